"""The columns of a log, as they wait for the worker that fits them."""

import io
from collections.abc import Collection

import numpy as np

from peakloop.reading.logs import Log


def pack(log: Log, numbers: Collection[int]) -> bytes:
    """The times, and the columns with these numbers."""
    kept = [at for at, number in enumerate(log.numbers) if number in numbers]
    packed = io.BytesIO()
    np.savez_compressed(
        packed,
        times=[] if log.times is None else log.times,
        values=log.values[:, kept],
        headings=[log.headings[at] for at in kept],
        units=[log.units[at] for at in kept],
        numbers=[log.numbers[at] for at in kept],
    )
    return packed.getvalue()


def unpack(packed: bytes) -> Log:
    with np.load(io.BytesIO(packed)) as arrays:
        times = arrays["times"]
        described = (arrays[name].tolist() for name in ("headings", "units", "numbers"))
        return Log(times if len(times) else None, arrays["values"], *described)
