"""Write a run's signals as CSV, MAT or NPZ: streamed, in flat memory and exact to the bit.

Every format holds the same columns under the same names: `k`, `t`, then each channel. The
user's names and units come after them, so a reader that knows only `y1` finds it where it was.
"""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Literal

from peakloop.export.csv import write_csv
from peakloop.export.mat import write_mat
from peakloop.export.npz import write_npz
from peakloop.export.source import Source

__all__ = ["MEDIA_TYPES", "Format", "Source", "format_of", "save", "write"]

Format = Literal["csv", "mat", "npz"]

MEDIA_TYPES: dict[Format, str] = {
    "csv": "text/csv",
    "mat": "application/x-matlab-data",
    "npz": "application/zip",
}

_WRITERS: dict[Format, Callable[[Source], Iterator[bytes]]] = {
    "csv": write_csv,
    "mat": write_mat,
    "npz": write_npz,
}


def write(format: Format, source: Source) -> Iterator[bytes]:
    """The file's bytes, piece by piece."""
    return _WRITERS[format](source)


def format_of(path: str | Path) -> Format:
    """The format that a file name asks for. Raises ValueError if it is none of ours."""
    for format in _WRITERS:
        if Path(path).suffix.lower() == f".{format}":
            return format
    raise ValueError(f"Cannot tell the format of '{path}'. End its name in .csv, .mat or .npz.")


def save(path: str | Path, source: Source) -> None:
    """Write to `path`. If the write fails, an earlier file of that name is left as it was."""
    pieces = write(format_of(path), source)
    partial = Path(f"{path}.partial")
    try:
        with partial.open("wb") as file:
            file.writelines(pieces)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
