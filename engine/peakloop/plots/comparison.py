"""The time plots of several runs. Colour tells runs apart, so a channel gets a plot of its own."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from peakloop.analysis.comparison.differences import differences
from peakloop.analysis.comparison.pairing import Recording
from peakloop.analysis.comparison.tolerance import Tolerance
from peakloop.analysis.comparison.wording import letter
from peakloop.plots import panels as described
from peakloop.plots.labels import channel_label, signal_of
from peakloop.plots.panels import MAX_APART, MAX_CURVES, Curve, Panel
from peakloop.plots.sheet import Envelope, Sheet
from peakloop.plots.style import NEUTRAL, colour
from peakloop.scenario import Scenario

MAX_PANELS = 24
_LONGEST_NAME = 44


@dataclass(frozen=True)
class Subject:
    """One run of a comparison."""

    name: str
    distinction: str
    recording: Recording
    envelope: Envelope
    diverged: bool


def comparison_panels(scenarios: Mapping[int, Scenario], names: Sequence[str]) -> list[Panel]:
    """The plots of some signals or single channels. A run's place picks its letter and colour."""
    recorded = {place: described.channels_by_signal(s) for place, s in scenarios.items()}
    channels: dict[str, list[str]] = {}
    for own in recorded.values():
        for signal, group in own.items():
            channels[signal] = list(dict.fromkeys([*channels.get(signal, ()), *group]))
    plots: dict[str, list[str]] = {}
    for signal in described.in_order(channels):
        group, whole = channels[signal], signal in names
        if whole and len(group) > MAX_APART:
            plots[signal], whole = group[:MAX_CURVES], False
        plots |= {name: [name] for name in group if whole or name in names}

    panels = []
    for key, shown in plots.items():
        signal = signal_of(key)
        labels = {name: channel_label(signal, name, len(channels[signal]) == 1) for name in shown}
        curves = _commands(scenarios, key) + [
            Curve(name, labels[name], colour(place), stepped=signal == "u", place=place)
            for place, own in recorded.items()
            for name in shown
            if name in own.get(signal, ())
        ]
        panels.append(described.panel_of(scenarios, key, curves, channels))
    return panels


def _commands(scenarios: Mapping[int, Scenario], channel: str) -> list[Curve]:
    """The commands for a channel: grey if all were given the same, or else pale in each colour."""
    found = [
        (place, name)
        for place, scenario in scenarios.items()
        for name, host in described.commanded(scenario).items()
        if host == channel and signal_of(name) == "r"
    ]
    commands = [scenarios[place].command for place, _ in found]
    same = all(not each.search and each.given == commands[0].given for each in commands)
    return [
        Curve(name, "r", NEUTRAL, "dash", width=1.2, reference=True, place=place)
        if same
        else Curve(name, "r", colour(place), width=4.5, opacity=0.22, reference=True, place=place)
        for place, name in found
    ]


def signal_sheet(
    runs: Mapping[int, Subject],
    panels: Sequence[Panel],
    start: float = 0.0,
    stop: float = math.inf,
    *,
    in_columns: bool = False,
) -> Sheet:
    """The runs, which are given by place, overlaid or each in a column of its own."""
    span = _span(runs, start, stop)

    def filled(curve: Curve) -> Curve:
        run = runs[curve.place]
        period = run.recording.sample_time
        ends = np.clip([span[0] / period, span[1] / period + 2], 0, run.recording.steps)
        steps, values = run.envelope([curve.channel], *ends.astype(int).tolist())[curve.channel]
        column = list(runs).index(curve.place) * in_columns
        return replace(curve, x=steps * period, y=values, column=column, fit=not run.diverged)

    drawn = [replace(panel, curves=tuple(map(filled, panel.curves))) for panel in panels]
    return Sheet(drawn, span, key=_key(runs), columns=list(map(letter, runs)) * in_columns or [""])


def difference_panel(panel: Panel) -> Panel:
    """The plot of a panel's own channels, each minus the baseline's."""
    curves = tuple(curve for curve in panel.curves if not curve.reference)
    label = f"Δ{panel.label.removeprefix('r, ').strip('|')}"
    title = f"{panel.title.removesuffix(' and command')}, difference"
    return Panel(f"difference-{panel.key}", title, label, curves, panel.unit)


def difference_sheet(
    runs: Mapping[int, Subject],
    baseline: int,
    panels: Sequence[Panel],
    tolerance: Tolerance,
    start: float = 0.0,
    stop: float = math.inf,
) -> Sheet:
    panels = list(map(difference_panel, panels))
    channels = list(dict.fromkeys(curve.channel for panel in panels for curve in panel.curves))
    others = {place: run for place, run in runs.items() if place != baseline}
    reference = runs[baseline].recording
    found = {
        (place, channel): difference
        for place, run in others.items()
        for channel, difference in differences(
            reference, run.recording, channels, tolerance, start, stop
        ).items()
    }

    def filled(panel: Panel) -> Panel:
        paired = [(c, d) for c in panel.curves if (d := found.get((c.place, c.channel)))]
        curves = [
            replace(c, x=d.times, y=d.values, fit=not runs[c.place].diverged) for c, d in paired
        ]
        # Each channel has a band of its own, so a plot of several shows none.
        alone = len({curve.channel for curve in panel.curves}) == 1
        bands = tuple((d.times, d.band) for _, d in paired if alone)
        return replace(panel, curves=tuple(curves), bands=bands)

    # A PID has no λ to differ from.
    drawn = list(map(filled, panels))
    shown = [panel for panel in drawn if panel.curves] or drawn
    return Sheet(shown, _span(runs, start, stop), key=_key(others))


def _span(runs: Mapping[int, Subject], start: float, stop: float) -> tuple[float, float]:
    if math.isinf(stop):
        stop = max((run.recording.steps - 1) * run.recording.sample_time for run in runs.values())
    return start, stop if stop > start else 2 * start + 1


def _key(runs: Mapping[int, Subject]) -> dict[str, str]:
    key = {}
    for place, run in runs.items():
        name = run.name if len(run.name) <= _LONGEST_NAME else f"{run.name[:_LONGEST_NAME]}…"
        repeats = name.endswith(f", {run.distinction}")
        parts = [name, "" if repeats else run.distinction, "diverged" * run.diverged]
        key[f"{letter(place)}  {' · '.join(filter(None, parts))}"] = colour(place)
    return key
