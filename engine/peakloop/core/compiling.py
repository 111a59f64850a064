"""Compiles kernels with Numba, and keeps the machine code where it can never be stale.

Numba's own cache watches only the file that defines a function, so it would miss a change to a
kernel that this one calls. Ours is named after the contents of every file with kernels that the
kernel's own file imports, directly or not. A kernel may read constants from such files only.
"""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core.caching import UserProvidedCacheLocator

from peakloop.core.cache import cache_root, fingerprint, reachable

F = TypeVar("F", bound=Callable[..., Any])


@cache
def _folder(module: str, source: Path) -> str:
    # The name counts too, since the machine code refers to classes by their modules.
    return str(cache_root() / f"{module}-{fingerprint(reachable(source))}")


class Locator(UserProvidedCacheLocator):
    def __init__(self, py_func: Callable[..., Any], py_file: str) -> None:
        super().__init__(py_func, py_file)
        self._module = py_func.__module__

    def get_cache_path(self) -> str:
        return _folder(self._module, Path(self._py_file))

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


def unrolled(function: F) -> F:
    """A private kernel that is compiled anew for each set of constant arguments."""
    return _compiled(
        function, _nrt=False, fastmath={"contract", "reassoc"}, no_cpython_wrapper=True
    )


def merged(function: F) -> F:
    """Glue that becomes part of its caller before compiling, so its callees compile only once."""
    return _compiled(function, _nrt=False, inline="always")
