"""The first start compiles the kernels: once, however many processes start together."""

import gc
import hashlib
import logging
import re
from collections.abc import Callable, Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from peakloop.core.cache import PACKAGE, cache_root, fingerprint, reachable

NOTICE = "Compiling the numerical kernels. This happens once, and takes about half a minute."
_LOGGED_STEPS = 5
_RARE_COLLECTION = 50_000

Progress = Callable[[float], None]
"""Is told what share of the kernels has been compiled."""


class Warmup:
    """``sample`` reaches every kernel of ``sources``. It is told whether to reach the rare ones."""

    def __init__(
        self, sample: Callable[[bool], None], sources: Callable[[], Iterable[Path]]
    ) -> None:
        self._sample, self._sources = sample, sources
        self._logged = 0

    @cached_property
    def _marker(self) -> Path:
        # Numba keeps code for each kind of processor, and a home folder may meet several.
        from llvmlite import binding

        processor = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
        digest = hashlib.sha256(repr((fingerprint(self._sources()), processor)).encode())
        return cache_root() / f"compiled-{digest.hexdigest()[:20]}"

    def is_compiled(self) -> bool:
        """Quick, and does not load Numba."""
        return self._marker.exists()

    def ensure_compiled(self, progress: Progress = lambda share: None) -> None:
        """Loads the kernels into this process. If need be it compiles, or waits for who does."""
        if self.is_compiled():
            self._sample(False)
            return
        from filelock import FileLock
        from numba.core.event import install_listener

        listener = _listener(self._sources(), progress)
        with (
            FileLock(self._marker.with_suffix(".lock")),
            install_listener("numba:compile", listener),
        ):
            # The compiler makes millions of small objects, and collecting them often is slow.
            thresholds = gc.get_threshold()
            gc.set_threshold(_RARE_COLLECTION)
            try:
                self._sample(True)
            finally:
                gc.set_threshold(*thresholds)
            self._marker.touch()
        progress(1.0)

    def compile_with_notice(self) -> None:
        """For the library, whose first call would otherwise seem to hang."""
        if not self.is_compiled():
            logging.getLogger("peakloop").warning(NOTICE)
            self.ensure_compiled(self._log)

    def _log(self, share: float) -> None:
        if (step := int(share * _LOGGED_STEPS)) > self._logged:
            self._logged = step
            logging.getLogger("peakloop").warning("Compiled %d%% of the kernels.", 100 * share)


def _listener(sources: Iterable[Path], progress: Progress) -> Any:
    from numba.core.event import Listener

    marks = (re.findall(rb"^@(?:kernel|inlined)$", path.read_bytes(), re.M) for path in sources)
    count, done = sum(map(len, marks)), set()

    class Counter(Listener):
        def on_start(self, event: Any) -> None:
            pass

        def on_end(self, event: Any) -> None:
            function = event.data["dispatcher"].py_func
            if not function.__module__.startswith("numba."):
                done.add(function)
                progress(min(len(done) / count, 0.99))

    return Counter()


def _run_sample(whole: bool) -> None:
    from peakloop.runtime.closed_loop import ClosedLoop
    from peakloop.runtime.loop import respond
    from peakloop.scenario.loading import load

    samples: list[tuple[str, dict[str, Any]]] = [("undamped-oscillator", {})]
    if whole:  # only whole-horizon weights, or OSQP giving up, call the active set from Python
        samples.append(("output-ceiling", {"mpc.horizon": 2, "mpc.Q": [[2, 1], [1, 2]]}))
    for name, changes in samples:
        run = ClosedLoop(load(name, {"steps": 3, **changes}))
        list(run.blocks(3))
    respond(run.loop, np.zeros(len(run.layout.names)), np.zeros((1, 1)), 0.0, 0.0, np.zeros(2))


_LOOP = Warmup(_run_sample, lambda: reachable(PACKAGE / "runtime" / "loop.py"))
is_compiled = _LOOP.is_compiled
ensure_compiled = _LOOP.ensure_compiled
compile_with_notice = _LOOP.compile_with_notice
