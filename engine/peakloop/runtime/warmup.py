"""The first start compiles the kernels: once, however many processes start together."""

import hashlib
import logging
from functools import cache
from pathlib import Path

import numpy as np

from peakloop.core.cache import PACKAGE, cache_root, fingerprint, holds_kernels

NOTICE = "Compiling the numerical kernels. This happens once, and takes about half a minute."


@cache
def _marker() -> Path:
    # Numba keeps code for each kind of processor, and an image or a home folder may meet several.
    from llvmlite import binding

    processor = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    kernels = fingerprint(filter(holds_kernels, PACKAGE.rglob("*.py")))
    digest = hashlib.sha256(repr((kernels, processor)).encode())
    return cache_root() / f"compiled-{digest.hexdigest()[:20]}"


def is_compiled() -> bool:
    """Quick, and does not load Numba."""
    return _marker().exists()


def ensure_compiled() -> None:
    """Loads the kernels into this process. If need be it compiles them, or waits for who does."""
    if is_compiled():
        _run_sample("auto")
        return
    from filelock import FileLock

    with FileLock(_marker().with_suffix(".lock")):
        # Between them, the two reach every kernel.
        _run_sample("auto")
        _run_sample("osqp")
        _marker().touch()


@cache
def compile_with_notice() -> None:
    """For the library, whose first call would otherwise seem to hang."""
    if not is_compiled():
        logging.getLogger("peakloop").warning(NOTICE)
        ensure_compiled()


def _run_sample(solver: str) -> None:
    from peakloop.analysis.simulation import Simulation
    from peakloop.runtime.loop import new_loop, respond
    from peakloop.scenario.loading import load

    simulation = Simulation(load("undamped-oscillator", {"steps": 3, "mpc.solver": solver}))
    list(simulation.blocks())
    simulation.advice()
    loop, _ = new_loop(simulation.scenario, simulation.layout)
    respond(loop, np.zeros(len(simulation.layout.names)), np.zeros((1, 1)), 0.0, 0.0, np.zeros(2))
