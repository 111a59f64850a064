"""The kinds of work that a worker takes."""

from collections.abc import Callable
from dataclasses import dataclass

from sqlmodel import Session

from peakloop_backend.store import study_batches
from peakloop_backend.store.tables.common import Leased
from peakloop_backend.store.tables.runs import Run
from peakloop_backend.store.tables.studies import StudyBatch
from peakloop_worker import batches, runs
from peakloop_worker.job import Job


@dataclass(frozen=True)
class Kind:
    model: type[Leased]
    execute: Callable[[Job], None]
    after_failure: Callable[[Session, str], None]
    """Gets the row's id, in the transaction that marks it as failed."""


RUNS = Kind(Run, runs.execute, lambda session, run_id: None)
BATCHES = Kind(StudyBatch, batches.execute, study_batches.settle)

KINDS = {kind.model: kind for kind in (RUNS, BATCHES)}
"""Most urgent first."""
