"""The table of members. It holds one page; the server sorts, filters and pages."""

import math
from typing import Any, get_args

import dash_mantine_components as dmc
from dash import Input, Output, State, ctx, html
from dash.development.base_component import Component

from peakloop.analysis.metrics.catalog import METRICS
from peakloop.plots.labels import with_unit
from peakloop.tuning.studies.findings import applicable_metrics
from peakloop.tuning.studies.member import JUDGED, Member, Status
from peakloop.tuning.studies.study import Study
from peakloop_backend.services import study_members
from peakloop_backend.services.access import can_member, require_study_view
from peakloop_backend.services.models.studies import MemberQuery
from peakloop_frontend.components import COUNT_COLUMN, NUMBER_COLUMN, grid, icon, pager, panel
from peakloop_frontend.context import actor, bench
from peakloop_frontend.registry import Query, callback, clientside_callback

PAGE_SIZE = 100
_CONTROL = {"sortable": False, "resizable": False, "cellClass": "study-control-cell"}


def members_panel(study: Study, query: Query) -> Component:
    columns, sort = _columns(study), query.get("sort", "")
    for column in columns:
        if column["colId"] == sort.removeprefix("-") and column.get("sortable", True):
            column["initialSort"] = "desc" if sort.startswith("-") else "asc"
    status = dmc.Select(
        id="study-status-filter",
        data=list(get_args(Status)),
        value=query["status"] if query.get("status") in get_args(Status) else None,
        placeholder="Any status",
        clearable=True,
        w=130,
        **{"aria-label": "Show members with this status"},
    )
    actions = [
        html.Span(id="study-selection", className="muted", role="status"),
        dmc.Button("Clear", id="study-clear", variant="default", disabled=True),
        dmc.Button(
            "Compare selected",
            id="study-compare",
            leftSection=icon("compare", 14),
            variant="default",
            disabled=True,
            display="block" if can_member(actor()) else "none",
        ),
        status,
    ]
    table = grid(
        "study-members",
        columns,
        height=37 + 34 * min(max(study.size + 1, 3), 12),
        rowData=[],
        getRowId="params.data.id",
        defaultColDef={"comparator": {"function": "keepServerOrder"}, "suppressMovable": True},
        options={
            "suppressMultiSort": True,
            "suppressScrollOnNewData": True,
            # A field's path has dots of its own.
            "suppressFieldDotNotation": True,
            "localeText": {"noRowsToShow": "No members to show"},
        },
    )
    pages = pager("study-page")
    footer = html.Div(
        [html.Span(id="study-count", className="muted"), pages], className="study-foot"
    )
    return panel("Members", table, footer, actions=actions, className="flush")


def _columns(study: Study) -> list[dict[str, Any]]:
    units = study.units

    def column(name: str, title: str, width: int = 0, **options: Any) -> dict[str, Any]:
        size = width or 48 + 7 * len(title)
        return {"colId": name, "field": name, "headerName": title, "width": size, **options}

    def parameter(path: str) -> dict[str, Any]:
        number = COUNT_COLUMN if study.variable(path).whole else NUMBER_COLUMN
        number = {"type": "rightAligned", "width": 112} if path == "seed" else number
        return column(path, path, headerTooltip=study.variable(path).title) | number

    def metric(name: str) -> dict[str, Any]:
        # A diverged member's metrics cover only part of a run.
        partial = {"muted": "params.data.status !== 'succeeded'"}
        about: dict[str, Any] = {"headerTooltip": METRICS[name].help, "cellClassRules": partial}
        number = COUNT_COLUMN if METRICS[name].is_count else NUMBER_COLUMN
        return column(name, with_unit(METRICS[name].label, units[name]), **about, **number)

    opening = column("open", "Run", 62, pinned="left", cellRenderer="StudyOpen", **_CONTROL)
    return [
        column("pick", "Select", 66, pinned="left", cellRenderer="StudyPick", **_CONTROL),
        column("index", "#", 70, pinned="left", type="rightAligned"),
        *([opening] if can_member(actor()) else []),
        column("grade", "Grade", 92, cellRenderer="Status", tooltipField="summary"),
        *map(parameter, study.plan.fields),
        column("status", "Status", 125, cellRenderer="Status", tooltipField="message"),
        *([column("passed", "Passed", 90)] if study.plan.require or study.plan.tune else []),
        *map(metric, applicable_metrics(study)),
        *(parameter(path) for path in study.plan.parameters if path not in study.plan.fields),
        column("message", "Note", 420, sortable=False, tooltipField="message"),
    ]


def _row(member: Member) -> dict[str, Any]:
    return {
        "id": str(member.index),
        "index": member.index,
        "status": member.status,
        "passed": ("yes" if member.passed else "no") if member.status in JUDGED else "",
        "open": member.status != "invalid",
        "grade": member.grade,
        "summary": member.summary,
        "message": "On a fresh seed. " * member.recheck + (member.message or member.summary or ""),
        **member.parameters,
        **member.metrics,
    }


clientside_callback(
    "study.keepTable",
    Output("study-sort", "data"),
    Input("study-members", "columnState"),
    Input("study-status-filter", "value"),
    State("study-sort", "data"),
)
clientside_callback(
    "study.describeSelection",
    Output("study-selection", "children"),
    Output("study-clear", "disabled"),
    Output("study-compare", "disabled"),
    Input("study-selected", "data"),
)
clientside_callback("study.clear", Input("study-clear", "n_clicks"), prevent_initial_call=True)


@callback(
    Output("study-members", "rowData"),
    Output("study-count", "children"),
    Output("study-page", "total"),
    Output("study-page", "value"),
    State("study-id", "data"),
    Input("study-sort", "data"),
    Input("study-status-filter", "value"),
    Input("study-page", "value"),
    Input("study-progress", "data"),
)
def show_members(study_id: str, sort: str, status: str | None, number: int, _progress: Any) -> Any:
    require_study_view(actor(), study_id)
    if {"study-sort", "study-status-filter"} & set(ctx.triggered_prop_ids.values()):
        number = 1
    offset = (number - 1) * PAGE_SIZE
    query = MemberQuery.checked(sort=sort, status=status, limit=PAGE_SIZE, offset=offset)
    found = study_members.list_members(bench(), actor(), study_id, query)
    count = (
        f"{offset + 1:,}–{offset + len(found.items):,} of {found.total:,}" if found.items else ""
    )
    pages = max(math.ceil(found.total / PAGE_SIZE), number)
    return [_row(member) for member in found.items], count, pages, number
