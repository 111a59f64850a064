"""Recursive least squares on filtered signals, with forgetting and resetting."""
