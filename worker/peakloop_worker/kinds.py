"""The kinds of work that a worker takes."""

from collections.abc import Callable
from dataclasses import dataclass

from sqlmodel import Session

from peakloop_backend.settings import Settings
from peakloop_backend.store import study_batches
from peakloop_backend.store.tables.common import Leased
from peakloop_backend.store.tables.runs import Run
from peakloop_backend.store.tables.studies import StudyBatch
from peakloop_backend.store.tables.tasks import DesignRow, FitRow
from peakloop_worker import batches, runs, tasks
from peakloop_worker.job import Job


@dataclass(frozen=True)
class Kind:
    name: str
    model: type[Leased]
    execute: Callable[[Job], None]
    """Ends with ``job.finish``. A cancel, the time limit and a crash need nothing of it."""
    after_failure: Callable[[Session, str, int | None], None] | None = None
    """Gets the row's id and the part in hand, in the transaction that marks the row as failed."""
    yields: bool = False
    """Whether it calls ``job.give_way``, to let all kinds that do not go first."""
    too_long: str = "Use fewer steps or a shorter horizon"
    """The remedy for passing the time limit."""

    def failed(self, session: Session, row_id: str, part: int | None = None) -> None:
        if self.after_failure:
            self.after_failure(session, row_id, part)

    def out_of_time(self, settings: Settings) -> str:
        return (
            f"Stopped at the time limit of {settings.run_time_limit:g} s. {self.too_long}, "
            "or have PEAKLOOP_RUN_TIME_LIMIT raised."
        )


DESIGNS = Kind("Design", DesignRow, tasks.design, too_long="Simplify the plant")
FITS = Kind("Fit", FitRow, tasks.fit, too_long="Use a shorter log or fewer inputs")
RUNS = Kind("Run", Run, runs.execute)
BATCHES = Kind("Batch", StudyBatch, batches.execute, study_batches.settle, yields=True)

KINDS = {kind.model: kind for kind in (DESIGNS, FITS, RUNS, BATCHES)}
"""Most urgent first."""
