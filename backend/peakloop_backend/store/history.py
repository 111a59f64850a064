"""A page of the run history, at a cost that does not grow with the history.

First up to a fixed number of matches are gathered through the filters' indexes. If that is all of
them, they are sorted. Otherwise matches are plentiful, and walking the sort column's index soon
fills a page. The query planners cannot tell these cases apart, so the choice is made here.
"""

import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, exists, false, func, inspect, select, true
from sqlmodel import Session, col

from peakloop_backend.store.tables.people import UserRow
from peakloop_backend.store.tables.runs import METRIC_COLUMNS, Run, RunTag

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
_Clause = ColumnElement[bool]


class Bound(NamedTuple):
    column: str
    comparison: str
    value: float | datetime | str | bool


@dataclass(frozen=True)
class Selection:
    name: str = ""
    statuses: Sequence[str] = ()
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
    some = select(_RUNS.id, _RUNS.created_at, key.label("key")).where(*_filters(selection))
    matches = some.limit(most + 1).subquery()
    order = _ordered(selection, matches.c.key, matches.c.created_at, matches.c.id)
    page = select(matches.c.id, func.count().over()).order_by(matches.c.key.is_(None), *order)
    rows = session.connection().execute(page.limit(limit).offset(offset)).all()
    if not rows:
        return Found([], count(session, selection) if offset else 0, True)
    if rows[0][1] <= most:
        return Found([row.id for row in rows], rows[0][1], True)
    return Found(_walk(session, selection, limit, offset), most, False)


def count(session: Session, selection: Selection) -> int:
    return _count(session, _filters(selection))


def tag_counts(session: Session, limit: int, offset: int) -> tuple[Sequence[Any], int]:
    """(tag, number of runs outside the trash), most used first, and the number of tags."""
    tag, uses = col(RunTag.tag), func.count()
    trash = select(_RUNS.id).where(_RUNS.trashed_at.is_not(None))
    counts = select(tag, uses).where(col(RunTag.run_id).not_in(trash)).group_by(tag)
    rows = session.connection().execute(counts.order_by(uses.desc(), tag)).all()
    return rows[offset : offset + limit], len(rows)


def _walk(session: Session, selection: Selection, limit: int, offset: int) -> list[str]:
    filters = _filters(selection, walking=True)
    ids: list[str] = []
    for stretch, columns in _stretches(session, selection):
        order = _ordered(selection, *columns, _RUNS.created_at, _RUNS.id)
        statement = select(_RUNS.id).where(stretch, *filters).order_by(*order)
        found = session.scalars(statement.limit(limit - len(ids)).offset(offset)).all()
        ids += found
        if len(ids) == limit:
            break
        offset = offset - _count(session, [stretch, *filters]) if offset and not found else 0
    return ids


def _stretches(session: Session, selection: Selection) -> Iterator[tuple[_Clause, list[Any]]]:
    """Splits the order into parts that an index holds in order: a condition, and sort columns."""
    if selection.sort == "owner":
        owners = select(col(UserRow.id)).where(exists().where(_RUNS.owner_id == UserRow.id))
        in_order = owners.order_by(*_ordered(selection, _owner_key()))
        for owner_id in [*session.scalars(in_order), None]:
            yield _RUNS.owner_id == owner_id, []
    elif selection.sort in METRIC_COLUMNS:
        column = _RUNS[selection.sort]
        yield column.is_not(None), [column]
        yield column.is_(None), []
    else:
        yield true(), [] if selection.sort == "created_at" else [_sort_key(selection.sort)]


def _filters(selection: Selection, *, walking: bool = False) -> list[_Clause]:
    """While walking, only a filter that keeps to the order may use its index."""

    def on(column: str, clause: _Clause, *, single: bool = False) -> _Clause:
        # The indexes end in created_at, so they hold the runs of a single value in that order.
        in_order = column == selection.sort or (single and selection.sort == "created_at")
        return clause if in_order or not walking else _unindexed(clause)

    in_trash = _RUNS.trashed_at.is_not(None)
    filters = [on("trashed_at", in_trash) if selection.trashed else _unindexed(~in_trash)]
    if selection.name:
        named = _RUNS.search_name.contains(selection.name.casefold(), autoescape=True)
        filters.append(on("search_name", named))
    if statuses := sorted(set(selection.statuses)):
        filters.append(on("status", _RUNS.status.in_(statuses), single=len(statuses) == 1))
    for column, comparison, value in selection.bounds:
        clause = COMPARISONS[comparison](_RUNS[column], value)
        filters.append(on(column, clause, single=comparison == "="))
    for tag in selection.tags:
        tagged = select(col(RunTag.run_id)).where(col(RunTag.tag) == tag)
        if walking:
            filters.append(tagged.where(col(RunTag.run_id) == _RUNS.id).exists())
        else:
            filters.append(_RUNS.id.in_(tagged))
    return filters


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
