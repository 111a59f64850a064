"""CSV with one header row, and each number in the shortest form that reads back exactly."""

import re
from collections.abc import Iterator

import numpy as np
import orjson

from peakloop.core.arrays import Floats
from peakloop.export.source import Source, rows

# Where a spreadsheet would start a formula. Some split a line at semicolons, whatever the quotes.
_FORMULA = re.compile(r'(^|[,;])(?=[\s"]*[=+\-@])')


def write_csv(source: Source) -> Iterator[bytes]:
    """Channels with a name or a unit come once more at the end, under those."""
    yield ",".join(["k", "t", *source.names, *_headings(source)]).encode() + b"\n"
    repeated = [source.names.index(channel) for channel in source.labels]
    start = 0
    for piece in rows(source, source.names):
        steps = range(start, start + len(piece))
        times = np.arange(steps.start, steps.stop) * source.sample_time
        table = np.ascontiguousarray(np.column_stack([times, piece, piece[:, repeated]]))
        yield b"".join([b"%d,%b\n" % row for row in zip(steps, _lines(table), strict=True)])
        start = steps.stop


def _headings(source: Source) -> Iterator[str]:
    taken = {"k", "t", *source.names}
    for channel, (name, unit) in source.labels.items():
        heading = f"{name or channel} [{unit}]" if unit else name
        while heading in taken:
            heading += f" ({channel})"
        taken.add(heading)
        text = _FORMULA.sub(r"\1'", heading)
        yield '"' + text.replace('"', '""') + '"' if re.search('[,;"]', text) else text


def _lines(table: Floats) -> list[bytes]:
    # orjson prints shortest round-trip floats many times faster than repr() does.
    text = orjson.dumps(table, option=orjson.OPT_SERIALIZE_NUMPY)
    non_finite = table[~np.isfinite(table)]
    if non_finite.size:
        # JSON has only null for these. Our spellings are read by NumPy, pandas, MATLAB and R.
        words = [b"Inf" if v > 0 else b"-Inf" if v < 0 else b"NaN" for v in non_finite.tolist()]
        text = text.replace(b"null", b"%b") % tuple(words)
    return text[2:-2].split(b"],[")
