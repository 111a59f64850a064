"""Which plots a comparison shows. Colour tells runs apart, so a channel gets a plot of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from peakloop.plots.panels import MAX_CURVES, channel_label
from peakloop.scenario.layout import SIGNALS

DEFAULT_SIGNALS = ("r", "y", "u", "lambda")
MAX_ROWS = 24
_MAX_APART = 4
"""A signal with more channels than this, such as θ, shares one plot."""


@dataclass(frozen=True)
class Row:
    key: str
    label: str
    channels: dict[str, str]
    """Each channel's label."""
    stepped: bool
    log: bool
    """Whether the signal itself, though not its difference, is a magnitude on a log scale."""


def comparison_rows(channels: Mapping[str, Sequence[str]], names: Sequence[str]) -> list[Row]:
    """The plots for some signals or single channels, given the runs' `channels` by signal."""
    rows = []
    for signal, group in channels.items():
        labels = {name: channel_label(signal, name, alone=len(group) == 1) for name in group}
        look = (signal == "u", signal == "e")
        whole = signal in names
        if whole and len(group) > _MAX_APART:
            shown = {name: labels[name] for name in group[:MAX_CURVES]}
            part = f" ({len(shown)} of {len(group):,})" if len(shown) < len(group) else ""
            rows.append(Row(signal, SIGNALS[signal].symbol + part, shown, *look))
            whole = False
        rows += [
            Row(name, labels[name], {name: labels[name]}, *look)
            for name in group
            if whole or name in names
        ]
    return rows
