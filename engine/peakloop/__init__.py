"""Extremum-seeking command generation with predictive cost adaptive control."""
