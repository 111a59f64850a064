"""Compiles kernels with Numba, and keeps the machine code where it can never be stale.

Numba's own cache watches only the file that defines a function, so it would miss a change to a
kernel that this one calls. Ours is named after the contents of every file with kernels that the
kernel's own file imports, directly or not. A kernel may read constants from such files only.
"""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import UserProvidedCacheLocator
from numba.core.registry import CPUDispatcher

from peakloop.core.cache import cache_root, fingerprint, reachable
from peakloop.core.lowering import Compiler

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


class _Kernel(CPUDispatcher):
    """Python calls this one, and other kernels call its ``part``."""

    part: CPUDispatcher

    @property
    def _numba_type_(self) -> Any:
        return numba.types.Dispatcher(self.part)


def _compiled(function: F, **options: Any) -> F:
    options |= {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
    options |= {"fastmath": {"contract"}, "boundscheck": None}
    whole = _Kernel(function, {}, options | {"nogil": True}, Compiler)
    whole.part = CPUDispatcher(function, {}, options | {"no_cpython_wrapper": True}, Compiler)
    # The locator is read here, so the user's own kernels keep theirs.
    theirs = numba.config.CACHE_LOCATOR_CLASSES
    numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.Locator"
    try:
        whole.enable_caching()
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = theirs
    return cast(F, whole)


def kernel(function: F) -> F:
    """Compiles a function that allocates nothing, which spares all reference counting.

    Products and sums may be fused, but keep their order, and NaN and inf keep their meaning.
    """
    return _compiled(function)


def inlined(function: F) -> F:
    """A kernel that is copied into each caller: a short one, or one that only calls others."""
    return _compiled(function, forceinline=True)


def merged(function: F) -> F:
    """Joins its caller before compiling. That is slow, but lets it return a view of an array."""
    return _compiled(function, inline="always")
