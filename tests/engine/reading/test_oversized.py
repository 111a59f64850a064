"""Files that would exhaust a careless reader, read in a process with capped memory and CPU time."""

import gzip
import struct
import subprocess
import sys
import zlib

import pytest

from tests.support.files import SHEET, hdf5, with_part

pytest.importorskip("resource")

READ_EACH = """
import os, pathlib, resource, sys
os.environ["OPENBLAS_NUM_THREADS"] = "1"
from peakloop.core.errors import ScenarioError
from peakloop.reading import documents, matlab, tables
resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
readers = {".csv": tables.read_table, ".xlsx": tables.read_table, ".mat": matlab.read_plant}
for path in map(pathlib.Path, sys.argv[1:]):
    try:
        readers.get(path.suffix, documents.read_document)(path.read_bytes())
        print("accepted")
    except ScenarioError as error:
        print(error)
"""
MAT_HEADER = b"MATLAB 5.0 MAT-file".ljust(124) + b"\x00\x01IM"


def matrix_start(kind, rows, columns):
    return struct.pack("<4I4I", 6, 8, kind, 0, 5, 8, rows, columns) + b"\x01\x00\x01\x00A\0\0\0"


def two_gigabytes_of_zeros():
    size, packer = 2**31, zlib.compressobj(wbits=15)
    start = matrix_start(6, 2, 2) + struct.pack("<II", 9, size)
    packed = packer.compress(struct.pack("<II", 14, len(start) + size) + start)
    packed += packer.flush(zlib.Z_FULL_FLUSH)
    packed += (packer.compress(bytes(2**20)) + packer.flush(zlib.Z_FULL_FLUSH)) * (size >> 20)
    return MAT_HEADER + struct.pack("<II", 15, len(packed)) + packed


def sheet_of(rows):
    start = '<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">'
    return f"{start}<sheetData>{rows}</sheetData></worksheet>".encode()


def understated(workbook):
    """The archive's directory says that the sheet has 100 bytes."""
    size = workbook.rindex(SHEET.encode()) - 22
    return workbook[:size] + struct.pack("<I", 100) + workbook[size + 4 :]


def huge_matrix(file):
    file.create_dataset("A", (2**20, 2**20), "f8", chunks=(8, 8)).attrs["MATLAB_class"] = "double"


def huge_chunk(file):
    matrix = file.create_dataset("A", (1, 1), "f8", chunks=(2**14,) * 2, maxshape=(None,) * 2)
    matrix.attrs["MATLAB_class"] = "double"


def test_each_is_refused_within_the_caps(tmp_path):
    aliases = "a0: &a0 [x]\n" + "".join(
        f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 20)
    )
    chain = "a0: &a0 [x]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}]\n" for n in range(1, 2000))
    huge_sparse = matrix_start(5, 2**30, 2**30)
    bomb = with_part(SHEET, bytes(40 * 2**20))
    entity = b'<!DOCTYPE a [<!ENTITY b "c">]>' + sheet_of("&b;")
    octave_sparse = "# name: A\n# type: sparse matrix\n# nnz: 0\n# rows: 500\n# columns: 500\n"
    files = {
        "bomb.xlsx": (bomb, "unpacks to more than 32 MB"),
        "understated.xlsx": (understated(bomb), "damaged"),
        "row.xlsx": (with_part(SHEET, sheet_of(f"<row>{'<c/>' * 10**6}</row>")), "too many cells"),
        "far.xlsx": (with_part(SHEET, sheet_of('<row><c r="ZZZ1"/></row>' * 999)), "too many"),
        "entity.xlsx": (with_part(SHEET, entity), "damaged"),
        "matrix.mat": (hdf5({"B": 1, "C": 1}, huge_matrix), "too large"),
        "chunk.mat": (hdf5({"B": 1, "C": 1}, huge_chunk), "unpacks to more than"),
        "gzip.mat": (gzip.compress(bytes(40 * 2**20), 1), "unpacks to more than"),
        "octave.mat": (octave_sparse * 9999, "unpacks to more than"),
        "nested.mat": ("# name: A\n# type: cell\n# rows: 1\n# columns: 1\n" * 9999, "too many"),
        "aliases.yaml": (aliases, "Aliases repeat"),
        "long-text.yaml": (f"a: &a {'x' * 10**6}\nb: [{'*a, ' * 10**4}]", "Aliases repeat"),
        "chain.yaml": (chain, "nested"),
        "deep.yaml": ("a: " + "[" * 10**6, "nest"),
        "deep.json": ('{"a": ' + "[" * 10**6, "nested"),
        "many.json": ('{"a": [' + "[]," * 5 * 10**6 + "1]}", "more than 2,000,000 values"),
        "large.yaml": (" " * 17 * 2**20, "larger than 16 MB"),
        "long.csv": ("1,2\n" * 4 * 10**6, "rows"),
        "wide.csv": ("1," * 8 * 10**6, "cell"),
        "hollow.csv": ("a," * 999 + "\n" + "1,2\n" * 20_000, "10,000,000 cells"),
        "zeros.mat": (two_gigabytes_of_zeros(), "unpacks to more than"),
        "sparse.mat": (
            MAT_HEADER + struct.pack("<II", 14, 40) + huge_sparse,
            "needs the variables",
        ),
    }
    for name, (content, _) in files.items():
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    command = [sys.executable, "-c", READ_EACH, *files]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for (name, (_, cause)), message in zip(files.items(), done.stdout.splitlines(), strict=True):
        assert cause in message, name
