"""The one description of time plots: which channels they show, and how.

Pages draw it in the browser, notebooks with Plotly and reports with matplotlib.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from peakloop.core.arrays import Floats
from peakloop.plots.labels import channel_label, name_and_unit, signal_of, with_unit
from peakloop.plots.style import LIMIT, NEUTRAL, colour, pale
from peakloop.scenario import Scenario
from peakloop.scenario.layout import SIGNALS, Layout

DEFAULT_SIGNALS = ("y", "u", "J", "lambda")
MAX_CURVES = 12
"""How many channels of a signal are drawn, unless they are asked for by name."""
MAX_APART = 4
"""A signal with more channels than this, such as θ, always shares one plot."""

_ORDER = ("y", "e", "u", "J", "lambda", "theta")
_COMMANDS = ("optimum", "r")
_WEIGHTS = {"y": 1.6, "lambda": 0.55}


@dataclass(frozen=True)
class Curve:
    """`x` and `y` are filled in by whoever draws it."""

    channel: str
    label: str
    colour: str
    dash: str | None = None
    stepped: bool = False
    width: float = 1.4
    opacity: float = 1.0
    reference: bool = False
    """Whether it only shows what another curve should do."""
    place: int = 0
    """Of its run, in a comparison."""
    column: int = 0
    fit: bool = True
    """Whether the axis stretches to show it."""
    x: Floats | tuple[()] = ()
    y: Floats | tuple[()] = ()


@dataclass(frozen=True, order=True)
class Guide:
    """A horizontal line at a limit."""

    label: str
    value: float
    colour: str = LIMIT


@dataclass(frozen=True)
class Panel:
    """One plot, with its `title` in words and its `label` in the paper's symbols."""

    key: str
    title: str
    label: str
    curves: tuple[Curve, ...]
    unit: str = ""
    guides: tuple[Guide, ...] = ()
    log: bool = False
    """Whether it shows magnitudes on a log scale."""
    weight: float = 1.0
    """Its relative height."""
    span: tuple[float, ...] = ()
    """What its axis covers at least."""
    start_up: float = 0.0
    """The share of the run whose wild samples do not stretch the axis."""
    bands: tuple[tuple[Floats, Floats], ...] = ()
    """(times, half-widths) of regions around zero."""


def channels_by_signal(scenario: Scenario) -> dict[str, list[str]]:
    layout = Layout(scenario)
    return {signal: list(layout.names[part]) for signal, part in layout.signals.items()}


def in_order(signals: Iterable[str]) -> list[str]:
    present = list(signals)
    return [signal for signal in dict.fromkeys([*_ORDER, *present]) if signal in present]


def plotted_signals(scenario: Scenario) -> dict[str, list[str]]:
    """Each plot that a run can show, with its signals. Commands join the signal they are for."""
    recorded = Layout(scenario).signals
    plots = {signal: [signal] for signal in in_order(recorded) if signal not in _COMMANDS}
    plots["y" if scenario.controller.tracks else "u"][:0] = filter(recorded.get, _COMMANDS)
    return plots


def commanded(scenario: Scenario) -> dict[str, str]:
    """The channel that each channel of r and r* is for, where that is one channel as it stands."""
    tracks = scenario.controller.tracks
    rows = scenario.setting.tracked if tracks else np.eye(scenario.sizes.inputs)
    return {
        f"{signal}{number}": f"{'y' if tracks else 'u'}{row.argmax() + 1}"
        for signal in _COMMANDS
        for number, row in enumerate(rows, 1)
        if np.count_nonzero(row) == 1 == row.sum()
    }


def run_panels(scenario: Scenario, names: Sequence[str] = DEFAULT_SIGNALS) -> list[Panel]:
    """The plots of some signals or single channels. Names that the run lacks are skipped.

    Channels with names or units of their own get a plot each, since they share no scale.
    """
    channels, hosts, asked = channels_by_signal(scenario), commanded(scenario), set(names)
    panels = []
    for key, signals in plotted_signals(scenario).items():
        single = [c for s in signals for c in channels[s] if c in asked and c != s]
        if not single and asked.isdisjoint(signals):
            continue
        shown = single or [c for signal in signals for c in channels[signal][:MAX_CURVES]]
        own = channels[key]
        apart = len(own) <= MAX_APART and any(any(name_and_unit(scenario, c)) for c in own)
        groups: dict[str, list[str]] = {}
        for channel in shown:
            groups.setdefault(hosts.get(channel, channel) if apart else key, []).append(channel)
        for host, group in sorted(groups.items(), key=lambda item: (item[0] not in own, item[0])):
            curves = [_curve(scenario, name, group, channels) for name in group]
            panels.append(panel_of({0: scenario}, host, curves, channels))
    return panels


