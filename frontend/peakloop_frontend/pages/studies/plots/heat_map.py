"""A metric as colour over two fields."""

import math
from collections.abc import Callable
from statistics import median_low
from typing import Any

from peakloop.core.formatting import format_number
from peakloop.plots.style import SHADE, plain
from peakloop.tuning.studies.member import Member
from peakloop_frontend.pages.studies.plots.results import (
    SEQUENTIAL,
    Figure,
    Place,
    Results,
    Trace,
    figure,
    gap_marks,
    marker_size,
    points,
    selection_rings,
)
from peakloop_frontend.pages.studies.plots.ticks import distinct

_HOVER = "Member %{customdata}<br>%{text}<extra></extra>"
_MOST_LABELS = 10


def heat_map(results: Results, across: str, up: str) -> Figure:
    """Cells for a sweep, and a dot for each member of a study that has no grid."""

    def text(member: Member) -> str:
        where = ", ".join(format_number(member.parameters[path]) for path in (across, up))
        return f"{where}: {format_number(results.value(member))}"

    (x, xaxis), (y, yaxis) = (_side(results, path) for path in (across, up))
    traces = (_cells if results.plan.grid else _dots)(results, x, y, text)
    if missed := [member for member in results.measured if not member.passed]:
        outline = {"color": "#39424e", "width": 1}
        dot = {"color": "white", "size": marker_size(len(results.trials)) - 2, "line": outline}
        quiet = {"hoverinfo": "skip", "hovertemplate": None}
        traces.append(points(missed, x, y, name="missed a requirement", marker=dot, **quiet))
    title = {"text": plain(results.title), "side": "right"}
    bar = {"title": title, "thickness": 12, "outlinewidth": 0} | results.shade_ticks()
    return figure(
        [*traces, *gap_marks(results, x, y), selection_rings(results, results.trials, x, y)],
        (across, up),
        xaxis=xaxis,
        yaxis=yaxis,
        coloraxis={"colorbar": bar, "colorscale": SEQUENTIAL},
        showlegend=True,
    )


def _side(results: Results, path: str) -> tuple[Place, dict[str, Any]]:
    """Where members lie along one axis, and that axis. A sweep's values get a cell each."""
    if not results.plan.grid:
        return lambda member: member.parameters[path], results.field_axis(path)
    values = sorted({member.parameters[path] for member in results.trials})
    ranks = {value: rank for rank, value in enumerate(values)}
    ticks = list(range(0, len(values), math.ceil(len(values) / _MOST_LABELS)))
    axis = {
        "title": {"text": plain(path)},
        "range": [-0.5, len(values) - 0.5],
        "tickvals": ticks,
        "ticktext": distinct([values[rank] for rank in ticks], 3),
        "showgrid": False,
        "showline": False,
    }
    return lambda member: ranks[member.parameters[path]], axis


def _dots(results: Results, x: Place, y: Place, text: Callable[[Member], str]) -> list[Trace]:
    members = results.measured
    marker = {
        "color": list(map(results.shade, members)),
        "coloraxis": "coloraxis",
        "size": marker_size(len(results.trials)) + 2,
    }
    hover = {"text": list(map(text, members)), "hovertemplate": _HOVER}
    return [points(members, x, y, marker=marker, showlegend=False, **hover)]


def _cells(results: Results, x: Place, y: Place, text: Callable[[Member], str]) -> list[Trace]:
    """Where further fields put several members in a cell, it shows their median."""
    xs, ys = (sorted(set(map(place, results.trials))) for place in (x, y))
    groups: dict[tuple[float, float], list[tuple[float, int]]] = {}
    for member in results.measured:
        groups.setdefault((x(member), y(member)), []).append((results.value(member), member.index))
    shown = {cell: results.members[median_low(group)[1]] for cell, group in groups.items()}

    def table(entry: Callable[[Member], Any]) -> list[list[Any]]:
        return [[entry(shown[i, j]) if (i, j) in shown else None for i in xs] for j in ys]

    gap = int(max(len(xs), len(ys)) <= 40)
    cells = {"type": "heatmap", "x": xs, "y": ys, "xgap": gap, "ygap": gap}
    blank = {"colorscale": [[0, SHADE], [1, SHADE]], "showscale": False, "hoverinfo": "skip"}
    filled = {
        "name": "cells",
        "z": table(results.shade),
        "customdata": table(lambda member: member.index),
        "text": table(text),
        "hovertemplate": _HOVER,
        "hoverongaps": False,
        "coloraxis": "coloraxis",
    }
    return [{**cells, **blank, "z": [[0] * len(xs)] * len(ys)}, {**cells, **filled}]
