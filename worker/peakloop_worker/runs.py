"""Simulates one run, and stores its signals as they come."""

import time
from functools import partial
from typing import Any

import numpy as np

from peakloop.core.arrays import Floats
from peakloop.core.versions import software_versions
from peakloop.scenario import parse_scenario
from peakloop_backend.store import signals, usage
from peakloop_backend.store.errors import StorageError
from peakloop_backend.store.tables.runs import METRIC_COLUMNS, Run
from peakloop_worker import live
from peakloop_worker.findings import findings
from peakloop_worker.job import Job

FLUSH_SECONDS = 0.1
FLUSH_BYTES = 16 * 2**20


class _Differs(Exception):
    """This attempt does not repeat what an earlier one stored."""


def execute(job: Job) -> None:
    """What an earlier attempt stored stays, for those who watch, if this one gives the same bits.

    Another machine's arithmetic may differ in the last bit, and then nothing is spliced.
    """
    run = job.read(lambda session: session.get_one(Run, job.lease.id))
    if run.heard_at is not None:
        return live.judge(job, run)
    if run.steps_done:
        try:
            return _simulate(job, run)
        except _Differs:
            pass
    if run.attempt > 1:
        _discard_earlier_attempt(job, run)
    return _simulate(job, run)


def _simulate(job: Job, run: Run) -> None:
    from peakloop.analysis.simulation import Simulation  # late, as supervisors load this module

    simulation = Simulation(parse_scenario(run.scenario))
    channels, kept = list(simulation.layout.names), run.steps_done
    if kept and channels != run.channels:
        raise _Differs
    stored = job.read(partial(signals.stored_until, run_id=run.id)) if kept else {}
    builder = signals.ChunkBuilder(len(channels), stored)
    # These are the executing program's, which may be newer than the one that accepted the run.
    first: dict[str, Any] = {"versions": software_versions(), "channels": channels}

    def take(*, last: bool = False) -> tuple[Any, dict[str, Any]]:
        """The action that stores what waits, and the run's columns after it."""
        chunks = builder.take(last=last)
        size = sum(len(chunk.data) for chunk in chunks)
        job.require_room(run.owner_id, size)
        run.stored_bytes += size
        columns: dict[str, Any] = {"stored_bytes": run.stored_bytes}
        if builder.steps >= kept:
            columns |= {"steps_done": builder.steps, **simulation.metrics(), **first}
            first.clear()
        return partial(signals.insert_chunks, run_id=run.id, chunks=chunks), columns

    due = 0.0
    for block in simulation.blocks():
        job.check()
        if block.start < kept:
            _require_same(job, block.start, block.values[: kept - block.start])
        builder.add(block.values)
        began = time.monotonic()
        if simulation.steps_done < run.steps and (
            began >= due or builder.waiting_bytes >= FLUSH_BYTES
        ):
            store, columns = take()
            job.write(store, **columns)
            ended = time.monotonic()
            # Slow writes, as of thousands of channels, are made less often.
            due = ended + min(max(FLUSH_SECONDS, 3 * (ended - began)), 1.0)
    if simulation.steps_done < kept:
        raise _Differs
    store, columns = take(last=True)
    columns |= findings(simulation)
    job.finish(simulation.status, simulation.message or None, store, **columns)


def _require_same(job: Job, start: int, values: Floats) -> None:
    steps, channels = values.shape
    try:
        earlier = job.read(
            lambda session: signals.read_values(
                session, job.lease.id, range(channels), start, start + steps
            )
        )
    except StorageError:  # damaged, or in a format that this program does not know
        raise _Differs from None
    if not np.array_equal(earlier.view(np.uint64), values.view(np.uint64)):
        raise _Differs


def _discard_earlier_attempt(job: Job, run: Run) -> None:
    run.steps_done, run.stored_bytes = 0, usage.json_bytes(run.scenario)
    blank = {"steps_done": 0, "stored_bytes": run.stored_bytes, **dict.fromkeys(METRIC_COLUMNS)}
    while job.write(partial(signals.delete_chunks, run_id=run.id), **blank):
        job.check()
