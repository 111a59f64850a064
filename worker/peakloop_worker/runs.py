"""Simulates one run, and stores its signals as they come."""

import time
from collections.abc import Callable
from functools import partial

from sqlmodel import Session

from peakloop.core.versions import software_versions
from peakloop.scenario import parse_scenario
from peakloop_backend.store.signals import Chunk, ChunkBuilder, delete_chunks, insert_chunks
from peakloop_backend.store.space import require_room
from peakloop_backend.store.tables.runs import METRIC_COLUMNS, Run
from peakloop_worker.job import Job

FLUSH_SECONDS = 0.1
FLUSH_BYTES = 16 * 2**20


def execute(job: Job) -> None:
    # Late, so that a new worker reports, and rescues its predecessor's run, before Numba loads.
    from peakloop.analysis.simulation import Simulation

    run = job.read(lambda session: session.get_one(Run, job.lease.id))
    if run.attempt > 1:
        _discard_earlier_attempt(job)
    simulation = Simulation(parse_scenario(run.scenario))
    builder = ChunkBuilder(len(simulation.layout.names))
    # These are the executing program's, which may be newer than the one that accepted the run.
    first = {"versions": software_versions(), "channels": list(simulation.layout.names)}
    due = 0.0
    for block in simulation.blocks():
        job.check()
        builder.add(block.values)
        began = time.monotonic()
        if simulation.steps_done < run.steps and (
            began >= due or builder.waiting_bytes >= FLUSH_BYTES
        ):
            job.write(
                _storing(job, builder.take()),
                steps_done=builder.steps,
                **simulation.metrics(),
                **first,
            )
            first = {}
            ended = time.monotonic()
            # Slow writes, as of thousands of channels, are made less often.
            due = ended + min(max(FLUSH_SECONDS, 3 * (ended - began)), 1.0)
    store = _storing(job, builder.take(last=True))
    warnings = [advice.to_dict() for advice in simulation.advice()]
    results = {"steps_done": builder.steps, "warnings": warnings, **simulation.metrics(), **first}
    job.finish(simulation.status, simulation.message or None, store, **results)


def _storing(job: Job, chunks: list[Chunk]) -> Callable[[Session], None]:
    require_room(job.database, sum(len(chunk.data) for chunk in chunks))
    return partial(insert_chunks, run_id=job.lease.id, chunks=chunks)


def _discard_earlier_attempt(job: Job) -> None:
    """Another machine's arithmetic may differ in the last bit, so attempts are never spliced."""
    blank = {"steps_done": 0, **dict.fromkeys(METRIC_COLUMNS)}
    while job.write(partial(delete_chunks, run_id=job.lease.id), **blank):
        job.check()
