"""Which channels a run's time plots show, and how. The values come from elsewhere."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from peakloop.plots.style import LIMIT, NEUTRAL, colour, pale
from peakloop.scenario import Scenario
from peakloop.scenario.layout import SIGNALS, Layout

DEFAULT_SIGNALS = ("y", "e", "u", "lambda", "theta")
MAX_CURVES = 12
"""How many channels of a signal are drawn, unless they are asked for by name."""

_WITH_OUTPUT = ("optimum", "r", "y")
_SUBSCRIPTS = str.maketrans("0123456789_", "₀₁₂₃₄₅₆₇₈₉,")
_WEIGHTS = {"y": 1.6, "lambda": 0.7}


@dataclass(frozen=True)
class Curve:
    channel: str
    label: str
    colour: str
    dash: str | None = None
    stepped: bool = False
    width: float = 1.4
    opacity: float = 1.0


@dataclass(frozen=True)
class Guide:
    """A horizontal line at a limit."""

    label: str
    value: float
    colour: str = LIMIT


@dataclass(frozen=True)
class Panel:
    """One plot. With `log`, it shows magnitudes on a log scale. `weight` is its relative height.

    Unless it is zoomed, its axis covers at least `span`.
    """

    key: str
    label: str
    curves: tuple[Curve, ...]
    guides: tuple[Guide, ...] = ()
    log: bool = False
    weight: float = 1.0
    span: tuple[float, ...] = ()


def channels_by_signal(scenario: Scenario) -> dict[str, list[str]]:
    layout = Layout(scenario)
    return {signal: list(layout.names[part]) for signal, part in layout.signals.items()}


def panel_keys(scenario: Scenario) -> list[str]:
    """Every plot that a run can show, in order. The plot of y also holds r and the optimum."""
    others = [name for name in Layout(scenario).signals if name not in _WITH_OUTPUT]
    return list(dict.fromkeys([*DEFAULT_SIGNALS, *others]))


def panel_title(key: str) -> str:
    return {"y": "r, y", "e": "|e|"}.get(key) or SIGNALS[key].symbol


def channel_label(signal: str, channel: str, alone: bool) -> str:
    """The signal's symbol, with the channel's subscript unless it is the only channel."""
    index = "" if alone else channel.removeprefix(signal).lstrip("_").translate(_SUBSCRIPTS)
    return SIGNALS[signal].symbol + index


def run_panels(scenario: Scenario, names: Sequence[str] = DEFAULT_SIGNALS) -> list[Panel]:
    """The plots of some signals or single channels. Names that the run lacks are skipped."""
    channels = channels_by_signal(scenario)
    asked = set(names)
    panels = []
    for key in panel_keys(scenario):
        signals = [s for s in _WITH_OUTPUT if s in channels] if key == "y" else [key]
        named = {name for signal in signals for name in channels[signal]} & asked
        named -= set(signals)
        if not named and asked.isdisjoint(signals):
            continue
        curves: list[Curve] = []
        for signal in signals:
            shown = named or set(channels[signal][:MAX_CURVES])
            curves += _curves(signal, channels[signal], shown)
        panels.append(_panel(scenario, key, curves, sum(len(channels[s]) for s in signals)))
    return panels


def attenuation_start(scenario: Scenario) -> int | None:
    """The step after which the dither may fade, if the run is planned to reach it."""
    command = scenario.command
    if command.type != "ecg" or command.attenuation is None:
        return None
    start = command.attenuation.start_step
    return start if start < scenario.steps - 1 else None


def _curves(signal: str, channels: list[str], shown: set[str]) -> list[Curve]:
    picked = [(index, name) for index, name in enumerate(channels) if name in shown]
    curves = []
    for place, (index, name) in enumerate(picked):
        label = channel_label(signal, name, alone=len(channels) == 1)
        curve = Curve(name, label, colour(place), stepped=signal == "u")
        if signal == "y":
            curve = replace(curve, colour=colour(index))
        elif signal == "r":
            # A pale band, which still shows under an output that follows it closely.
            curve = replace(curve, colour=pale(index), width=4.5, opacity=0.5)
        elif signal == "optimum":
            curve = replace(curve, colour=NEUTRAL, dash="dash")
        elif signal == "e":
            curve = replace(curve, label=f"|{label}|")
        elif place >= 8:
            curve = replace(curve, dash="dot")
        curves.append(curve)
    return curves


def _panel(scenario: Scenario, key: str, curves: list[Curve], available: int) -> Panel:
    label = panel_title(key)
    if len(curves) < available and key != "y":
        label += f" ({len(curves)} of {available:,})"
    limits = {"u": _input_limits, "y": _output_limits}
    shown = {curve.channel for curve in curves}
    found = limits[key](scenario) if key in limits else []
    values = sorted({value for channel, value in found if channel in shown and np.isfinite(value)})
    guides = tuple(Guide("limit", value) for value in values)
    span = (0.99, 1.0) if key == "lambda" else ()
    return Panel(key, label, tuple(curves), guides, key == "e", _WEIGHTS.get(key, 1.0), span)


def _input_limits(scenario: Scenario) -> list[tuple[str, float]]:
    return [
        (f"u{number}", value)
        for limit in scenario.control_limits[:2]
        for number, value in enumerate(limit.tolist(), 1)
    ]


def _output_limits(scenario: Scenario) -> list[tuple[str, float]]:
    """The rows of C·Cc·y + D ≤ 0 that bound one output, as only those are lines on its plot."""
    return [
        (f"y{np.flatnonzero(row)[0] + 1}", float(-offset / row.sum()))
        for row, offset in zip(*scenario.output_limits, strict=True)
        if np.count_nonzero(row) == 1
    ]
