"""What a figure calls a channel. All of it is plain text, which each renderer escapes."""

import re

from peakloop.scenario import Scenario
from peakloop.scenario.layout import SIGNALS

_SUBSCRIPTS = str.maketrans("0123456789_els", "₀₁₂₃₄₅₆₇₈₉,ₑₗₛ")
# These signals borrow another channel's name, so a word tells them apart from it.
_ROLES = {
    "r": "command",
    "e": "error",
    "optimum": "optimum",
    "estimate": "estimate",
    "amplitude": "dither",
    "shortfall": "shortfall",
    "z": "prediction error",
}


def signal_of(channel: str) -> str:
    return channel.rstrip("0123456789_")


def channel_label(signal: str, channel: str, alone: bool) -> str:
    """The signal's symbol, with the channel's subscript unless it is the only channel."""
    index = "" if alone else channel.removeprefix(signal).lstrip("_")
    symbol = re.sub("_([a-z]+)", lambda found: found[1].translate(_SUBSCRIPTS), SIGNALS[signal][0])
    return symbol + index.translate(_SUBSCRIPTS)


def name_and_unit(scenario: Scenario, channel: str) -> tuple[str, str]:
    """The user's own, as in ("Temperature command", "°C"). Either may be empty."""
    signal = signal_of(channel)
    if signal == "theta":
        return "", ""
    label, own = scenario.label(channel), scenario.signals.get(channel)
    borrowed = label.name and signal in _ROLES and not (own and own.name)
    return f"{label.name} {_ROLES[signal]}" if borrowed else label.name, label.unit


def with_unit(text: str, unit: str) -> str:
    return f"{text} ({unit})" if unit else text


def channel_title(scenario: Scenario, channel: str, alone: bool = False) -> str:
    """`Temperature (°C)`, or the symbol if the channel has no name."""
    name, unit = name_and_unit(scenario, channel)
    return with_unit(name or channel_label(signal_of(channel), channel, alone), unit)
