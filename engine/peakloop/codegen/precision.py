"""Whether float is good enough for a design, found by trying it."""

import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

from peakloop.codegen.folder import files
from peakloop.codegen.recording import recorded_steps, simulated
from peakloop.codegen.writing import without_comments
from peakloop.scenario import Scenario

# Rounding builds up in the estimator, so this replays far more than the folder's own self-test.
_NUMBERS = 250_000


class Verdict(NamedTuple):
    passed: bool
    report: str


def check_float(scenario: Scenario) -> Verdict | None:
    """Builds the float code and replays the run on it. None if no C compiler here builds it."""
    compiler = next(filter(None, map(shutil.which, ("cc", "gcc", "clang"))), None)
    if compiler is None:
        return None
    signals = simulated(scenario, recorded_steps(scenario, _NUMBERS))
    texts = files(scenario, single=True, signals=signals)
    with tempfile.TemporaryDirectory() as folder:
        for name, text in texts.items():
            # Users' text stands only in comments, and even so never reaches a compiler.
            Path(folder, name).write_text(without_comments(text), encoding="ascii")
        program = str(Path(folder, "self_test.exe"))
        build = [compiler, "-std=c99", "-O1", "controller.c", "self_test.c", "-lm", "-o", program]
        if subprocess.run(build, cwd=folder, capture_output=True, check=False).returncode:
            return None
        done = subprocess.run([program], capture_output=True, text=True, check=False)
    return Verdict(done.returncode == 0, done.stdout.strip())
