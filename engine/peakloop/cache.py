"""Where compiled kernels are kept."""

import atexit
import hashlib
import os
import shutil
import sys
import tempfile
from functools import cache
from importlib.metadata import version
from pathlib import Path

import platformdirs

PACKAGE = Path(__file__).parent
_SHARED_SOURCES = (PACKAGE / "compiling.py", PACKAGE / "formula" / "operations.py")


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
def fingerprint(folder: Path) -> str:
    """Names the machine code of a folder's kernels after all that goes into it."""
    digest = hashlib.sha256(f"{version('numba')} {sys.version}".encode())
    for source in (*_SHARED_SOURCES, *sorted(folder.glob("*.py"))):
        digest.update(source.read_bytes())
    return f"{folder.name}-{digest.hexdigest()[:20]}"
