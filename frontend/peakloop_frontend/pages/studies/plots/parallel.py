"""Parallel coordinates: an axis for each field and for the metric, and a line for each member."""

import math
from collections.abc import Sequence
from typing import Any

from peakloop.plots.style import LIMIT, plain
from peakloop_frontend.pages.studies.plots.results import (
    SEQUENTIAL,
    Figure,
    Results,
    figure,
)
from peakloop_frontend.pages.studies.plots.ticks import labelled, round_ticks

_VALUED = 0.88
"""The share of the metric's axis that holds values. Members with none end at its top."""


def parallel_coordinates(results: Results) -> Figure:
    # Later lines cover earlier ones, so the lowest values come last.
    measured = sorted(results.measured, key=results.value, reverse=True)
    others = [member for group in results.gaps.values() for member in group]
    members = [*others, *measured]
    axes = [
        _axis(path, [member.parameters[path] for member in members], results.field_is_log(path))
        for path in results.plan.fields
    ]
    values = [results.value(member) for member in measured]
    shades = [results.shade(member) for member in measured]
    low = min(shades, default=0)
    top = low + ((max(shades, default=0) - low) or 1) / (_VALUED if others else 1)
    metric = _axis(results.title, values, results.log)
    metric |= {"values": [top] * len(others) + shades, "range": [low, top]}
    scale = SEQUENTIAL
    if others:
        metric["tickvals"].append(top)
        metric["ticktext"].append(" or ".join(results.gaps))
        scale = [*([share * _VALUED, tone] for share, tone in SEQUENTIAL), [1, LIMIT]]
    trace = {
        "type": "parcoords",
        "dimensions": [*axes, metric],
        "line": {"color": metric["values"], "colorscale": scale, "cmin": low, "cmax": top},
        "labelangle": 0 if len(axes) <= 3 else -15,
        "labelfont": {"size": 12},
        "tickfont": {"size": 11},
        "rangefont": {"size": 1},
        "unselected": {"line": {"color": "#808a96", "opacity": 0.08}},
    }
    margin = {"l": 80, "r": 64, "t": 56 if len(axes) <= 3 else 84, "b": 20}
    return figure([trace], ("parallel", results.metric, results.log), margin=margin)


def _axis(label: str, values: Sequence[float], log: bool) -> dict[str, Any]:
    def place(value: float) -> float:
        return math.log10(value) if log else value

    ticks = sorted(set(values))
    if len(ticks) > 8:
        # The axis is drawn from its first tick to its last, so those must be its ends.
        low, high = ticks[0], ticks[-1]
        room = (place(high) - place(low)) / 16
        inner = round_ticks(low, high, log)
        ticks = [
            low,
            *(t for t in inner if place(low) + room < place(t) < place(high) - room),
            high,
        ]
    return {"label": plain(label), "values": list(map(place, values))} | labelled(ticks, log)
