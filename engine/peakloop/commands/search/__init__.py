"""The extremum-seeking command generator (ECG)."""
