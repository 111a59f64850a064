"""The history of runs: find, annotate, compare and clear away."""
