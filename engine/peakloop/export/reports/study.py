"""A study's report. It is given words and numbers, since studies lie above this package."""

import base64
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from peakloop.core.arrays import Floats
from peakloop.export.reports.documents import _render
from peakloop.plots.panels import run_panels
from peakloop.plots.sheet import Sheet, drawable
from peakloop.plots.style import LIMIT, colour
from peakloop.scenario import Scenario

_ACROSS = 3
_WIDE = 100
"""A log axis over less than this ratio may hold fewer than two labels."""


class Listing(NamedTuple):
    title: str
    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    remark: str = ""


class Trace(NamedTuple):
    """A member's channels, or a percentile's."""

    label: str
    channels: Mapping[str, Floats]
    dash: str | None = None


@dataclass(frozen=True)
class Scatter:
    """One metric against each field that varies, with an entry for each member."""

    metric: str
    values: Sequence[float]
    passed: Sequence[bool]
    fields: Mapping[str, Sequence[float]]
    logarithmic: Sequence[str]


def trace_sheet(scenario: Scenario, steps: Floats, traces: Sequence[Trace]) -> Sheet:
    """Each output under every trace, and the command of the first."""
    times, panels = steps * scenario.sample_time, []
    for panel in run_panels(scenario, ["y"]):
        curves = [
            replace(curve, x=times, y=trace.channels[curve.channel])
            if curve.reference
            else replace(
                curve, x=times, y=trace.channels[curve.channel], label=trace.label, dash=trace.dash
            )
            for curve in panel.curves
            for trace in (traces[:1] if curve.reference else traces)
            if curve.channel in trace.channels
        ]
        panels.append(replace(panel, curves=tuple(curves)))
    return Sheet(panels, (0, max(times[-1], scenario.sample_time)))


def study_report(
    study: Mapping[str, Any],
    sentences: Sequence[str],
    listings: Sequence[Listing],
    members: Listing,
    signals: Sheet | None,
    scatter: Scatter | None,
) -> bytes:
    """`study` has the fields that `GET /studies/{id}` gives. The first sentence is the verdict."""
    return _render(
        "study.html",
        study=study,
        sentences=sentences,
        listings=listings,
        members=members,
        signals=signals,
        scatter=scatter and {"metric": scatter.metric, "picture": _picture(scatter)},
    )


def _picture(scatter: Scatter) -> str:
    import matplotlib  # slow to import
    from matplotlib.figure import Figure

    from peakloop.export.reports import drawing

    columns = min(len(scatter.fields), _ACROSS)
    rows = -(-len(scatter.fields) // columns)
    with drawing._ONE_AT_A_TIME, matplotlib.rc_context(drawing._STYLE):
        figure = Figure(figsize=(drawing.WIDTH, 0.4 + 2.5 * rows), layout="constrained")
        for number, (path, settings) in enumerate(scatter.fields.items()):
            axes = figure.add_subplot(rows, columns, number + 1)
            for label, passed, marker, hue in (
                ("passed", 1, "o", colour(0)),
                ("missed", 0, "x", LIMIT),
            ):
                among = [at for at, one in enumerate(scatter.passed) if one == passed]
                x, y = drawable(settings)[among], drawable(scatter.values)[among]
                # As pixels, or 10,000 members would make a file of many megabytes.
                axes.scatter(x, y, 14, hue, marker=marker, label=label, rasterized=True)
            axes.set(xlabel=path, ylabel="" if number % columns else scatter.metric)
            if path in scatter.logarithmic and max(settings) > _WIDE * min(settings):
                axes.set_xscale("log")
                axes.xaxis.set_major_formatter("{x:g}")
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2)
        file = io.BytesIO()
        figure.savefig(file, format="svg", dpi=drawing.DPI, metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(file.getvalue()).decode()
