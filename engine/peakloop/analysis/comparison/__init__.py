"""How runs differ from a baseline: in their parameters, their metrics and their signals."""
