"""A metric as colour over two fields."""

import math
from collections.abc import Sequence
from statistics import median_low
from typing import Any

from peakloop.figures.style import TEMPLATE
from peakloop.formatting import format_number
from peakloop.studies.member import Member
from peakloop_frontend.pages.studies.plots.results import (
    Figure,
    Place,
    Results,
    Trace,
    figure,
    gap_marks,
    marker_size,
    metric_title,
    points,
    powers_as_ticks,
    selection_rings,
)

SEQUENTIAL = TEMPLATE["layout"]["colorscale"]["sequential"]
_OUTLINE = {"color": "#39424e", "width": 1}
_HOVER = "Member %{customdata}<br>%{x:.4~g}, %{y:.4~g}: %{text}<extra></extra>"


def heat_map(results: Results, across: str, up: str) -> Figure:
    """Cells for a sweep, and a dot for each member of a study that has no grid."""

    def x(member: Member) -> float:
        return member.parameters[across]

    def y(member: Member) -> float:
        return member.parameters[up]

    shading = _cells(results, x, y) if results.plan.grid else _dots(results, x, y)
    marks = [*gap_marks(results, x, y), selection_rings(results, results.trials, x, y)]
    if missed := [member for member in results.measured if not member.passed]:
        dot = {"color": "white", "size": marker_size(len(results.trials)) - 2, "line": _OUTLINE}
        quiet = {"hoverinfo": "skip", "hovertemplate": None}
        marks.append(points(missed, x, y, name="missed a requirement", marker=dot, **quiet))
    grid = {"showgrid": not results.plan.grid}
    return figure(
        [shading, *marks],
        (across, up),
        xaxis=results.field_axis(across) | grid,
        yaxis=results.field_axis(up) | grid,
        coloraxis=colour_axis(results),
        showlegend=True,
    )


def shade(results: Results, member: Member) -> float:
    return math.log10(results.value(member)) if results.log else results.value(member)


def colour_axis(results: Results) -> dict[str, Any]:
    title = {"text": metric_title(results.metric), "side": "right"}
    bar = {"title": title, "thickness": 12, "outlinewidth": 0, "exponentformat": "power"}
    ticks = powers_as_ticks(list(results.values.values())) if results.log else {}
    return {"colorbar": bar | ticks, "colorscale": SEQUENTIAL}


def _dots(results: Results, x: Place, y: Place) -> Trace:
    members = results.measured
    marker = {
        "color": [shade(results, member) for member in members],
        "coloraxis": "coloraxis",
        "size": marker_size(len(results.trials)) + 2,
    }
    text = [format_number(results.value(member)) for member in members]
    return points(members, x, y, marker=marker, text=text, hovertemplate=_HOVER, showlegend=False)


def _cells(results: Results, x: Place, y: Place) -> Trace:
    """Where further fields put several members in a cell, it shows their median."""
    xs, ys = (sorted(set(map(place, results.trials))) for place in (x, y))
    groups: dict[tuple[float, float], list[tuple[float, int]]] = {}
    for member in results.measured:
        groups.setdefault((x(member), y(member)), []).append((results.value(member), member.index))
    shown = {cell: results.members[median_low(group)[1]] for cell, group in groups.items()}

    def table(entry: Any) -> Sequence[Sequence[Any]]:
        return [[entry(shown[i, j]) if (i, j) in shown else None for i in xs] for j in ys]

    gap = int(max(len(xs), len(ys)) <= 40)
    return {
        "type": "heatmap",
        "x": xs,
        "y": ys,
        "z": table(lambda member: shade(results, member)),
        "customdata": table(lambda member: member.index),
        "text": table(lambda member: format_number(results.value(member))),
        "hovertemplate": _HOVER,
        "hoverongaps": False,
        "coloraxis": "coloraxis",
        "xgap": gap,
        "ygap": gap,
    }
