"""No run is lost: the fault drill of tests/app/test_faults.py, with 200 runs and default settings.

In a seeded order, a worker is killed, frozen past its lease, and frozen inside a transaction, and
the server is killed with its workers. With Celery, Redis is also stopped and wiped, and Postgres
crashed. Each fault also finds a design, a fit and an ended live run in the queue, and one kills a
worker in a design. A controller reports a live run all through, at up to 100 samples a second.
The time is from the end of a fault until all work then in the queue has finished.
"""

import math
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.table import Row
from tests.support.faults import local_drill, team_drill

SLOW = True
RUNS = 200
REPEATS = 3


def measure():
    for name, start_drill in ("SQLite", local_drill), ("Postgres and Celery", team_drill):
        with TemporaryDirectory() as folder, start_drill(Path(folder), seed=0) as drill:
            faults = REPEATS * (len(drill.faults) + 1)
            recoveries = list(drill.rounds(REPEATS, math.ceil(RUNS / faults), tasks=True))
            drill.ledger.verify_tasks(drill.server.api)
            drill.ledger.verify()
        fault, seconds = max(recoveries, key=lambda recovery: recovery[1])
        samples = sum(len(rig.samples) for rig in drill.ledger.rigs)
        yield Row(
            f"{faults} faults on {name}",
            f"{len(drill.ledger.accepted)} runs, {len(drill.ledger.tasks)} designs and fits, and "
            f"{len(drill.ledger.rigs)} live runs of {samples:,} samples in all "
            "finished once, bit-identical",
            f"slowest recovery {seconds:.1f} s ({fault.replace('_', ' ')})",
        )
