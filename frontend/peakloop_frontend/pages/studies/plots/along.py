"""A metric along one axis: against a field, or trial by trial with the best so far."""

from collections.abc import Iterator, Sequence
from statistics import median
from typing import Any

from peakloop.core.formatting import format_number
from peakloop.plots.style import NEUTRAL, PALETTE, SHADE, colour, plain
from peakloop.tuning.studies.findings import improvements, value_of
from peakloop.tuning.studies.member import Member
from peakloop_frontend.pages.studies.plots.results import (
    BOUND_LINE,
    Figure,
    Place,
    Results,
    Trace,
    bound_lines,
    figure,
    gap_marks,
    marker_size,
    points,
    scatter_type,
    selection_rings,
)


def against_field(results: Results, path: str) -> Figure:
    """A sweep has a line for each combination of its other fields, if they are few."""

    def x(member: Member) -> float:
        return member.parameters[path]

    others = [other for other in results.plan.fields if other != path]
    families: dict[tuple[float, ...], list[Member]] = {}
    for member in sorted(results.trials, key=x) if results.plan.grid else ():
        families.setdefault(tuple(member.parameters[other] for other in others), []).append(member)
    legend = {}
    if 0 < len(families) <= len(PALETTE):
        traces = [
            _line(results, members, x, colour(number), ", ".join(map(format_number, values)))
            for number, (values, members) in enumerate(families.items())
        ]
        legend = {"title": {"text": plain(", ".join(others))}}
    else:
        traces = [*_cloud(results, x), *([_medians(results, x)] if families else [])]
    return _framed(results, traces, x, results.field_axis(path), legend=legend)


def best_so_far(results: Results) -> Figure:
    """The shown metric of the best design, which is the best by the tuned metric."""
    assert results.plan.tune is not None

    def x(member: Member) -> float:
        return member.index

    records = improvements(results.plan, results.trials, results.start)
    last = max((member.index for member in results.trials if member.status != "queued"), default=0)
    heights = [value_of(member, results.metric) for member in records]
    best = {
        "name": "best so far",
        "x": [*map(x, records), last],
        "y": heights + heights[-1:],
        "mode": "lines",
        "line": {"shape": "hv", "color": PALETTE[2], "width": 2.5},
        "hoverinfo": "skip",
    }
    repeats = [m for m in results.members if m.recheck and value_of(m, results.metric) is not None]
    marker = {"symbol": "diamond", "color": PALETTE[6], "size": 7}
    rechecks = points(
        repeats, x, lambda m: value_of(m, results.metric) or 0, name="fresh seeds", marker=marker
    )
    size = results.plan.tune.budget + results.plan.tune.rechecks
    axis = {"title": {"text": "Trial"}, "range": [-0.5 - size / 50, size + size / 50]}
    return _framed(results, [best, *_cloud(results, x), rechecks], x, axis)


def _line(results: Results, members: Sequence[Member], x: Place, tone: str, name: str) -> Trace:
    """Broken where a member has no value. A hollow marker misses a requirement."""
    symbols = ["circle" if member.passed else "circle-open" for member in members]
    marker = {"color": tone, "size": marker_size(4 * len(members)), "symbol": symbols}
    trace = points(members, x, x, mode="lines+markers", marker=marker, line={"color": tone})
    heights = [results.values.get(member.index) for member in members]
    return trace | {"y": heights, "name": name, "showlegend": bool(name)}


def _cloud(results: Results, x: Place) -> Iterator[Trace]:
    size = marker_size(len(results.trials)) - 1
    styles: dict[bool, dict[str, Any]] = {
        True: {"name": "passed", "marker": {"color": PALETTE[0], "size": size, "opacity": 0.75}},
        False: {
            "name": "missed a requirement",
            "marker": {"color": NEUTRAL, "size": size, "symbol": "circle-open"},
        },
    }
    for passed, style in styles.items():
        if members := [member for member in results.measured if member.passed == passed]:
            yield points(members, x, results.value, **style)


def _medians(results: Results, x: Place) -> Trace:
    columns: dict[float, list[float]] = {}
    for member in sorted(results.measured, key=x):
        columns.setdefault(x(member), []).append(results.value(member))
    return {
        # WebGL always covers SVG, so the line must be of the same kind as the points.
        "type": scatter_type(len(results.measured)),
        "name": "median",
        "x": list(columns),
        "y": list(map(median, columns.values())),
        "mode": "lines",
        "line": {"color": PALETTE[5], "width": 2},
        "hoverinfo": "skip",
    }


def _framed(
    results: Results, traces: Sequence[Trace], x: Place, xaxis: dict[str, Any], **layout: Any
) -> Figure:
    """Members with no value have no height, so they get a strip of their own along the top."""
    across = {"xref": "paper", "x0": 0, "x1": 1}
    shapes = [BOUND_LINE | across | {"y0": limit, "y1": limit} for limit in bound_lines(results)]
    yaxis = results.metric_axis()
    if results.gaps:
        yaxis["domain"] = [0, 0.92]
        layout["yaxis2"] = {"domain": [0.94, 1], "visible": False, "fixedrange": True}
        strip = {"type": "rect", "yref": "paper", "y0": 0.94, "y1": 1, "layer": "below"}
        shapes.append(strip | across | {"fillcolor": SHADE, "line": {"width": 0}})
    if not results.measured:
        # Plotly cannot lay out an axis whose traces are all empty.
        traces = [{"x": [x(results.trials[0])], "y": [None], "showlegend": False}]
        yaxis["showticklabels"] = False
    marks = gap_marks(results, x, lambda _: 0, yaxis="y2", showlegend=True)
    return figure(
        [*traces, *marks, selection_rings(results, results.measured, x, results.value)],
        (xaxis["title"], results.metric, results.log),
        xaxis=xaxis,
        yaxis=yaxis,
        shapes=shapes,
        showlegend=True,
        **layout,
    )
