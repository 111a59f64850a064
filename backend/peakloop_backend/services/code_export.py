"""A run's controller as C.

Its self-test replays the run, which loads the kernels, and one step can take minutes. So a process
of its own does that: one at a time, and within a time limit.
"""

import os
import pickle
import subprocess
import sys
import threading
from functools import lru_cache

from peakloop.core.cache import cache_root
from peakloop_backend.services.abandonment import stop_if_abandoned
from peakloop_backend.services.access import Actor, require_run_view
from peakloop_backend.services.errors import Conflict, Invalid, Throttled
from peakloop_backend.services.run_rows import run_with_signals, whole_run
from peakloop_backend.services.signals import channels_among, read_samples
from peakloop_backend.services.workbench import Workbench

MOST_SECONDS = 120
"""Room for a first compile too."""
MOST_CALLERS = 4
"""Each holds one of the server's threads while it waits."""
# No self-test replays more.
_MOST_STEPS = 2_000
_COMMAND = [sys.executable, "-P", "-m", "peakloop_backend.services.code_process"]
_places, _turn = threading.Semaphore(MOST_CALLERS), threading.Lock()


def export_code(bench: Workbench, actor: Actor, run_id: str) -> tuple[str, bytes]:
    """The run's name, and a zip. The self-test replays stored steps, so no plant is simulated."""
    require_run_view(actor, run_id)
    with bench.database.read() as session:
        channels = run_with_signals(session, run_id).channels
        run = whole_run(session, run_id)
    if not run.steps_done:
        raise Conflict("The self-test replays the run's first steps. Wait until it has some.")
    signals = {
        name: read_samples(bench, actor, run_id, [name], 0, min(run.steps_done, _MOST_STEPS))
        for name in ("y", "u", "J")
        if channels_among(channels, [name])
    }
    if not _places.acquire(blocking=False):
        raise Throttled("The server is busy writing other C code. Try again shortly.", 10)
    try:
        with _turn:
            stop_if_abandoned()
            return run.name, _zip(pickle.dumps((run.scenario, signals)))
    finally:
        _places.release()


@lru_cache(maxsize=4)
def _zip(order: bytes) -> bytes:
    try:
        done = subprocess.run(
            [*_COMMAND, str(MOST_SECONDS + 1)],
            input=order,
            stdout=subprocess.PIPE,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "PEAKLOOP_CACHE_DIR": str(cache_root())},
            timeout=MOST_SECONDS,
            check=True,
        )
    except subprocess.TimeoutExpired:
        message = (
            f"Replaying this controller for its self-test took over {MOST_SECONDS} s. Download "
            "the scenario, and run peakloop codegen on it."
        )
        raise Invalid.at("", message) from None
    answer = pickle.loads(done.stdout)
    if isinstance(answer, bytes):
        return answer
    raise Invalid(answer.problems)
