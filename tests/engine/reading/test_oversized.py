"""Files that would exhaust a careless reader, read in a process with capped memory and CPU time."""

import struct
import subprocess
import sys
import zlib

import pytest

pytest.importorskip("resource")

READ_EACH = """
import os, pathlib, resource, sys
os.environ["OPENBLAS_NUM_THREADS"] = "1"
from peakloop.core.errors import ScenarioError
from peakloop.reading import documents, matlab, tables
resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
readers = {".csv": tables.read_table, ".mat": matlab.read_plant}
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
    start = matrix_start(6, 2**14, 2**14) + struct.pack("<II", 9, size)
    packed = packer.compress(struct.pack("<II", 14, len(start) + size) + start)
    packed += packer.flush(zlib.Z_FULL_FLUSH)
    packed += (packer.compress(bytes(2**20)) + packer.flush(zlib.Z_FULL_FLUSH)) * (size >> 20)
    return MAT_HEADER + struct.pack("<II", 15, len(packed)) + packed


def test_each_is_refused_within_the_caps(tmp_path):
    aliases = "a0: &a0 [x]\n" + "".join(
        f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 20)
    )
    chain = "a0: &a0 [x]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}]\n" for n in range(1, 2000))
    huge_sparse = matrix_start(5, 2**30, 2**30)
    files = {
        "aliases.yaml": (aliases, "Aliases repeat"),
        "long-text.yaml": (f"a: &a {'x' * 10**6}\nb: [{'*a, ' * 10**4}]", "Aliases repeat"),
        "chain.yaml": (chain, "nested"),
        "deep.yaml": ("a: " + "[" * 10**6, "nest"),
        "deep.json": ('{"a": ' + "[" * 10**6, "nested"),
        "many.json": ('{"a": [' + "[]," * 5 * 10**6 + "1]}", "more than 2,000,000 values"),
        "large.yaml": (" " * 17 * 2**20, "larger than 16 MB"),
        "long.csv": ("1,2\n" * 4 * 10**6, "rows"),
        "wide.csv": ("1," * 8 * 10**6, "cell"),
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
