"""The run page's figures for a result held in memory."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from peakloop.plots.cost import cost_picture
from peakloop.plots.cost_figure import cost_figure
from peakloop.plots.model import model_view
from peakloop.plots.model_figure import bode_figure, pole_figure
from peakloop.plots.panels import DEFAULT_SIGNALS, attenuation_start, run_panels
from peakloop.plots.time_figure import time_figure
from peakloop.scenario.layout import Layout

if TYPE_CHECKING:
    from peakloop.result import Result

MODEL_HEIGHT = 340


class Figures(dict[str, Any]):
    """Plotly figures by name: `signals`, `cost` if there is one, `poles` and `response`.

    A notebook shows them all.
    """

    def show(self, **options: Any) -> None:
        for figure in self.values():
            figure.show(**options)

    def _ipython_display_(self) -> None:
        self.show()


def run_figures(
    result: Result, signals: Sequence[str] | str = DEFAULT_SIGNALS, step: int = -1
) -> Figures:
    """`signals` are names of signals or channels. `step` picks the model, as an index does."""
    from plotly.graph_objects import Figure

    scenario, layout, values = result.scenario, Layout(result.scenario), result.values
    names = [signals] if isinstance(signals, str) else list(signals)
    if not names or not set(names) <= {*layout.signals, *layout.names}:
        raise ValueError(f"Cannot plot {names}. Choose from {', '.join(layout.signals)}.")
    if not -len(values) <= step < len(values):
        raise ValueError(f"The run has no step {step}. Choose one from 0 to {len(values) - 1}.")
    columns = {name: column for column, name in enumerate(layout.names)}

    def read(channels: Sequence[str], start: int, stop: int) -> np.ndarray:
        return values[start:stop, [columns[name] for name in channels]]

    panels, fading = run_panels(scenario, names), attenuation_start(scenario)
    figures = {"signals": time_figure(panels, lambda name: values[:, columns[name]], fading)}
    if picture := cost_picture(scenario, len(values), read):
        figures["cost"] = cost_figure(picture)
    view = model_view(scenario, step % len(values), values[step, layout.signals["theta"]])
    for name, figure in {"poles": pole_figure(view), "response": bode_figure(view)}.items():
        figure["layout"]["height"] = MODEL_HEIGHT
        figures[name] = figure
    return Figures({name: Figure(figure) for name, figure in figures.items()})
