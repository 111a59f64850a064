"""The members of studies, with their results and overviews."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple

from sqlalchemy import bindparam, case, func, insert, select, update
from sqlmodel import Session, col

from peakloop.analysis.records import GRADES, Grade
from peakloop.tuning.studies.member import Member
from peakloop.tuning.studies.overview import Overview, pack, unpack
from peakloop_backend.store.tables.studies import StudyMember, StudyOverview, StudyRow

_ROW = StudyMember.__table__.c  # type: ignore[attr-defined]
_OVERVIEW = StudyOverview.__table__.c  # type: ignore[attr-defined]
_AS_MEMBER = [_ROW[name] for name in Member.__dataclass_fields__]

ROW_BYTES = 900
"""About what a member takes without its overview."""

_PLANNED = "index", "parameters", "recheck"  # every other field of a member is its result

Result = tuple[Member, Overview | None]


class Order(NamedTuple):
    """Sort by a column, or by the entry ``key`` of the parameters or the metrics."""

    column: Literal["index", "status", "passed", "grade", "parameters", "metrics"] = "index"
    key: str | None = None
    descending: bool = False


class Tally(NamedTuple):
    status: str
    recheck: bool
    passed: bool
    members: int


def add(session: Session, study_id: str, members: Sequence[Member]) -> None:
    rows = [vars(member) | {"study_id": study_id} for member in members]
    session.connection().execute(insert(StudyMember), rows)


def save_results(session: Session, study_id: str, results: Sequence[Result]) -> None:
    """Skips a member that has a result, as when a commit is repeated after an outage."""
    connection = session.connection()
    overviews: list[dict[str, Any]] = []
    statement = update(StudyMember).where(*_queued(study_id), _ROW["index"] == bindparam("at"))
    for member, overview in results:
        values = {name: value for name, value in vars(member).items() if name not in _PLANNED}
        if connection.execute(statement, values | {"at": member.index}).rowcount and overview:
            overviews.append({"study_id": study_id, "index": member.index, "data": pack(overview)})
    if overviews:
        connection.execute(insert(StudyOverview), overviews)
        size = col(StudyRow.stored_bytes) + sum(len(row["data"]) for row in overviews)
        study = update(StudyRow).where(col(StudyRow.id) == study_id)
        connection.execute(study.values(stored_bytes=size))


def cancel_queued(session: Session, study_id: str) -> None:
    statement = update(StudyMember).where(*_queued(study_id)).values(status="cancelled")
    session.connection().execute(statement)


def queued_between(session: Session, study_id: str, start: int, stop: int) -> list[Member]:
    # Filtering on the status in SQL would make SQLite walk every queued member.
    members = between(session, study_id, start, stop)
    return [member for member in members if member.status == "queued"]


def between(session: Session, study_id: str, start: int, stop: int) -> list[Member]:
    query = _members(study_id).where(_ROW["index"] >= start, _ROW["index"] < stop)
    return _fetch(session, query.order_by(_ROW["index"]))


def page(
    session: Session, study_id: str, order: Order, status: str | None, limit: int, offset: int
) -> tuple[list[Member], int]:
    """Members with nothing to sort by come last, in both directions.

    By a metric, those that diverged follow those that did not: theirs cover only part of a run.
    """
    query = _members(study_id)
    if status:
        query = query.where(_ROW.status == status)
    total = session.scalar(query.with_only_columns(func.count(_ROW["index"])))
    value = _ROW[order.column] if order.key is None else _ROW[order.column][order.key].as_float()
    if order.column == "grade":
        value = case({grade: rank for rank, grade in enumerate(GRADES)}, value=value)
    ranked = (value.desc() if order.descending else value.asc()).nulls_last()
    if order.column == "metrics":
        query = query.order_by(_ROW.status != "succeeded")
    query = query.order_by(ranked, _ROW["index"]).limit(limit).offset(offset)
    return _fetch(session, query), total or 0


def tallies(session: Session, study_ids: Sequence[str]) -> dict[str, list[Tally]]:
    groups = (_ROW.study_id, _ROW.status, _ROW.recheck, _ROW.passed)
    query = select(*groups, func.count()).where(_ROW.study_id.in_(study_ids)).group_by(*groups)
    found = defaultdict(list)
    for study_id, *tally in session.connection().execute(query):
        found[study_id].append(Tally._make(tally))
    return found


def grade_counts(session: Session, study_id: str) -> dict[Grade, int]:
    query = select(_ROW.grade, func.count()).where(_ROW.study_id == study_id, ~_ROW.recheck)
    rows = session.connection().execute(query.group_by(_ROW.grade)).all()
    counts: dict[str | None, int] = dict(rows)
    return {grade: counts.get(grade, 0) for grade in GRADES}


def overview(session: Session, study_id: str, index: int) -> Overview:
    """Empty if the member has not run."""
    row = session.get(StudyOverview, (study_id, index))
    return unpack(row.data) if row else {}


def succeeded_overviews(session: Session, study_id: str, limit: int) -> Iterator[Overview]:
    same = (_ROW.study_id == _OVERVIEW.study_id) & (_ROW["index"] == _OVERVIEW["index"])
    query = (
        select(col(StudyOverview.data))
        .join(StudyMember, same)
        .where(_OVERVIEW.study_id == study_id, _ROW.status == "succeeded")
        .order_by(_OVERVIEW["index"])
        .limit(limit)
    )
    return map(unpack, session.scalars(query))


def _members(study_id: str) -> Any:
    return select(*_AS_MEMBER).where(_ROW.study_id == study_id)


def _queued(study_id: str) -> tuple[Any, Any]:
    return _ROW.study_id == study_id, _ROW.status == "queued"


def _fetch(session: Session, query: Any) -> list[Member]:
    return [Member(*row) for row in session.connection().execute(query)]
