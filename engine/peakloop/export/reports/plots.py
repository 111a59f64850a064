"""What a still figure of a run or of a comparison shows, as plain data."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from peakloop.analysis.comparison.differences import differences
from peakloop.analysis.comparison.pairing import Array, Recording
from peakloop.analysis.comparison.rows import Row
from peakloop.analysis.comparison.tolerance import Tolerance
from peakloop.analysis.comparison.wording import letter
from peakloop.plots.panels import Curve, Guide, attenuation_start, run_panels
from peakloop.plots.style import colour
from peakloop.scenario import Scenario

_LONGEST_NAME = 44

Envelope = Callable[[Sequence[str], int, int], Mapping[str, tuple[Array, Array]]]
"""Thins some channels over the steps start ≤ k < stop to (steps, values), keeping extremes."""


@dataclass(frozen=True)
class Line:
    times: Array
    values: Array
    colour: str
    label: str = ""
    dash: str | None = None
    stepped: bool = False
    width: float = Curve.width
    opacity: float = 1.0
    column: int = 0
    fitted: bool = True
    """Whether the axis stretches to show all of it."""


@dataclass(frozen=True)
class Plot:
    label: str
    lines: Sequence[Line]
    guides: Sequence[Guide] = ()
    bands: Sequence[tuple[Array, Array]] = ()
    """(times, half-widths) of regions around zero. Gaps in lines over a band are marked."""
    log: bool = False
    weight: float = 1.0


@dataclass(frozen=True)
class Sheet:
    """Plots stacked on one time axis, in seconds."""

    plots: Sequence[Plot]
    span: tuple[float, float]
    attenuation: float | None = None
    key: Mapping[str, str] = field(default_factory=dict)
    """Colours by run, shown once for all plots."""
    columns: Sequence[str] = ("",)
    """The titles of columns side by side, which share their axes."""


@dataclass(frozen=True)
class Subject:
    """One run of a comparison. Its place picks its letter and colour."""

    name: str
    distinction: str
    place: int
    recording: Recording
    envelope: Envelope
    diverged: bool

    @property
    def title(self) -> str:
        name = self.name if len(self.name) <= _LONGEST_NAME else f"{self.name[:_LONGEST_NAME]}…"
        repeats = name.endswith(f", {self.distinction}")
        parts = [name, "" if repeats else self.distinction, "diverged" * self.diverged]
        return f"{letter(self.place)}  {' · '.join(filter(None, parts))}"


def run_sheet(
    scenario: Scenario, envelope: Envelope, names: Sequence[str], start: int, stop: int
) -> Sheet:
    """The run page's plots, over the steps start ≤ k < stop."""
    period = scenario.sample_time
    plots = []
    for panel in run_panels(scenario, names):
        found = envelope([curve.channel for curve in panel.curves], start, stop)
        lines = [
            Line(
                steps * period,
                values,
                curve.colour,
                curve.label,
                curve.dash,
                curve.stepped,
                curve.width,
                curve.opacity,
            )
            for curve in panel.curves
            for steps, values in [found[curve.channel]]
        ]
        plots.append(Plot(panel.label, lines, panel.guides, log=panel.log, weight=panel.weight))
    fading = attenuation_start(scenario)
    span = (start * period, max(stop - 1, start + 1) * period)
    return Sheet(plots, span, None if fading is None else fading * period)


def signal_sheet(
    runs: Sequence[Subject],
    rows: Sequence[Row],
    start: float = 0.0,
    stop: float = math.inf,
    *,
    in_columns: bool = False,
) -> Sheet:
    """The runs overlaid, or each in a column of its own."""
    span = _span(runs, start, stop)
    plots = [
        Plot(
            f"|{row.label}|" if row.log else row.label,
            [
                line
                for index, run in enumerate(runs)
                for line in _signal_lines(run, row, span, index * in_columns)
            ],
            log=row.log,
        )
        for row in rows
    ]
    columns = [letter(run.place) for run in runs] if in_columns else [""]
    return Sheet(plots, span, key={run.title: colour(run.place) for run in runs}, columns=columns)


def difference_sheet(
    runs: Sequence[Subject],
    baseline: Subject,
    rows: Sequence[Row],
    tolerance: Tolerance,
    start: float = 0.0,
    stop: float = math.inf,
) -> Sheet:
    channels = list(dict.fromkeys(channel for row in rows for channel in row.channels))
    others = [run for run in runs if run is not baseline]
    found = [
        differences(baseline.recording, run.recording, channels, tolerance, start, stop)
        for run in others
    ]
    plots = []
    for row in rows:
        paired = [
            (run, each[channel])
            for run, each in zip(others, found, strict=True)
            for channel in row.channels
            if channel in each
        ]
        lines = [
            Line(d.times, d.values, colour(r.place), stepped=row.stepped, fitted=not r.diverged)
            for r, d in paired
        ]
        # Each channel has a band of its own, so a plot of several shows none.
        bands = [(d.times, d.band) for _, d in paired if len(row.channels) == 1]
        plots.append(Plot(f"Δ{row.label}", lines, bands=bands))
    key = {run.title: colour(run.place) for run in others}
    return Sheet(plots, _span(runs, start, stop), key=key)


def _span(runs: Sequence[Subject], start: float, stop: float) -> tuple[float, float]:
    if math.isinf(stop):
        stop = max((run.recording.steps - 1) * run.recording.sample_time for run in runs)
    return start, stop if stop > start else 2 * start + 1


def _signal_lines(run: Subject, row: Row, span: tuple[float, float], column: int) -> list[Line]:
    period, steps = run.recording.sample_time, run.recording.steps
    channels = [name for name in row.channels if name in run.recording.channels]
    if not channels:
        return []
    first, last = np.clip([span[0] / period, span[1] / period + 2], 0, steps).astype(int).tolist()
    return [
        Line(
            k * period,
            values,
            colour(run.place),
            stepped=row.stepped,
            column=column,
            fitted=not run.diverged,
        )
        for k, values in run.envelope(channels, first, last).values()
    ]
