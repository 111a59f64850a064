"""Executing one batch of a study."""

import time
from functools import partial

from sqlmodel import Session

from peakloop.core.versions import software_versions
from peakloop.tuning.studies.rounds import next_round
from peakloop.tuning.studies.study import Study
from peakloop_backend.store import studies, study_batches, study_members
from peakloop_backend.store.errors import StorageError
from peakloop_backend.store.tables.common import UNFINISHED, Status
from peakloop_backend.store.tables.studies import StudyBatch, StudyRow
from peakloop_worker.job import Job

_LONGEST = 2 * study_batches.BATCH_SECONDS
"""Where the estimate was too low, the rest of a batch goes back to the queue after this long."""
_SAVE_SECONDS = 0.3
_MEMBER_BYTES = 2**14
"""About what a member's overview takes."""


def execute(job: Job) -> None:
    batch, row = job.read(partial(_load, batch_id=job.lease.id))
    if row.status not in UNFINISHED:
        job.finish(Status.CANCELLED, action=partial(study_batches.move_on, batch=batch))
        return
    if row.status == Status.QUEUED:
        job.write(partial(studies.mark_started, study_id=row.id, versions=software_versions()))
    work = _run_members if batch.start < batch.stop else _choose_members
    try:
        work(job, batch, studies.definition(row))
    except StorageError as error:  # no member is to blame, and each of the others would meet it
        fail_study = partial(study_batches.fail_study, batch=batch, message=str(error))
        job.finish(Status.FAILED, str(error), fail_study)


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
    from peakloop.tuning.studies.evaluation import evaluate

    def between_blocks() -> None:
        job.check()
        job.give_way()

    study_id, began = batch.study_id, time.monotonic()
    waiting = job.read(
        lambda session: study_members.queued_between(session, study_id, batch.start, batch.stop)
    )
    # The first member without a result takes the blame for lost workers. So after one, each is
    # saved at once and clears the count.
    pause = _SAVE_SECONDS if job.lease.attempt == 1 else 0.0
    unsaved: list[study_members.Result] = []
    saved_at = began

    def save() -> None:
        job.require_room(batch.owner_id, len(unsaved) * _MEMBER_BYTES)
        results = partial(study_members.save_results, study_id=study_id, results=unsaved)
        job.write(results, lost_attempts=0)
        unsaved.clear()

    try:
        for member in waiting:
            job.begin_part(member.index)
            unsaved.append(evaluate(study, member, between_blocks))
            if time.monotonic() > began + _LONGEST:
                break
            if time.monotonic() >= saved_at + pause:
                save()
                saved_at = time.monotonic()
    finally:
        if unsaved:
            save()
    job.finish(Status.SUCCEEDED, action=partial(study_batches.move_on, batch=batch))
