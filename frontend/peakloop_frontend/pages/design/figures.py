"""The path's plots, each in the user's own names and units."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from dash.development.base_component import Component

from peakloop.analysis.previews.command import cost_curves
from peakloop.analysis.previews.plant import PlantPreview
from peakloop.core.envelope import envelope_steps
from peakloop.plots.labels import channel_title, with_unit
from peakloop.plots.panels import Curve, Guide, Panel
from peakloop.plots.sheet import Sheet
from peakloop.plots.style import LIMIT, NEUTRAL, colour
from peakloop.plots.time_figure import time_figure
from peakloop.reading.logs import Log
from peakloop.scenario import Scenario
from peakloop_frontend.components import graph, plot_title

MOST_PLOTS = 6
"""More would make each too low to read."""
_TITLE = 24
_LEGEND = 20
_TIME_AXIS = 40


def plot(id: str, sheet: Sheet, row_height: int, end: float | None = None) -> Component:
    """With one legend over all the plots, which leaves them the whole width of a phone."""
    figure = time_figure(sheet)
    named: set[str] = set()
    layout = {k: v for k, v in figure["layout"].items() if not k.startswith(("legend", "height"))}
    for trace in figure["data"]:
        del trace["legend"]
        trace |= {"showlegend": trace["name"] not in {"", *named}, "legendgroup": trace["name"]}
        named.add(trace["name"])
    has_legend = len(named - {""}) > 1
    heights = [row_height * panel.weight for panel in sheet.panels]
    inner = top = sum(heights) + _TITLE * (len(heights) - 1)
    layout["annotations"] = []
    for row, (panel, height) in enumerate(zip(sheet.panels, heights, strict=True), 1):
        domain = [max(top - height, 0) / inner, top / inner]
        layout[f"yaxis{row if row > 1 else ''}"] |= {"domain": domain, "title": None}
        layout["annotations"].append(plot_title(panel.title, top / inner))
        top -= height + _TITLE
    margin = {"l": 36, "r": 8, "t": _TITLE + _LEGEND * has_legend, "b": _TIME_AXIS}
    layout |= {"showlegend": has_legend, "margin": margin, "legend": {"y": 1 + _TITLE / inner}}
    if end:
        layout["xaxis"]["range"] = [sheet.span[0], end]
    return graph(id, figure | {"layout": layout}, int(inner + margin["t"] + margin["b"]))


def _curve(label: str, shade: str, x: Any, y: Any, **look: Any) -> Curve:
    return Curve("", label, shade, x=np.array(x, float), y=np.array(y, float), **look)


def _sheet(plots: Sequence[tuple[str, Sequence[Curve]]], label: str = "t (s)") -> Sheet:
    panels = [Panel("", title, "", tuple(curves)) for title, curves in plots[:MOST_PLOTS]]
    x = np.asarray(panels[0].curves[0].x)
    return Sheet(panels, (float(x[0]), float(x[-1])), label)


def step_sheet(scenario: Scenario, plant: PlantPreview) -> Sheet:
    """Each output from where it starts, after each input in turn has risen by one of its units."""
    sizes, start = scenario.sizes, np.nan_to_num(scenario.plant.start(scenario.setting).y)
    inputs = [channel_title(scenario, f"u{n + 1}", sizes.inputs == 1) for n in range(sizes.inputs)]
    stepped = plant.domain == "discrete"
    plots = [
        (
            channel_title(scenario, f"y{row + 1}", sizes.outputs == 1),
            [
                _curve(name, colour(index), plant.t, start[row] + y, stepped=stepped, width=1.8)
                for index, (name, y) in enumerate(zip(inputs, responses, strict=True))
            ],
        )
        for row, responses in enumerate(plant.step)
    ]
    return _sheet(plots)


def cost_sheets(scenario: Scenario) -> list[tuple[Sheet, float | None]]:
    """The cost at rest along each command, and where it is best."""
    curves, title = cost_curves(_over_bounds(scenario)), with_unit("Cost", scenario.label("J").unit)
    return [
        (
            _sheet(
                [(title, [_curve("", colour(0), curve.r, curve.cost, width=1.8)])],
                channel_title(scenario, f"r{number}", len(curves) == 1),
            ),
            curve.best,
        )
        for number, curve in enumerate(curves[:MOST_PLOTS], 1)
        if np.isfinite(curve.cost).any()
    ]


def _over_bounds(scenario: Scenario) -> Scenario:
    """A cost curve reaches from a known optimum to a little past the start, on either side."""
    search = scenario.command.search
    assert search is not None
    low, high = search.bounds(scenario.sizes.tracked)
    if not np.isfinite(high - low).all():
        return scenario
    middle, span = (low + high) / 2, high - low
    view = {"optimum": middle, "initial": middle - span / 2.4, "amplitude": span / 100}
    command = search.model_copy(update={name: value.tolist() for name, value in view.items()})
    return scenario.model_copy(update={"command": command})


def column_title(log: Log, at: int) -> str:
    return with_unit(log.headings[at] or f"Column {log.numbers[at]}", log.units[at])


def log_sheet(log: Log) -> Sheet:
    times = np.arange(len(log.values)) if log.times is None else log.times - log.times[0]
    plots = []
    for at, values in enumerate(log.values.T[:MOST_PLOTS]):
        rows = envelope_steps(values, 1000)
        plots.append((column_title(log, at), [_curve("", NEUTRAL, times[rows], values[rows])]))
    return _sheet(plots, "Row" if log.times is None else "t (s)")


def fit_sheet(fit: Mapping[str, Any]) -> Sheet:
    curves = fit["curves"]
    times = np.array(curves["time"]) - curves["time"][0]

    def title(channel: str) -> str:
        return with_unit(fit["signals"][channel]["name"], fit["signals"][channel]["unit"])

    outputs = [
        (
            title(f"y{number}"),
            [
                _curve("Log", NEUTRAL, times, measured, width=4, opacity=0.5),
                _curve("Fitted plant", colour(0), times, fitted, width=1.6),
            ],
        )
        for number, (measured, fitted) in enumerate(
            zip(curves["measured"], curves["fitted"], strict=True), 1
        )
    ]
    inputs = [
        (title(f"u{number}"), [_curve("Log", NEUTRAL, times, values, stepped=True)])
        for number, values in enumerate(curves["inputs"], 1)
    ]
    sheet = _sheet(outputs + inputs)
    weights = [1.6] * len(outputs) + [0.9] * len(inputs)
    panels = [replace(one, weight=w) for one, w in zip(sheet.panels, weights, strict=False)]
    return replace(sheet, panels=panels)


def side_by_side(own: Sheet, rival: Sheet | None, rival_name: str) -> Sheet:
    """The design's run, with the baseline's curves behind its own."""
    panels = []
    for at, panel in enumerate(own.panels):
        shown = [curve for curve in panel.curves if not curve.reference]
        curves = [
            replace(curve, label=curve.label if len(shown) > 1 else _role(curve))
            for curve in panel.curves
            if curve.reference
        ]
        behind = [c for c in rival.panels[at].curves if not c.reference] if rival else []
        if len(shown) == 1:
            curves += [replace(c, label=rival_name, colour=colour(1), fit=True) for c in behind]
            curves.append(replace(shown[0], label="Design", colour=colour(0), width=1.8))
        else:
            curves += [replace(c, label=f"{c.label}, {rival_name}", dash="dot") for c in behind]
            curves += shown
        title, guides = panel.title.removesuffix(" and command"), _near(panel.guides, curves)
        panels.append(replace(panel, title=title, curves=tuple(curves), guides=guides))
    return replace(own, panels=panels[:MOST_PLOTS])


def _near(guides: Sequence[Guide], curves: Sequence[Curve]) -> tuple[Guide, ...]:
    """A limit further off than the curves' own span would flatten the difference between them."""
    values = np.ma.masked_invalid(np.concatenate([curve.y for curve in curves]))
    low, high = values.min() - values.ptp(), values.max() + values.ptp()
    # One look for all, since the baseline has the colour that a bound has elsewhere.
    near = (one for one in guides if low <= one.value <= high)
    return tuple(replace(one, label="Limit", colour=LIMIT) for one in near)


def _role(curve: Curve) -> str:
    return "Command" if curve.channel.startswith("r") else "Optimum"
