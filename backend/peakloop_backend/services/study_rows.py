"""Finds stored studies and turns them into public models, for services that have checked access."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from sqlmodel import Session

from peakloop.tuning.studies.member import JUDGED
from peakloop.tuning.studies.rates import SuccessRate, success_rate
from peakloop_backend.services.errors import NotFound
from peakloop_backend.services.models.common import UNSTORABLE
from peakloop_backend.services.models.studies import Counts, StudySummary
from peakloop_backend.store import studies, study_members
from peakloop_backend.store.study_members import Tally
from peakloop_backend.store.tables.common import UNFINISHED, Status, now
from peakloop_backend.store.tables.studies import StudyRow

_COPIED = StudySummary.model_fields.keys() & StudyRow.model_fields.keys()


def find_study(session: Session, study_id: str, *, scenario: bool = False) -> studies.Listed:
    storable = not UNSTORABLE.search(study_id)
    if storable and (found := studies.find(session, study_id, scenario=scenario)):
        return found
    raise NotFound("There is no such study. It may have been deleted.")


def summaries(
    session: Session, found: Sequence[studies.Listed], notice: str | None
) -> list[StudySummary]:
    """``notice`` says why unfinished studies wait, if they do."""
    tallies = study_members.tallies(session, [listed.row.id for listed in found])
    return [_summary(listed, tallies[listed.row.id], notice) for listed in found]


def _summary(listed: studies.Listed, tallies: list[Tally], notice: str | None) -> StudySummary:
    row = listed.row
    counts: Counter[str] = Counter()
    for tally in tallies:
        counts[tally.status] += tally.members
    done = counts.total() - counts["queued"] - counts["cancelled"]
    fields: dict[str, Any] = {name: getattr(row, name) for name in _COPIED}
    return StudySummary(
        **fields | {"message": notice if row.status in UNFINISHED else row.message},
        owner_name=listed.owner_name,
        done=done,
        counts=Counts(**counts),
        success=_rate([tally for tally in tallies if not tally.recheck]),
        recheck=_rate([tally for tally in tallies if tally.recheck]),
        seconds_left=_seconds_left(row, done),
    )


def _rate(tallies: list[Tally]) -> SuccessRate | None:
    passed = sum(tally.members for tally in tallies if tally.passed)
    return success_rate(passed, sum(tally.members for tally in tallies if tally.status in JUDGED))


def _seconds_left(row: StudyRow, done: int) -> float | None:
    if row.status != Status.RUNNING or row.started_at is None or not done:
        return None
    return max(0.0, (now() - row.started_at).total_seconds()) * (row.size - done) / done
