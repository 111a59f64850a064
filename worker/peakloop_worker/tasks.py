"""Makes a design or a fit."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from typing import Any

from sqlmodel import Session

import peakloop
from peakloop.core import limits
from peakloop.core.errors import ScenarioError
from peakloop.reading.documents import read_document
from peakloop_backend.store import fit_logs, runs, tasks, usage
from peakloop_backend.store.tables.common import Status
from peakloop_backend.store.tables.tasks import DesignRow, FitRow
from peakloop_worker.job import Job

_PROGRESS_SECONDS = 0.2
_BASELINE = " (baseline)"


def design(job: Job) -> None:
    """Its runs are queued in the transaction that ends it, so they are started exactly once."""
    row = job.read(lambda session: session.get_one(DesignRow, job.lease.id))
    with _answering(job) as progress:
        made = peakloop.design(row.brief, row.response, progress=progress)
    answer = made.to_dict()
    del answer["response"]

    def start_runs(session: Session) -> None:
        name = row.run_name or made.scenario.name
        for scenario, suffix in (made.scenario, ""), (made.baseline, _BASELINE):
            if row.starts_runs and scenario:
                run = runs.new(
                    scenario,
                    name[: limits.NAME_LENGTH - len(suffix)] + suffix,
                    owner_id=row.owner_id,
                )
                tasks.add_run(session, row.id, run, is_baseline=bool(suffix))

    size = row.stored_bytes + usage.json_bytes(answer)
    job.require_room(row.owner_id, size)
    job.finish(Status.SUCCEEDED, None, start_runs, answer=answer, progress=1, stored_bytes=size)


def fit(job: Job) -> None:
    row = job.read(lambda session: session.get_one(FitRow, job.lease.id))
    with _answering(job) as progress:
        made = peakloop.fit(fit_logs.unpack(row.log), **row.options, progress=progress)
    made = replace(made, name=row.name or made.name)
    answer = made.to_dict() | {"brief": read_document(made.brief())}
    size = usage.json_bytes(answer)
    job.require_room(row.owner_id, size)
    job.finish(Status.SUCCEEDED, answer=answer, progress=1, stored_bytes=size, log=b"")


@contextmanager
def _answering(job: Job) -> Iterator[Callable[[float], None]]:
    """Gives the engine's ``progress``, and keeps the problems of an input that it refuses."""
    due = 0.0

    def note(**values: Any) -> None:
        job.write(lambda _: None, **values)

    def progress(share: float) -> None:
        nonlocal due
        job.check()
        if time.monotonic() >= due:
            note(progress=round(float(share), 3))
            due = time.monotonic() + _PROGRESS_SECONDS

    try:
        yield progress
    except ScenarioError as error:
        note(problems=[asdict(problem) for problem in error.problems])
        raise
