"""Where compiled kernels are kept."""

import atexit
import os
import shutil
import tempfile
from functools import cache
from pathlib import Path

import platformdirs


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
