"""Compiles kernels with Numba, and keeps the machine code where it can never be stale.

Numba's own cache watches only the file that defines a function, so it would miss a change to a
kernel that this one calls. Ours is named after the contents of the kernel's whole folder. A kernel
must therefore call only kernels of its own folder.
"""

import atexit
import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import platformdirs
from numba.core.caching import UserProvidedCacheLocator

F = TypeVar("F", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent
_SHARED_SOURCES = (Path(__file__), _PACKAGE / "formula" / "operations.py")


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
    digest = hashlib.sha256(f"{numba.__version__} {sys.version}".encode())
    for source in (*_SHARED_SOURCES, *sorted(folder.glob("*.py"))):
        digest.update(source.read_bytes())
    return f"{folder.name}-{digest.hexdigest()[:20]}"


class Locator(UserProvidedCacheLocator):
    def get_cache_path(self) -> str:
        return str(cache_root() / fingerprint(Path(self._py_file).parent))

    @classmethod
    def from_function(cls, py_func: Callable[..., Any], py_file: str) -> "Locator":
        return cls(py_func, py_file)


def _compiled(function: F, **options: Any) -> F:
    # The locator is read when a function is decorated, so the user's own kernels keep theirs.
    theirs = numba.config.CACHE_LOCATOR_CLASSES
    numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.Locator"
    try:
        return numba.njit(
            cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options
        )(function)
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = theirs


def kernel(function: F) -> F:
    """Compiles a function that allocates nothing, which spares all reference counting.

    Products and sums may be fused, but keep their order, and NaN and inf keep their meaning.
    """
    return _compiled(function, _nrt=False, fastmath={"contract"})


def inlined(function: F) -> F:
    """A kernel that is always compiled into its caller, so constant arguments unroll its loops."""
    return _compiled(function, _nrt=False, fastmath={"contract"}, forceinline=True)


def vectorized(function: F) -> F:
    """An inlined kernel whose sums may be reordered, so that they run in SIMD lanes."""
    return _compiled(function, _nrt=False, fastmath={"contract", "reassoc"}, forceinline=True)
