"""The grid and its rows. It holds one page; the server sorts, filters and pages."""

from typing import Any

from dash.development.base_component import Component

from peakloop_backend.services.access import can_owner
from peakloop_backend.services.models.runs import RunSummary
from peakloop_backend.services.run_settings import RunSettings
from peakloop_frontend.components import grid
from peakloop_frontend.components.runs import shown_status
from peakloop_frontend.context import actor, url
from peakloop_frontend.pages.history.columns import BOXES_WIDTH, parameter_key


def history_grid() -> Component:
    return grid(
        "history-grid",
        [],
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
            "selectionColumnDef": {"pinned": "left", "width": BOXES_WIDTH},
            "suppressMultiSort": True,
            "suppressNoRowsOverlay": True,
            "suppressScrollOnNewData": True,
        },
    )


def row(run: RunSummary, settings: RunSettings, shown: set[str]) -> dict[str, Any]:
    """`shown` are the fields of the columns."""
    fields = {parameter_key(path): text for path, text in settings.fields.items()}
    notes = " ".join(run.notes[:300].split())
    return {
        "id": run.id,
        "href": url(f"/runs/{run.id}"),
        "editable": can_owner(actor(), run.owner_id),
        "starred": run.starred,
        "name": run.name,
        "hint": f"{run.name}: {notes}" if notes else run.name,
        "status": run.status,
        "result": run.grade or shown_status(run),
        "detail": _detail(run),
        "trend": run.sparkline,
        "message": run.summary
        or run.message
        or " ".join(advice.message for advice in run.warnings)
        or None,
        "created_at": run.created_at.isoformat(),
        "owner": run.owner_name,
        "tags": run.tags,
        "steps": run.steps,
        "scenario": run.scenario_name,
        "notes": notes,
        "units": {
            name: f" {settings.units.get(name, '')}" * (value is not None)
            for name, value in run.metrics.items()
            if name in shown
        },
        **{key: text for key, text in fields.items() if key in shown},
        **run.metrics,
    }


def _detail(run: RunSummary) -> str:
    if run.live and (run.is_active or run.status == "succeeded"):
        return "" if run.is_active else "rig"
    if run.status == "running":
        return f"{100 * run.steps_done // run.steps}%"
    if run.grade and run.status != "succeeded":
        return run.status
    return "advice" if run.warnings else ""
