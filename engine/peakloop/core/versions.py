"""The software that a result depends on."""

import platform
from functools import cache
from importlib.metadata import version


@cache
def software_versions() -> dict[str, str]:
    packages = ("peakloop", "numpy", "scipy", "numba", "osqp")
    return {**{name: version(name) for name in packages}, "python": platform.python_version()}
