"""CSV with one header row, and each number in the shortest form that reads back exactly."""

from collections.abc import Iterator

import numpy as np
import orjson

from peakloop.core.arrays import Floats
from peakloop.export.source import Source, rows


def write_csv(source: Source) -> Iterator[bytes]:
    yield ",".join(["k", "t", *source.names]).encode() + b"\n"
    start = 0
    for piece in rows(source, source.names):
        steps = range(start, start + len(piece))
        table = np.empty((len(piece), piece.shape[1] + 1))
        table[:, 0] = np.arange(steps.start, steps.stop) * source.sample_time
        table[:, 1:] = piece
        yield b"".join([b"%d,%b\n" % row for row in zip(steps, _lines(table), strict=True)])
        start = steps.stop


def _lines(table: Floats) -> list[bytes]:
    # orjson prints shortest round-trip floats many times faster than repr() does.
    text = orjson.dumps(table, option=orjson.OPT_SERIALIZE_NUMPY)
    non_finite = table[~np.isfinite(table)]
    if non_finite.size:
        # JSON has only null for these. Our spellings are read by NumPy, pandas, MATLAB and R.
        words = [b"Inf" if v > 0 else b"-Inf" if v < 0 else b"NaN" for v in non_finite.tolist()]
        text = text.replace(b"null", b"%b") % tuple(words)
    return text[2:-2].split(b"],[")
