"""Keeps a run's blocks on disk, so that exporting a long run takes no more memory than a short."""

from collections.abc import Iterator, Sequence
from typing import IO

import numpy as np

from peakloop.core.arrays import Floats
from peakloop.export.source import Source


class Spool:
    """Each block is stored channel by channel, so a few channels are read without the rest."""

    def __init__(self, file: IO[bytes], names: Sequence[str], sample_time: float) -> None:
        self._file, self._names, self._sample_time = file, names, sample_time
        self._lengths: list[int] = []

    def append(self, values: Floats) -> None:
        self._file.write(values.T.tobytes())
        self._lengths.append(len(values))

    def source(self) -> Source:
        """Take it after the last block."""
        return Source(self._names, sum(self._lengths), self._sample_time, self._read)

    def _read(self, names: Sequence[str]) -> Iterator[Floats]:
        position = {name: index for index, name in enumerate(self._names)}
        indices = np.array([position[name] for name in names])
        first, count, start = indices.min(), np.ptp(indices) + 1, 0
        for length in self._lengths:
            self._file.seek(8 * (start + first * length))
            stretch = np.frombuffer(self._file.read(8 * count * length)).reshape(count, length)
            yield stretch[indices - first].T
            start += length * len(self._names)
