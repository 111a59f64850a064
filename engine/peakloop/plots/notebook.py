"""The run page's figures for a result held in memory."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from peakloop.core.arrays import Floats
from peakloop.core.envelope import envelope_steps
from peakloop.plots.cost import cost_picture
from peakloop.plots.cost_figure import cost_figure
from peakloop.plots.model import model_view
from peakloop.plots.model_figure import bode_figure, pole_figure, response_title
from peakloop.plots.panels import DEFAULT_SIGNALS, run_panels
from peakloop.plots.sheet import run_sheet
from peakloop.plots.time_figure import time_figure
from peakloop.scenario import Scenario
from peakloop.scenario.layout import SIGNALS, Layout

MODEL_HEIGHT = 340


class Recorded(Protocol):
    @property
    def scenario(self) -> Scenario: ...
    @property
    def values(self) -> Floats: ...
    @property
    def metrics(self) -> Mapping[str, float | None]: ...


class Figures(dict[str, Any]):
    """Plotly figures by name: `signals`, and where they apply `cost`, `poles` and `response`.

    A notebook shows them all.
    """

    def show(self, **options: Any) -> None:
        for figure in self.values():
            figure.show(**options)

    def _ipython_display_(self) -> None:
        self.show()


def run_figures(
    result: Recorded, signals: Sequence[str] | str = DEFAULT_SIGNALS, step: int = -1
) -> Figures:
    """`signals` are names of signals or channels. `step` picks the model, as an index does."""
    from plotly.graph_objects import Figure

    scenario, layout, values = result.scenario, Layout(result.scenario), result.values
    names = [signals] if isinstance(signals, str) else list(signals)
    if not set(names) <= {*SIGNALS, *layout.names} or not run_panels(scenario, names):
        raise ValueError(f"Cannot plot {names}. Choose from {', '.join(layout.signals)}.")
    if not -len(values) <= step < len(values):
        raise ValueError(f"The run has no step {step}. Choose one from 0 to {len(values) - 1}.")
    columns = {name: column for column, name in enumerate(layout.names)}

    def read(channels: Sequence[str], start: int, stop: int) -> np.ndarray:
        return values[start:stop, [columns[name] for name in channels]]

    def envelope(channels: Sequence[str], start: int, stop: int) -> dict[str, Any]:
        whole = {name: values[start:stop, columns[name]] for name in channels}
        kept = {name: envelope_steps(one) for name, one in whole.items()}
        return {name: (steps, whole[name][steps]) for name, steps in kept.items()}

    # The paper counts steps. Whoever names signals thinks in their units, and so in seconds.
    sheet = run_sheet(scenario, envelope, names, 0, len(values), in_seconds=bool(scenario.signals))
    figures = {"signals": time_figure(sheet)}
    if picture := cost_picture(scenario, len(values), read, result.metrics.get("best_command")):
        figures["cost"] = cost_figure(picture)
    if scenario.controller.predicts:
        view = model_view(scenario, step % len(values), values[step, layout.signals["theta"]])
        figures["poles"] = pole_figure(view)
        figures["response"] = bode_figure(view, response_title(scenario, 1, 1))
        for name in ("poles", "response"):
            figures[name]["layout"]["height"] = MODEL_HEIGHT
    return Figures({name: Figure(figure) for name, figure in figures.items()})
