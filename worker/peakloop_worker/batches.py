"""Executing one batch of a study."""

import time
from functools import partial

from sqlmodel import Session

from peakloop.studies.rounds import next_round
from peakloop.studies.study import Study
from peakloop.versions import software_versions
from peakloop_backend.store import studies, study_batches, study_members
from peakloop_backend.store.tables.common import UNFINISHED, Status
from peakloop_backend.store.tables.studies import StudyBatch, StudyRow
from peakloop_worker.job import Job

_LONGEST = 4 * study_batches.BATCH_SECONDS
"""Where the estimate was too low, the rest of a batch goes back to the queue after this long."""


def execute(job: Job) -> None:
    batch, row = job.read(partial(_load, batch_id=job.lease.id))
    if row.status not in UNFINISHED:
        job.finish(Status.CANCELLED)
        return
    if row.status == Status.QUEUED:
        job.write(partial(studies.mark_started, study_id=row.id, versions=software_versions()))
    work = _run_members if batch.start < batch.stop else _choose_members
    work(job, batch, studies.definition(row))


def _load(session: Session, batch_id: str) -> tuple[StudyBatch, StudyRow]:
    batch = study_batches.find(session, batch_id)
    return batch, studies.whole(session, batch.study_id)


def _choose_members(job: Job, batch: StudyBatch, study: Study) -> None:
    done = job.read(lambda session: study_members.between(session, batch.study_id, 0, batch.start))
    members = next_round(study, done)
    job.finish(
        Status.SUCCEEDED,
        action=lambda session: study_batches.queue_round(session, batch.study_id, members),
    )


def _run_members(job: Job, batch: StudyBatch, study: Study) -> None:
    from peakloop.studies.evaluation import evaluate

    def between_blocks() -> None:
        job.check()
        job.serve_runs()

    study_id, hand_back_at = batch.study_id, time.monotonic() + _LONGEST
    for member in job.read(
        lambda session: study_members.queued_between(session, study_id, batch.start, batch.stop)
    ):
        job.deadline = time.monotonic() + job.settings.run_time_limit
        result, overview = evaluate(study, member, between_blocks)
        # Saved one by one, so that crashes are held against the first without a result alone.
        save = partial(
            study_members.save_result, study_id=study_id, member=result, overview=overview
        )
        job.write(save, lost_attempts=0)
        if time.monotonic() > hand_back_at:
            break
    job.finish(Status.SUCCEEDED, action=lambda session: study_batches.move_on(session, batch))
