"""The run page's view state, as its address holds it. A value that makes no sense is ignored."""

import math
from dataclasses import dataclass

from peakloop.plots.panels import DEFAULT_SIGNALS, run_panels
from peakloop.scenario import Scenario
from peakloop_frontend.registry import Query


@dataclass(frozen=True)
class View:
    """`zoom` is in steps. `step`, `output`, `input` and `plane` belong to the model panel."""

    names: list[str]
    seconds: bool
    zoom: tuple[float, float] | None
    step: int | None
    output: int
    input: int
    plane: str


def read_view(query: Query, scenario: Scenario) -> View:
    names = query.get("signals", "").split(",")
    start, stop = _number(query, "from"), _number(query, "to")
    return View(
        names=names if run_panels(scenario, names) else list(DEFAULT_SIGNALS),
        seconds=query.get("axis") != "k",
        zoom=(start, stop) if -1e12 < start < stop < 1e12 else None,
        step=_whole(query, "step", 0, scenario.steps - 1),
        output=_whole(query, "output", 1, scenario.sizes.outputs) or 1,
        input=_whole(query, "input", 1, scenario.sizes.inputs) or 1,
        plane="s" if query.get("plane") == "s" else "z",
    )


def _number(query: Query, key: str) -> float:
    try:
        return float(query.get(key, ""))
    except ValueError:
        return math.nan


def _whole(query: Query, key: str, least: int, most: int) -> int | None:
    number = _number(query, key)
    return int(number) if least <= number <= most else None
