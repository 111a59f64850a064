"""What every figure of a metric starts from, and the marks that they share."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from peakloop.analysis.metrics.catalog import METRICS
from peakloop.plots.labels import with_unit
from peakloop.plots.style import LIMIT, NEUTRAL, PALETTE, TEMPLATE, colour, plain
from peakloop.tuning.studies.findings import value_of
from peakloop.tuning.studies.member import Member
from peakloop.tuning.studies.plan import Plan
from peakloop.tuning.studies.spans import Range
from peakloop.tuning.studies.wording import without_value
from peakloop_frontend.pages.studies.plots.ticks import labelled, round_ticks

Figure = dict[str, Any]
Trace = dict[str, Any]
Place = Callable[[Member], float]

SEQUENTIAL = TEMPLATE["layout"]["colorscale"]["sequential"]
_WIDE = 50
"""Positive values whose largest is this many times their smallest read best on a log scale."""
_MOST_IN_SVG = 4_000
_GAPS = {
    "diverged": {"symbol": "x", "color": LIMIT},
    "succeeded": {"symbol": "triangle-up", "color": PALETTE[1]},
    "invalid": {"symbol": "square-open", "color": NEUTRAL},
    "failed": {"symbol": "diamond-open", "color": LIMIT},
}


@dataclass(frozen=True)
class Results:
    plan: Plan
    members: Sequence[Member]
    """All of them, with a result or not, so that axes hold still while the study fills in."""
    metric: str
    scale: str = "auto"
    selected: Sequence[int] = ()
    start: Member | None = None
    """Of tuning: the trial of the scenario as it was."""
    unit: str = ""

    @property
    def title(self) -> str:
        return with_unit(METRICS[self.metric].label, self.unit)

    @cached_property
    def trials(self) -> list[Member]:
        return [member for member in self.members if not member.recheck]

    @cached_property
    def values(self) -> dict[int, float]:
        """The metric, by the index of each trial that has it."""
        found = {member.index: value_of(member, self.metric) for member in self.trials}
        return {index: value for index, value in found.items() if value is not None}

    @cached_property
    def measured(self) -> list[Member]:
        return [member for member in self.trials if member.index in self.values]

    @cached_property
    def gaps(self) -> dict[str, list[Member]]:
        """The trials that ended without the metric, by the reason."""
        groups: dict[str, list[Member]] = {}
        for member in self.trials:
            if member.status in _GAPS and member.index not in self.values:
                ended = member.status == "succeeded"
                reason = without_value(self.metric) if ended else member.status
                groups.setdefault(reason, []).append(member)
        return groups

    @cached_property
    def log(self) -> bool:
        """Never with a value of zero or less, which would drop out of sight."""
        values = list(self.values.values())
        if self.scale == "linear" or not values or min(values) <= 0:
            return False
        return self.scale == "log" or _is_wide(values)

    def value(self, member: Member) -> float:
        return self.values[member.index]

    def shade(self, member: Member) -> float:
        """Its place on a colour bar, or on an axis that has no log scale of its own."""
        return math.log10(self.value(member)) if self.log else self.value(member)

    def shade_ticks(self) -> dict[str, Any]:
        values = self.values.values()
        return labelled(round_ticks(min(values), max(values), self.log), self.log) if values else {}

    def field_is_log(self, path: str) -> bool:
        span = self.plan.fields[path]
        return _is_wide(span) if isinstance(span, list) else self.plan.is_log(path)

    def field_axis(self, path: str) -> dict[str, Any]:
        values = sorted({member.parameters[path] for member in self.trials})
        axis = _axis(path, values, self.field_is_log(path))
        if isinstance(self.plan.fields[path], Range) and len(values) <= 8:
            axis |= labelled(values)
        return axis

    def metric_axis(self) -> dict[str, Any]:
        return _axis(self.title, list(self.values.values()), self.log)


def _is_wide(values: Sequence[float]) -> bool:
    return min(values) > 0 and max(values) >= _WIDE * min(values)


def _axis(title: str, values: Sequence[float], log: bool) -> dict[str, Any]:
    axis: dict[str, Any] = {"title": {"text": plain(title)}, "type": "log" if log else "linear"}
    if log and values:
        axis |= labelled(round_ticks(min(values), max(values), log))
    return axis


def figure(traces: Sequence[Trace], identity: object, **layout: Any) -> Figure:
    """Zoom survives new results for as long as `identity` stays the same."""
    shared = {"template": TEMPLATE, "uirevision": repr(identity), "hovermode": "closest"}
    return {"data": list(traces), "layout": shared | layout}


def blank(message: str) -> Figure:
    hidden = {"visible": False}
    note = {"text": message, "showarrow": False, "xref": "paper", "yref": "paper"}
    return figure([], None, xaxis=hidden, yaxis=hidden, annotations=[note | {"font": {"size": 13}}])


def points(members: Sequence[Member], x: Place, y: Place, **style: Any) -> Trace:
    """A marker for each member. A click on one finds its index in `customdata`."""
    return {
        "type": scatter_type(len(members)),
        "mode": "markers",
        "x": [x(member) for member in members],
        "y": [y(member) for member in members],
        "customdata": [member.index for member in members],
        "hovertemplate": "Member %{customdata}<br>%{x:.4~g}, %{y:.4~g}<extra></extra>",
        **style,
    }


def scatter_type(count: int) -> str:
    return "scattergl" if count > _MOST_IN_SVG else "scatter"


def marker_size(count: int) -> int:
    return 8 if count <= 150 else 5 if count <= 1_500 else 3


def gap_marks(results: Results, x: Place, y: Place, **style: Any) -> Iterator[Trace]:
    size = marker_size(len(results.trials)) + 1
    for reason, members in results.gaps.items():
        hover = f"Member %{{customdata}}: {reason}<extra></extra>"
        marker = _GAPS[members[0].status] | {"size": size}
        yield points(members, x, y, name=reason, marker=marker, hovertemplate=hover, **style)


def selection_rings(results: Results, among: Sequence[Member], x: Place, y: Place) -> Trace:
    """Each in the colour that its member has in the plot of signals."""
    members = [member for member in among if member.index in results.selected]
    colours = [colour(results.selected.index(member.index)) for member in members]
    marker = {"symbol": "circle-open", "size": 16, "color": colours, "line": {"width": 2.5}}
    quiet = {"showlegend": False, "hoverinfo": "skip", "hovertemplate": None}
    return points(members, x, y, marker=marker, **quiet)


def bound_lines(results: Results) -> Iterator[float]:
    """The study's requirements on this metric, where they lie among the results."""
    bound, values = results.plan.bounds.get(results.metric), results.values.values()
    for limit in (bound.min, bound.max) if bound and values else ():
        if limit is not None and min(values) <= limit <= max(values):
            yield limit


BOUND_LINE = {
    "type": "line",
    "line": {"color": LIMIT, "width": 1, "dash": "dash"},
    "name": "requirement",
    "showlegend": True,
}
