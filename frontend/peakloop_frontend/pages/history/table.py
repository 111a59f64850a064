"""The grid's columns and rows. It holds one page; the server sorts, filters and pages."""

from typing import Any

from dash.development.base_component import Component

from peakloop.analysis.metrics.catalog import METRICS, metric_title
from peakloop_backend.services.access import can_member, can_owner
from peakloop_backend.services.models.history import SORT_FIELDS
from peakloop_backend.services.models.runs import RunSummary
from peakloop_frontend.components import COUNT_COLUMN, NUMBER_COLUMN, grid
from peakloop_frontend.context import actor, url
from peakloop_frontend.pages.history.view import View

LEADING_METRICS = ("rms_error", "optimum_distance", "settling_time", "regret")
_BUTTON = {"width": 64, "resizable": False, "cellClass": "history-button-cell"}


def history_grid(view: View) -> Component:
    columns = _columns()
    for column in columns:
        column["sortable"] = column["field"] in SORT_FIELDS
        if column["field"] == view["sort"] and view["order"] in ("asc", "desc"):
            column["initialSort"] = view["order"]
    return grid(
        "history-grid",
        columns,
        height="100%",
        rowData=[],
        getRowId="params.data.id",
        defaultColDef={
            "comparator": {"function": "keepServerOrder"},
            "sortingOrder": ["asc", "desc"],
            "suppressMovable": True,
            "wrapHeaderText": True,
        },
        options={
            "headerHeight": 42,
            "rowSelection": {"mode": "multiRow"},
            "selectionColumnDef": {"pinned": "left", "width": 42},
            "suppressMultiSort": True,
            "suppressNoRowsOverlay": True,
            "suppressScrollOnNewData": True,
        },
    )


def _columns() -> list[dict[str, Any]]:
    def column(field: str, title: str, width: int, **options: Any) -> dict[str, Any]:
        return {"field": field, "headerName": title, "width": width, **options}

    def metric(name: str) -> dict[str, Any]:
        title = metric_title(name)
        width = 124 if len(title) > 18 else 108
        kind = COUNT_COLUMN if name.endswith("_steps") else NUMBER_COLUMN
        return column(name, title, width, headerTooltip=METRICS[name].help, **kind)

    star = {"field": "starred", "headerName": "Star", "cellRenderer": "HistoryStar", **_BUTTON}
    edit = {"field": "editable", "headerName": "Edit", "cellRenderer": "HistoryEdit", **_BUTTON}
    return [
        star | {"pinned": "left", "sortingOrder": ["desc", "asc"]},
        column("name", "Name", 250, pinned="left", cellRenderer="Link", tooltipField="hint"),
        column("status", "Status", 156, cellRenderer="HistoryStatus", tooltipField="message")
        # A cell is drawn again only if its value changes.
        | {"valueGetter": {"function": "params.data.status + params.data.detail"}},
        column("created_at", "Submitted", 140, cellRenderer="Time"),
        *([column("owner", "By", 110)] if actor().kind == "user" else []),
        column("tags", "Tags", 180, cellRenderer="Tags", cellDataType=False, tooltipField="tags"),
        *map(metric, LEADING_METRICS),
        column("steps", "Steps", 100, **COUNT_COLUMN),
        column("scenario", "Scenario", 180),
        column("notes", "Notes", 220, tooltipField="notes"),
        *(metric(name) for name in METRICS if name not in LEADING_METRICS),
        *([edit | {"pinned": "right"}] if can_member(actor()) else []),
    ]


def row(run: RunSummary) -> dict[str, Any]:
    notes = " ".join(run.notes[:300].split())
    return {
        "id": run.id,
        "href": url(f"/runs/{run.id}"),
        "editable": can_owner(actor(), run.owner_id),
        "starred": run.starred,
        "name": run.name,
        "hint": f"{run.name}: {notes}" if notes else run.name,
        "status": run.status,
        "detail": _detail(run),
        "message": run.message or " ".join(advice.message for advice in run.warnings) or None,
        "created_at": run.created_at.isoformat(),
        "owner": run.owner_name,
        "tags": run.tags,
        "steps": run.steps,
        "scenario": run.scenario_name,
        "notes": notes,
        **run.metrics,
    }


def _detail(run: RunSummary) -> str:
    if run.status == "running":
        return f"{100 * run.steps_done // run.steps}%"
    return "advice" if run.warnings else ""
