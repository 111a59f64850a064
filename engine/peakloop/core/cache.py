"""Where compiled kernels are kept."""

import atexit
import hashlib
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterable
from functools import cache
from importlib.metadata import version
from itertools import product
from pathlib import Path

import platformdirs

PACKAGE = Path(__file__).parent.parent
# These shape the machine code, though they define no kernel.
_BESIDE_KERNELS = {
    PACKAGE / f"{name}.py"
    for name in ("core/compiling", "core/lowering", "core/lanes", "formula/operations")
}
_TOOLS = f"{version('numba')} {sys.version}".encode()
_IMPORT = re.compile(rb"^(?:from (\w[\w.]*) import (\([^)]*\)|.*)|import ([\w.]+))", re.MULTILINE)


def _usable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


@cache
def cache_root() -> Path:
    """``PEAKLOOP_CACHE_DIR``, else the user's cache folder, else one for this process alone."""
    chosen = os.environ.get("PEAKLOOP_CACHE_DIR")
    folder = Path(chosen) if chosen else platformdirs.user_cache_path("peakloop", appauthor=False)
    if _usable(folder):
        return folder
    private = Path(tempfile.mkdtemp(prefix="peakloop-"))
    atexit.register(shutil.rmtree, private, ignore_errors=True)
    if os.access(folder, os.R_OK):
        # Numba refuses a cache that it cannot write to, such as one in a read-only image.
        shutil.copytree(folder, private, copy_function=shutil.copyfile, dirs_exist_ok=True)
        for inner in (private, *private.iterdir()):
            inner.chmod(0o700)
    return private


@cache
def holds_kernels(source: Path) -> bool:
    """Whether kernels may call or read this file. Any other can change without a recompile."""
    return source in _BESIDE_KERNELS or bool(
        re.search(rb"^from peakloop.core.compiling import", source.read_bytes(), re.MULTILINE)
    )


@cache
def _imports(source: Path) -> set[Path]:
    """The files that this one imports from the packages that it lies in, and from ours."""
    found = set()
    for parent, names, module in _IMPORT.findall(source.read_bytes()):
        parts = (parent or module).decode().split(".")
        # Once installed, every other library lies beside ours too.
        homes = [p.parent for p in (PACKAGE, *source.parents) if p.name == parts[0]]
        for home, name in product(homes, ["", "__init__", *re.findall(r"\w+", names.decode())]):
            found.add(home.joinpath(*parts, name).with_suffix(".py"))
    return set(filter(Path.is_file, found))


def reachable(source: Path) -> set[Path]:
    """Every file whose code can end up in the machine code of this file's kernels."""
    seen, waiting = {source}, [source]
    while waiting:
        new = _imports(waiting.pop()) - seen
        seen |= new
        waiting += new
    return set(filter(holds_kernels, seen))


def fingerprint(sources: Iterable[Path]) -> str:
    """A name for machine code, from all that goes into it."""
    contents = sorted(source.read_bytes() for source in sources)
    return hashlib.sha256(b"".join([_TOOLS, *contents])).hexdigest()[:20]
