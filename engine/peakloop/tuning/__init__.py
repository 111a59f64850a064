"""Choosing a scenario's settings: sweeps, Monte Carlo and optimization."""
