"""A study's members: listing and exporting them, and making runs and scenarios of them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from peakloop.analysis.metrics.catalog import METRICS
from peakloop.tuning.studies.member import Member, describe
from peakloop.tuning.studies.overview import PERCENTILES, bands, sampled_steps
from peakloop.tuning.studies.plan import Plan
from peakloop.tuning.studies.table import write_csv
from peakloop_backend.services.access import Actor, require_member, require_study_view
from peakloop_backend.services.errors import Conflict, Invalid, NotFound
from peakloop_backend.services.models.common import Page
from peakloop_backend.services.models.problems import unknown_name
from peakloop_backend.services.models.runs import Run, RunRequest
from peakloop_backend.services.models.scenarios import SavedScenario
from peakloop_backend.services.models.studies import MemberDetail, MemberQuery, StudyBands
from peakloop_backend.services.runs import reproduce
from peakloop_backend.services.scenarios import create_scenario
from peakloop_backend.services.study_rows import find_study
from peakloop_backend.services.workbench import Workbench
from peakloop_backend.store import studies
from peakloop_backend.store import study_members as store
from peakloop_backend.store.tables.studies import StudyRow

MAX_BAND_MEMBERS = 2_000


class Export(NamedTuple):
    title: str
    lines: Iterator[str]


def list_members(bench: Workbench, actor: Actor, study_id: str, query: MemberQuery) -> Page[Member]:
    require_study_view(actor, study_id)
    with bench.database.read() as session:
        plan = Plan.model_validate(find_study(session, study_id).row.plan)
        order = _order(plan, query.sort)
        items, total = store.page(session, study_id, order, query.status, query.limit, query.offset)
    return Page(items=items, total=total)


def all_members(bench: Workbench, actor: Actor, study_id: str) -> list[Member]:
    require_study_view(actor, study_id)
    return _everything(bench, study_id)[1]


def export_members(bench: Workbench, actor: Actor, study_id: str) -> Export:
    require_study_view(actor, study_id)
    row, members = _everything(bench, study_id)
    return Export(row.name, write_csv(Plan.model_validate(row.plan), members))


def get_member(bench: Workbench, actor: Actor, study_id: str, index: int) -> MemberDetail:
    require_study_view(actor, study_id)
    row, member = _member(bench, study_id, index)
    with bench.database.read() as session:
        overview = store.overview(session, study_id, index)
    return MemberDetail(
        **vars(member),
        scenario=studies.definition(row).scenario_with(member.parameters),
        k=sampled_steps(row.scenario["steps"]).tolist(),
        overview={name: _with_nulls(samples) for name, samples in overview.items()},
    )


def get_bands(bench: Workbench, actor: Actor, study_id: str) -> StudyBands:
    """Percentiles of r and y over the first `MAX_BAND_MEMBERS` members that succeeded."""
    require_study_view(actor, study_id)
    with bench.database.read() as session:
        row = find_study(session, study_id, scenario=True).row
        found = bands(store.succeeded_overviews(session, study_id, MAX_BAND_MEMBERS))
    return StudyBands(
        members=found.members,
        percentiles=list(PERCENTILES),
        k=sampled_steps(row.scenario["steps"]).tolist(),
        channels={name: _with_nulls(rows) for name, rows in found.channels.items()},
    )


def open_members(bench: Workbench, actor: Actor, study_id: str, indexes: list[int]) -> list[Run]:
    """Reproduces members as full runs, or none of them if one is not valid."""
    require_member(actor)
    found = [_valid_member(bench, study_id, index) for index in indexes]
    return [_open(bench, actor, row, member) for row, member in found]


def _open(bench: Workbench, actor: Actor, row: StudyRow, member: Member) -> Run:
    index = member.index
    request = RunRequest(
        scenario=studies.definition(row).scenario_with(member.parameters),
        name=f"{row.name[:180]} #{index}",
        notes=f"Member {index} of the study “{row.name}”: {describe(member.parameters)}",
    )
    return reproduce(bench, actor, request, ["member", row.id, index])


def save_member(bench: Workbench, actor: Actor, study_id: str, index: int) -> SavedScenario:
    require_member(actor)
    row, member = _valid_member(bench, study_id, index)
    suffix = "tuned" if row.kind == "tune" else f"member {index}"
    labels = {
        "name": f"{row.scenario['name'][:170]} ({suffix})",
        "description": f"Member {index} of the study “{row.name}”: {describe(member.parameters)}.",
    }
    document = studies.definition(row).scenario_with(member.parameters)
    return create_scenario(bench, actor, document | labels)


def _everything(bench: Workbench, study_id: str) -> tuple[StudyRow, list[Member]]:
    with bench.database.read() as session:
        row = find_study(session, study_id).row
        return row, store.between(session, study_id, 0, row.size)


def _member(bench: Workbench, study_id: str, index: int) -> tuple[StudyRow, Member]:
    with bench.database.read() as session:
        row = find_study(session, study_id, scenario=True).row
        found = store.between(session, study_id, index, index + 1) if 0 <= index < row.size else []
    if not found:
        raise NotFound("The study has no such member. Members are counted from 0.")
    return row, found[0]


def _valid_member(bench: Workbench, study_id: str, index: int) -> tuple[StudyRow, Member]:
    row, member = _member(bench, study_id, index)
    if member.status == "invalid":
        raise Conflict(f"Member {index} is not a valid scenario. {member.message}")
    return row, member


def _order(plan: Plan, sort: str) -> store.Order:
    orders = {
        "index": store.Order("index"),
        "status": store.Order("status"),
        "passed": store.Order("passed"),
        "grade": store.Order("grade"),
        **{path: store.Order("parameters", path) for path in plan.parameters},
        **{name: store.Order("metrics", name) for name in METRICS},
    }
    name = sort.removeprefix("-")
    if name not in orders:
        raise Invalid.at("sort", unknown_name("column", name, list(orders)))
    return orders[name]._replace(descending=sort.startswith("-"))


def _with_nulls(values: np.ndarray) -> Any:
    return np.where(np.isfinite(values), values.astype(object), np.array(None)).tolist()
