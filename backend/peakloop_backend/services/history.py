"""The team's one history of runs."""

import math
import re

from peakloop.reading.numbers import parse_number
from peakloop_backend.services.access import Actor, require_team
from peakloop_backend.services.errors import Invalid
from peakloop_backend.services.models.common import MAX_PAGE_SIZE, Page, Paging
from peakloop_backend.services.models.history import (
    NUMERIC_FIELDS,
    SORT_FIELDS,
    RunPage,
    RunQuery,
    TagCount,
)
from peakloop_backend.services.models.problems import unknown_name
from peakloop_backend.services.run_rows import explain_waiting, summaries
from peakloop_backend.services.workbench import Workbench
from peakloop_backend.store import history as store

_CONDITION = re.compile(r"\s*(\w+)\s*(<=|>=|!=|==?|<|>)(.*)", re.DOTALL)


def list_runs(bench: Workbench, actor: Actor, query: RunQuery) -> RunPage:
    require_team(actor)
    selection = _selection(query)
    with bench.database.read() as session:
        ids, total, is_exact = store.find(session, selection, query.limit, query.offset)
        if query.exact_total and not is_exact:
            total, is_exact = store.count(session, selection), True
        items = summaries(session, ids)
    explain_waiting(bench, items)
    return RunPage(items=items, total=total, total_is_exact=is_exact)


def list_tags(bench: Workbench, actor: Actor, paging: Paging | None = None) -> Page[TagCount]:
    """The tags of runs outside the trash, most used first."""
    require_team(actor)
    paging = paging or Paging(limit=MAX_PAGE_SIZE)
    with bench.database.read() as session:
        rows, total = store.tag_counts(session, paging.limit, paging.offset)
    return Page(items=[TagCount(tag=tag, runs=runs) for tag, runs in rows], total=total)


def _selection(query: RunQuery) -> store.Selection:
    if query.sort not in SORT_FIELDS:
        raise Invalid.at("sort", unknown_name("field", query.sort, SORT_FIELDS))
    optional = [
        ("scenario_id", "=", query.scenario_id),
        ("owner_id", "=", query.owner_id),
        ("starred", "=", query.starred),
        ("created_at", ">=", query.created_from),
        ("created_at", "<", query.created_before),
    ]
    bounds = [store.Bound(name, how, value) for name, how, value in optional if value is not None]
    bounds += [_bound(f"where[{index}]", text) for index, text in enumerate(query.where)]
    return store.Selection(
        name=query.name,
        statuses=query.status,
        grades=query.grade,
        tags=query.tag,
        bounds=bounds,
        trashed=query.trashed,
        sort="grade_rank" if query.sort == "grade" else query.sort,
        descending=query.order == "desc",
    )


def _bound(path: str, condition: str) -> store.Bound:
    match = _CONDITION.fullmatch(condition)
    if match is None:
        raise Invalid.at(path, "Give a metric, a comparison and a number, as in rms_error<0.5.")
    field, comparison, number = match.groups()
    if field not in NUMERIC_FIELDS:
        raise Invalid.at(path, unknown_name("metric", field, NUMERIC_FIELDS))
    try:
        value = parse_number(number)
    except ValueError as error:
        raise Invalid.at(path, str(error)) from None
    if not math.isfinite(value):
        raise Invalid.at(path, "Give a finite number, or leave this condition out.")
    return store.Bound(field, comparison.replace("==", "="), value)
