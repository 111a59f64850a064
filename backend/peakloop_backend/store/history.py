"""A page of the run history, at a cost that does not grow with the history.

First up to a fixed number of matches are gathered through the filters' indexes. If that is all of
them, they are sorted. Otherwise matches are plentiful, and walking the sort column's index soon
fills a page. The query planners cannot tell these cases apart, so the choice is made here.
"""

import operator
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, exists, false, func, inspect, select
from sqlmodel import Session, col

from peakloop_backend.store.tables.people import UserRow
from peakloop_backend.store.tables.runs import GRADE_RANKS, METRIC_COLUMNS, Run, RunTag

COUNT_AHEAD = 1000
COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}

_RUNS = inspect(Run, raiseerr=True).local_table.c
_TAGS = inspect(RunTag, raiseerr=True).local_table
# SQLite uses an index for a range, but not for IS NOT NULL.
_IN_TRASH = _RUNS.trashed_at > datetime(1970, 1, 1, tzinfo=UTC)

_Clause = ColumnElement[bool]
_Stretch = tuple[list[_Clause], list[ColumnElement[Any]]]
"""The conditions of a part of the order, and its sort columns."""


class Bound(NamedTuple):
    column: str
    comparison: str
    value: float | datetime | str | bool


@dataclass(frozen=True)
class Selection:
    name: str = ""
    statuses: Sequence[str] = ()
    grades: Sequence[str] = ()
    tags: Sequence[str] = ()
    bounds: Sequence[Bound] = ()
    trashed: bool = False
    sort: str = "created_at"
    descending: bool = True


class Found(NamedTuple):
    ids: Sequence[str]
    total: int
    is_exact: bool


def find(session: Session, selection: Selection, limit: int, offset: int) -> Found:
    """The ids on a page, and the number of matches up to ``COUNT_AHEAD`` past the offset."""
    most = offset + COUNT_AHEAD
    key = _sort_key(selection.sort)
    some = select(_RUNS.id, _RUNS.created_at, key.label("key")).where(*_filters(session, selection))
    matches = some.limit(most + 1).subquery()
    order = _ordered(selection, matches.c.key, matches.c.created_at, matches.c.id)
    counts = func.count().over().label("found"), func.count(matches.c.key).over().label("valued")
    page = select(matches.c.id, *counts).order_by(matches.c.key.is_(None), *order)
    rows = session.connection().execute(page.limit(limit).offset(offset)).all()
    if not rows:
        return Found([], count(session, selection) if offset else 0, True)
    if rows[0].found <= most:
        return Found([row.id for row in rows], rows[0].found, True)
    stretches = _stretches(session, selection, values_are_rare=20 * rows[0].valued < most)
    return Found(_walk(session, selection, stretches, limit, offset), most, False)


def count(session: Session, selection: Selection) -> int:
    return _count(session, _filters(session, selection))


def tag_counts(session: Session, limit: int, offset: int) -> tuple[list[tuple[str, int]], int]:
    """(tag, number of runs outside the trash), most used first, and the number of tags."""
    # Counting all and taking off the trash spares a look at every tagged run.
    uses = select(col(RunTag.tag), func.count()).group_by(col(RunTag.tag))
    in_trash = uses.where(col(RunTag.run_id).in_(select(_RUNS.id).where(_IN_TRASH)))
    everywhere, trashed = (
        Counter(dict(session.connection().execute(statement).all()))
        for statement in (uses, in_trash)
    )
    counts = sorted((everywhere - trashed).items(), key=lambda item: (-item[1], item[0]))
    return counts[offset : offset + limit], len(counts)


def _walk(
    session: Session, selection: Selection, stretches: Iterable[_Stretch], limit: int, offset: int
) -> list[str]:
    ids: list[str] = []
    for conditions, columns in stretches:
        order = _ordered(selection, *columns, _RUNS.created_at, _RUNS.id)
        statement = select(_RUNS.id).where(*conditions).order_by(*order)
        found = session.scalars(statement.limit(limit - len(ids)).offset(offset)).all()
        ids += found
        if len(ids) == limit:
            break
        offset = offset - _count(session, conditions) if offset and not found else 0
    return ids


