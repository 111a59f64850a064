"""`peakloop run` of example 1 as a whole process: with an empty cache, then with that cache."""

import os
import statistics
import subprocess
import sys
import tempfile

from benchmarks.table import Row
from benchmarks.timing import best_seconds

COMMAND = [sys.executable, "-m", "peakloop_app", "run", "undamped-oscillator"]


def measure():
    with tempfile.TemporaryDirectory() as cache:

        def run():
            environment = os.environ | {"PEAKLOOP_CACHE_DIR": cache}
            subprocess.run(COMMAND, env=environment, check=True, capture_output=True)

        first = best_seconds(run, 1)[0]
        later = statistics.median(best_seconds(run, 1)[0] for _ in range(5))
    yield Row("`peakloop run`, compiling first", f"{first:.0f} s", "")
    yield Row("`peakloop run`, compiled", f"{later:.2f} s", "")
