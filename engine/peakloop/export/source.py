"""What an export reads from, and the two orders in which the formats walk it."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from peakloop.core.arrays import Floats
from peakloop.plots.labels import name_and_unit, signal_of
from peakloop.scenario import Scenario

# Values handled at once. These bound the memory of an export, whatever the run's size.
_PIECE = 1 << 17
_GROUP = 1 << 22
# The signals that a user can name. The others only borrow these names.
_NAMED = ("r", "y", "u", "J", "x")


@dataclass(frozen=True)
class Source:
    """A run's recorded channels, wherever they are kept.

    `read(names)` yields arrays of shape (rows, len(names)), of any length, in order from step 0.
    It is called once for CSV, and once for each group of channels for MAT and NPZ. It must supply
    `steps` rows; rows beyond them, as a run that is still going has, are left out.
    """

    names: Sequence[str]
    steps: int
    sample_time: float
    read: Callable[[Sequence[str]], Iterable[Floats]]
    labels: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    """The name and the unit of each channel that has either."""

    def named(self, scenario: Scenario) -> "Source":
        """With the names and units that a scenario gives its channels."""
        own = (name for name in self.names if signal_of(name) in _NAMED)
        labels = {name: name_and_unit(scenario, name) for name in own}
        return replace(self, labels={name: pair for name, pair in labels.items() if any(pair)})

    @property
    def texts(self) -> dict[str, str]:
        """The labels as variables: `y1_name`, `y1_unit` and so on."""
        return {
            f"{channel}_{part}": text
            for channel, pair in self.labels.items()
            for part, text in zip(("name", "unit"), pair, strict=True)
        }

    @classmethod
    def from_array(cls, names: Sequence[str], values: Floats, sample_time: float) -> "Source":
        """A source over an array of shape (steps, channels)."""
        position = {name: index for index, name in enumerate(names)}

        def read(wanted: Sequence[str]) -> Iterator[Floats]:
            indices = [position[name] for name in wanted]
            return (piece[:, indices] for piece in _pieces(values))

        return cls(names, len(values), sample_time, read)


def rows(source: Source, names: Sequence[str]) -> Iterator[Floats]:
    """Exactly `source.steps` rows of the named channels, in pieces of bounded size."""
    missing = source.steps
    for block in source.read(names) if missing else ():
        wanted = block[:missing]
        yield from _pieces(wanted)
        missing -= len(wanted)
        if not missing:
            return
    if missing:
        raise ValueError(f"The run's last {missing} of {source.steps} steps could not be read.")


def columns(source: Source) -> Iterator[tuple[str, Iterable[Floats]]]:
    """Each column's name and pieces, `k` and `t` first. Use up one before taking the next."""
    yield "k", _step_numbers(source.steps)
    yield "t", (k * source.sample_time for k in _step_numbers(source.steps))
    # Reading several channels in a pass keeps a short, wide run from being read once for each.
    width = max(1, _GROUP // max(1, source.steps))
    for first in range(0, len(source.names), width):
        names = source.names[first : first + width]
        if len(names) == 1:
            yield names[0], (piece[:, 0] for piece in rows(source, names))
        else:
            yield from zip(names, map(_pieces, _gather(source, names)), strict=True)


def _gather(source: Source, names: Sequence[str]) -> Floats:
    channels = np.empty((len(names), source.steps))
    start = 0
    for piece in rows(source, names):
        channels[:, start : start + len(piece)] = piece.T
        start += len(piece)
    return channels


def _pieces(values: Floats) -> Iterator[Floats]:
    length = max(1, _PIECE // max(1, values[:1].size))
    return (values[start : start + length] for start in range(0, len(values), length))


def _step_numbers(steps: int) -> Iterator[Floats]:
    for start in range(0, steps, _PIECE):
        yield np.arange(start, min(start + _PIECE, steps), dtype=np.float64)
