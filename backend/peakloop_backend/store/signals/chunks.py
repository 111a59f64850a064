"""The stored format. Changing any number here needs a new FORMAT, and a reader for the old one."""

from collections.abc import Sequence

import numpy as np
import zstandard
from numpy.typing import NDArray
from sqlalchemy import bindparam
from sqlmodel import Session, col, select

from peakloop_backend.store.errors import StorageError
from peakloop_backend.store.tables.runs import SignalChunk

Floats = NDArray[np.float64]

FORMAT = 1
BAND = 8
"""Channels in a chunk, so that a plot of a few does not read thousands."""
WIDTHS = (1, 64, 512, 4096, 32768, 262144)
"""Steps in a bucket, by level."""
SUMMARY_FIELDS = 6
MAX_SAMPLES = 8192
MAX_BUCKETS = 512


def max_length(level: int) -> int:
    """The most samples or buckets in one chunk."""
    return MAX_BUCKETS if level else MAX_SAMPLES


def encode(values: Floats) -> bytes:
    """Packs (channels, fields, length). Like bytes of neighbours go together, to compress well."""
    octets = np.ascontiguousarray(values, "<f8").view(np.uint8).reshape(*values.shape, 8)
    planes = np.ascontiguousarray(octets.swapaxes(2, 3))
    return zstandard.ZstdCompressor(level=1, write_checksum=True).compress(planes.data)


def decode(data: bytes, fields: int, length: int, channels: Sequence[int]) -> Floats:
    """Unpacks some channels of a band, as (channels, fields, length)."""
    try:
        planes = np.frombuffer(zstandard.decompress(data), np.uint8).reshape(-1, fields, 8, length)
    except (zstandard.ZstdError, ValueError) as error:
        raise StorageError("This run's signals are damaged. Run its scenario again.") from error
    planes = planes[list(channels)]
    octets = np.empty((len(channels), fields, length, 8), np.uint8)
    for position in range(8):  # several times faster than one transposed copy
        octets[..., position] = planes[:, :, position]
    return octets.view("<f8")[..., 0]


_OVERLAPPING = (
    select(SignalChunk.start, SignalChunk.stop, SignalChunk.format, SignalChunk.data)
    .where(
        SignalChunk.run_id == bindparam("run_id"),
        SignalChunk.level == bindparam("level"),
        SignalChunk.band == bindparam("band"),
        col(SignalChunk.stop) > bindparam("start"),
        col(SignalChunk.stop) < bindparam("horizon"),  # ends the index scan
        col(SignalChunk.start) < bindparam("stop"),
    )
    .order_by(col(SignalChunk.stop))
)


def read_level(
    session: Session, run_id: str, level: int, columns: Sequence[int], start: int, stop: int
) -> Floats:
    """What a level holds of these steps, as (columns, fields, length). It may end early.

    ``start`` and ``stop`` are multiples of the level's width.
    """
    width, fields = WIDTHS[level], SUMMARY_FIELDS if level else 1
    values = np.empty((len(columns), fields, max(stop - start, 0) // width))
    bands: dict[int, list[int]] = {}
    for position, column in enumerate(columns):
        bands.setdefault(column // BAND, []).append(position)
    span = {"start": start, "stop": stop, "horizon": stop + max_length(level) * width}
    stored = values.shape[2]
    for band, positions in bands.items():
        channels = [columns[position] % BAND for position in positions]
        filled = 0
        key = {"run_id": run_id, "level": level, "band": band}
        for first, last, version, data in session.connection().execute(_OVERLAPPING, key | span):
            if version != FORMAT:
                raise StorageError("A newer Peakloop stored this run's signals. Upgrade Peakloop.")
            part = decode(data, fields, (last - first) // width, channels)
            part = part[..., max(start - first, 0) // width : (stop - first) // width]
            values[positions, :, filled : filled + part.shape[2]] = part
            filled += part.shape[2]
        stored = min(stored, filled)
    return values[..., :stored]
