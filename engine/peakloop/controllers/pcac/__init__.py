"""Predictive cost adaptive control (PCAC): ``estimation`` learns a model, and ``mpc`` uses it."""