def _stretches(session: Session, selection: Selection, values_are_rare: bool) -> Iterator[_Stretch]:
    """Splits the order into parts that an index holds in order."""
    filters = _filters(session, selection, walking=True)
    if selection.sort == "owner":
        owners = select(col(UserRow.id)).where(exists().where(_RUNS.owner_id == UserRow.id))
        in_order = owners.order_by(*_ordered(selection, _owner_key()))
        for owner_id in [*session.scalars(in_order), None]:
            yield [_RUNS.owner_id == owner_id, *filters], []
    elif selection.sort in ("grade_rank", *METRIC_COLUMNS):
        metric = _RUNS[selection.sort]
        if values_are_rare:  # as among failed runs: a walk would pass every other run in vain
            yield [_unindexed(metric.is_not(None)), *_filters(session, selection)], [metric + 0]
        else:
            yield [metric.is_not(None), *filters], [metric]
        yield [metric.is_(None), *filters], []
    else:
        yield filters, [] if selection.sort == "created_at" else [_sort_key(selection.sort)]


def _filters(session: Session, selection: Selection, *, walking: bool = False) -> list[_Clause]:
    """While walking, only a filter that keeps to the order may use its index."""

    def on(column: str, clause: _Clause, *, single: bool = False) -> _Clause:
        # The indexes end in created_at, so they hold the runs of a single value in that order.
        in_order = column == selection.sort or (single and selection.sort == "created_at")
        return clause if in_order or not walking else _unindexed(clause)

    filters = [
        on("trashed_at", _IN_TRASH) if selection.trashed else _unindexed(_RUNS.trashed_at.is_(None))
    ]
    if selection.name:
        filters.append(on("search_name", _named(session, selection.name.casefold(), walking)))
    if statuses := sorted(set(selection.statuses)):
        filters.append(on("status", _RUNS.status.in_(statuses), single=len(statuses) == 1))
    if ranks := sorted({GRADE_RANKS[grade] for grade in selection.grades}):
        filters.append(on("grade_rank", _RUNS.grade_rank.in_(ranks), single=len(ranks) == 1))
    for column, comparison, value in selection.bounds:
        clause = COMPARISONS[comparison](_RUNS[column], value)
        filters.append(on(column, clause, single=comparison == "="))
    run_id = _RUNS.id
    for number, tag in enumerate(selection.tags):
        tags = _TAGS.alias()
        tagged = (tags.c.tag == tag) & (tags.c.run_id == run_id)
        if walking or number:
            filters.append(exists().where(tagged))
        else:  # joined, so that its index leads, and other tags are checked before a run is read
            filters.append(tagged)
            run_id = tags.c.run_id
    return filters


def _named(session: Session, part: str, walking: bool) -> _Clause:
    """No index finds a part of a name, but searching all of one is quicker than all the rows."""
    if walking or session.get_bind().dialect.name == "sqlite":
        # Every name is in the range, which only brings the index into play.
        return _RUNS.search_name.contains(part, autoescape=True) & (_RUNS.search_name >= "")
    names = _RUNS.id.table.alias().c.search_name
    return _RUNS.search_name.in_(select(names).where(names.contains(part, autoescape=True)))


def _unindexed(clause: _Clause) -> _Clause:
    """The same condition, in a form for which neither database uses an index."""
    return func.coalesce(clause, false())


def _sort_key(sort: str) -> ColumnElement[Any]:
    if sort == "owner":
        return select(_owner_key()).where(col(UserRow.id) == _RUNS.owner_id).scalar_subquery()
    return _RUNS["search_name" if sort == "name" else sort]


def _owner_key() -> ColumnElement[str]:
    # The id keeps apart two owners of one name.
    return func.lower(UserRow.name).concat(" ").concat(UserRow.id)


def _ordered(selection: Selection, *columns: ColumnElement[Any]) -> list[ColumnElement[Any]]:
    return [column.desc() if selection.descending else column.asc() for column in columns]


def _count(session: Session, filters: Sequence[_Clause]) -> int:
    return session.scalar(select(func.count()).select_from(Run).where(*filters)) or 0
