"""A NumPy archive with one one-dimensional array for each column."""

import io
from collections.abc import Iterator
from zipfile import ZipFile, ZipInfo

import numpy as np
from numpy.lib.format import write_array, write_array_header_1_0

from peakloop.export.source import Source, columns


def write_npz(source: Source) -> Iterator[bytes]:
    outlet = _Outlet()
    with ZipFile(outlet, "w") as archive:
        for name, pieces in columns(source):
            kind = "<i8" if name == "k" else "<f8"
            # ZipInfo's default date is fixed, so the same run always gives the same file.
            with archive.open(ZipInfo(f"{name}.npy"), "w") as member:
                header = {"descr": kind, "fortran_order": False, "shape": (source.steps,)}
                write_array_header_1_0(member, header)
                for piece in pieces:
                    member.write(piece.astype(kind, copy=False).tobytes())
                    yield outlet.take()
        for name, text in source.texts.items():
            with archive.open(ZipInfo(f"{name}.npy"), "w") as member:
                write_array(member, np.array(text))
    yield outlet.take()


class _Outlet(io.BytesIO):
    """A buffer that cannot tell its position, so that ZipFile never goes back to patch a header."""

    def tell(self) -> int:
        raise io.UnsupportedOperation

    def take(self) -> bytes:
        written = self.getvalue()
        self.seek(0)
        self.truncate()
        return written
