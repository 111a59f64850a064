"""Estimating, starting, reading, cancelling and deleting studies."""

from functools import partial

from peakloop.tuning.studies.checks import checked_study, notes, refuse_brief
from peakloop.tuning.studies.estimate import member_seconds, study_seconds
from peakloop.tuning.studies.findings import best_design, starting_design
from peakloop.tuning.studies.member import Member
from peakloop.tuning.studies.rounds import next_round
from peakloop.tuning.studies.study import Study
from peakloop.tuning.studies.wording import default_name
from peakloop_backend.services import admission
from peakloop_backend.services.access import (
    Actor,
    require_member,
    require_owner,
    require_study_view,
    require_team,
)
from peakloop_backend.services.errors import Conflict
from peakloop_backend.services.models.common import Document, Page, Paging
from peakloop_backend.services.models.studies import (
    Estimate,
    StudyDetail,
    StudyRequest,
    StudySummary,
)
from peakloop_backend.services.presets import get_preset
from peakloop_backend.services.runs import get_run
from peakloop_backend.services.scenarios import get_scenario
from peakloop_backend.services.status import queue_notice
from peakloop_backend.services.study_rows import find_study, summaries
from peakloop_backend.services.validation import as_invalid, checked_scenario
from peakloop_backend.services.workbench import Workbench
from peakloop_backend.store import studies as store
from peakloop_backend.store import study_batches, study_members, usage, workers
from peakloop_backend.store.tables.studies import StudyRow


def estimate_study(bench: Workbench, actor: Actor, request: StudyRequest) -> Estimate:
    """Checks a study as `submit_study` would, and starts nothing."""
    require_member(actor)
    study = _checked(bench, actor, request)
    with bench.database.read() as session:
        alive = len(workers.alive(session))
    return Estimate(
        size=study.size,
        seconds=study_seconds(study, max(alive, 1)),
        workers=alive,
        notes=notes(study),
    )


def submit_study(
    bench: Workbench, actor: Actor, request: StudyRequest, idempotency_key: str | None = None
) -> StudyDetail:
    """Repeating a key returns the study that it first made."""
    members: list[Member] = []

    def build() -> StudyRow:
        study = _checked(bench, actor, request)
        # Tuning's first round is left to a worker, so that the server never loads Optuna.
        if study.plan.kind != "tune":
            members.extend(next_round(study, []))
        return StudyRow(
            name=request.name or default_name(study),
            kind=study.plan.kind,
            size=study.size,
            member_seconds=member_seconds(study),
            plan=study.plan.model_dump(exclude_none=True),
            scenario=study.scenario,
            stored_bytes=usage.json_bytes(study.scenario) + study.size * study_members.ROW_BYTES,
        )

    key = admission.key_of(actor, idempotency_key, request)
    add = partial(study_batches.submit, members=members)
    return get_study(bench, actor, admission.admit(bench, actor, StudyRow, key, build, add))


def list_studies(bench: Workbench, actor: Actor, paging: Paging) -> Page[StudySummary]:
    require_team(actor)
    notice = queue_notice(bench)
    with bench.database.read() as session:
        found, total = store.page(session, paging.limit, paging.offset)
        return Page(items=summaries(session, found, notice), total=total)


def get_study(bench: Workbench, actor: Actor, study_id: str) -> StudyDetail:
    require_study_view(actor, study_id)
    notice = queue_notice(bench)
    with bench.database.read() as session:
        listed = find_study(session, study_id, scenario=True)
        [summary] = summaries(session, [listed], notice)
        row, best, start = listed.row, None, None
        grades = study_members.grade_counts(session, study_id)
        if row.kind == "tune":
            members = study_members.between(session, study_id, 0, row.size)
            study = store.definition(row)
            best, start = best_design(study, members), starting_design(study, members)
    return StudyDetail(
        **dict(summary),
        plan=row.plan,
        scenario=row.scenario,
        versions=row.versions,
        grades=grades,
        best=best,
        start=start,
    )


def cancel_study(bench: Workbench, actor: Actor, study_id: str) -> StudyDetail:
    """Members that have finished keep their results. Cancelling twice is harmless."""
    _stop(bench, actor, study_id)
    study = get_study(bench, actor, study_id)
    if study.status != "cancelled":
        raise Conflict(f"The study has already ended as {study.status}. Nothing is left to cancel.")
    return study


def delete_study(bench: Workbench, actor: Actor, study_id: str) -> None:
    """Runs and scenarios that were made from its members stay."""
    _stop(bench, actor, study_id)
    with bench.database.write() as session:
        store.remove(session, study_id)


def source_scenario(
    bench: Workbench,
    actor: Actor,
    scenario_id: str | None = None,
    run_id: str | None = None,
    study_id: str | None = None,
    preset: str | None = None,
) -> Document:
    """The scenario that a study starts from, given one of its possible sources."""
    require_team(actor)
    if scenario_id is not None:
        return get_scenario(bench, actor, scenario_id).scenario
    if run_id is not None:
        return get_run(bench, actor, run_id).scenario
    if study_id is not None:
        return get_study(bench, actor, study_id).scenario
    return get_preset(bench, actor, preset or "").scenario


def _stop(bench: Workbench, actor: Actor, study_id: str) -> None:
    require_member(actor)
    with bench.database.read() as session:
        require_owner(actor, find_study(session, study_id).row.owner_id)
    study_batches.cancel(bench.database, study_id)


def _checked(bench: Workbench, actor: Actor, request: StudyRequest) -> Study:
    document = request.scenario
    if document is None:
        document = source_scenario(
            bench, actor, request.scenario_id, request.run_id, request.study_id, request.preset
        )
    with as_invalid():
        refuse_brief(document)
        return checked_study(checked_scenario(document), request.plan)
