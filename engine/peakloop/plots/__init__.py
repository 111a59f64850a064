"""A run's figures: first their data (`panels`, `cost`, `model`), then Plotly figures of that."""

from peakloop.plots.notebook import Figures, run_figures

__all__ = ["Figures", "run_figures"]
