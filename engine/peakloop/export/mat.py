"""A Level 5 MAT-file with one column vector of doubles for each column.

`scipy.io.savemat` needs whole arrays and a seekable file, so the few headers are written here.
"""

import io
import struct
from collections.abc import Iterator

from peakloop.export.source import Source, columns

_INT8, _INT32, _UINT32, _DOUBLE, _MATRIX = 1, 5, 6, 9, 14
_DOUBLE_CLASS = 6
_VERSION = 0x0100
_HEADER_BYTES = 128


def write_mat(source: Source) -> Iterator[bytes]:
    text = b"MATLAB 5.0 MAT-file, written by Peakloop".ljust(116)
    yield struct.pack("<116s8xH2s", text, _VERSION, b"IM")
    for name, pieces in columns(source):
        yield _variable_header(name, source.steps)
        for piece in pieces:
            yield piece.astype("<f8", copy=False).tobytes()
    if source.labels:
        from scipy.io import savemat  # slow to import

        savemat(file := io.BytesIO(), source.texts)
        yield file.getvalue()[_HEADER_BYTES:]


def _variable_header(name: str, length: int) -> bytes:
    header = (
        _element(_UINT32, struct.pack("<II", _DOUBLE_CLASS, 0))
        + _element(_INT32, struct.pack("<ii", length, 1))
        + _element(_INT8, name.encode("ascii"))
        + _tag(_DOUBLE, 8 * length)
    )
    return _tag(_MATRIX, len(header) + 8 * length) + header


def _element(kind: int, data: bytes) -> bytes:
    return _tag(kind, len(data)) + data + bytes(-len(data) % 8)


def _tag(kind: int, size: int) -> bytes:
    return struct.pack("<II", kind, size)
