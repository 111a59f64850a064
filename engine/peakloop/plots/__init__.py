"""A run's figures: first their data (`panels`, `sheet`, `cost`, `model`), then Plotly figures."""

from peakloop.plots.notebook import Figures, run_figures

__all__ = ["Figures", "run_figures"]
