"""The first start compiles the kernels: once, however many processes start together."""

import hashlib
import sys
from functools import cache
from importlib.metadata import version
from pathlib import Path

from peakloop.cache import cache_root

# Between them, these reach every kernel.
_SAMPLES = ({"mpc.solver": "auto"}, {"mpc.solver": "osqp"})


@cache
def _marker() -> Path:
    digest = hashlib.sha256(f"{version('numba')} {sys.version}".encode())
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        text = source.read_bytes()
        if b"peakloop.compiling" in text or source.name in ("compiling.py", "operations.py"):
            digest.update(text)
    return cache_root() / f"compiled-{digest.hexdigest()[:20]}"


def is_compiled() -> bool:
    """Quick, and loads no compiler."""
    return _marker().exists()


def ensure_compiled() -> None:
    """Loads the kernels into this process. If need be it compiles them, or waits for who does."""
    if is_compiled():
        _run_samples(_SAMPLES[:1])
        return
    from filelock import FileLock

    with FileLock(cache_root() / "compiling.lock"):
        _run_samples(_SAMPLES)
        _marker().touch()


def _run_samples(samples: tuple[dict[str, str], ...]) -> None:
    from peakloop.loading import load
    from peakloop.result import simulate

    for sample in samples:
        simulate(load("undamped-oscillator", {"steps": 3, **sample}))