def panel_of(
    scenarios: Mapping[int, Scenario],
    key: str,
    curves: Sequence[Curve],
    channels: Mapping[str, Sequence[str]],
) -> Panel:
    """The plot of a signal or of a channel, `key`, in one or several runs, given by place."""
    signal, shown = signal_of(key), {curve.channel for curve in curves}
    group = channels[signal]
    label = channel_label(signal, key, alone=len(group) == 1)
    # Runs that call a channel different things leave it to its symbol.
    named = set(filter(any, (name_and_unit(s, key) for s in scenarios.values() if key in group)))
    name, unit = named.pop() if len(named) == 1 else ("", "")
    title = name or SIGNALS[signal].label
    if signal == "e":
        label = f"|{label}|"
    if signal != "r" and any(signal_of(channel) == "r" for channel in shown):
        label, title = f"r, {label}", name or f"{title} and command"
    elif key not in group and len(shown) < len(group):
        label += f" ({len(shown)} of {len(group):,})"
    drawn = {(curve.place, curve.channel) for curve in curves}
    limits = {
        guide
        for place, scenario in scenarios.items()
        for channel, guide in _limits(scenario)
        if (place, channel) in drawn and math.isfinite(guide.value)
    }
    return Panel(
        key,
        with_unit(title, unit),
        label,
        tuple(curves),
        unit,
        tuple(sorted(limits)),
        log=signal == "e",
        weight=_WEIGHTS.get(signal, 1.0),
        span=(0.99, 1.0) if signal == "lambda" else (),
        start_up=max(start_up_steps(s) / s.steps for s in scenarios.values()) * (signal == "J"),
    )


def start_up_steps(scenario: Scenario) -> float:
    """A search cannot have moved far in one dither period, but the plant may still be wild."""
    search = scenario.command.search
    period = 2 * math.pi / float(np.min(search.frequency)) if search else 0.0
    return min(max(period / scenario.sample_time, 2), scenario.steps / 10)


def attenuation_start(scenario: Scenario) -> int | None:
    """The step after which the dither may fade, if the run is planned to reach it."""
    fading = scenario.command.search and scenario.command.search.attenuation
    return fading.start_step if fading and fading.start_step < scenario.steps - 1 else None


def _curve(
    scenario: Scenario, channel: str, group: list[str], channels: Mapping[str, list[str]]
) -> Curve:
    signal = signal_of(channel)
    place = [name for name in group if signal_of(name) == signal].index(channel)
    symbol = channel_label(signal, channel, alone=len(channels[signal]) == 1)
    name = name_and_unit(scenario, channel)[0]
    if name and signal in _COMMANDS and len(group) <= len(_COMMANDS) + 1:
        name = "Command" if signal == "r" else "Optimum"  # the plot's title says of what
    label = name or (f"|{symbol}|" if signal == "e" else symbol)
    curve = Curve(channel, label, colour(place), "dot" if place >= 8 else None, signal == "u")
    if signal == "r":
        # A pale band, which still shows under an output that follows it closely.
        return replace(curve, colour=pale(place), width=4.5, opacity=0.5, reference=True)
    if signal == "optimum":
        return replace(curve, colour=NEUTRAL, dash="dash", reference=True)
    return curve


def _limits(scenario: Scenario) -> Iterable[tuple[str, Guide]]:
    """Each bound on a single channel, as only those are lines on a plot."""
    for limit in scenario.control_limits[:2]:
        yield from ((f"u{n}", Guide("limit", value)) for n, value in enumerate(limit.tolist(), 1))
    for row, offset in zip(*scenario.output_limits, strict=True):
        if np.count_nonzero(row) == 1:
            yield f"y{np.flatnonzero(row)[0] + 1}", Guide("limit", float(-offset / row.sum()))
    if search := scenario.command.search:
        for bound in search.bounds(scenario.sizes.tracked):
            for number, value in enumerate(bound.tolist(), 1):
                yield f"r{number}", Guide("bound", value, colour(1))
