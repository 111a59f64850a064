"""What can be done to the selected runs."""

from typing import Any
from uuid import uuid4

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, ctx, html, set_props
from dash.development.base_component import Component

from peakloop_backend.services import run_edits
from peakloop_backend.services.access import can_member, require_team
from peakloop_backend.services.models.comparisons import MAX_RUNS
from peakloop_backend.services.models.runs import BulkRequest
from peakloop_frontend.components import icon
from peakloop_frontend.context import actor, bench
from peakloop_frontend.feedback import navigate, notify
from peakloop_frontend.pages.history.filters import known_tags
from peakloop_frontend.pages.history.view import View, split
from peakloop_frontend.registry import callback, clientside_callback

Rows = list[dict[str, Any]]

DONE = {
    "star": "Starred {}.",
    "unstar": "Took the star off {}.",
    "tag": "Tagged {}.",
    "untag": "Took the tag off {}.",
    "cancel": "Cancelled {}.",
    "trash": "Moved {} to the trash.",
    "restore": "Restored {}.",
    "purge": "Purged {}.",
}


def action_bar() -> Component:
    def button(label: str, symbol: str, id: Any, place: str = "history") -> Component:
        """`place` is where it shows: history, trash or both."""
        return dmc.Button(
            label, id=id, leftSection=icon(symbol, 14), variant="default", className=f"in-{place}"
        )

    changes = [
        button("Star", "star-filled", {"history-action": "star"}),
        button("Unstar", "star", {"history-action": "unstar"}),
        button("Tag", "tag", {"history-ask": "tag"}),
        button("Cancel runs", "stop", {"history-action": "cancel"}),
        button("Move to trash", "trash", {"history-action": "trash"}),
        button("Restore", "restore", {"history-action": "restore"}, "trash"),
        button("Purge", "trash", {"history-ask": "purge"}, "trash"),
    ]
    compare = button("Compare selected", "compare", "history-compare", "both")
    return html.Div(
        [
            compare,
            *([*changes, _tag_dialog(), _purge_dialog()] if can_member(actor()) else []),
            html.Span(id="history-selection", className="muted", role="status"),
        ],
        id="history-actions",
    )


def _tag_dialog() -> Component:
    field = dmc.Autocomplete(
        id="history-bulk-tag", label="Tag", debounce=True, **{"data-autofocus": True}
    )
    buttons = [
        dmc.Button("Remove tag", id={"history-confirm": "untag"}, variant="default"),
        dmc.Button("Add tag", id={"history-confirm": "tag"}),
    ]
    return dmc.Modal(
        dmc.Stack([field, dmc.Group(buttons, justify="end", gap="xs")]),
        id="history-tag-dialog",
        title="Tag the selected runs",
    )


def _purge_dialog() -> Component:
    warning = dmc.Text("Their signals, notes and comments are deleted. This cannot be undone.")
    button = dmc.Button("Purge for good", id={"history-confirm": "purge"}, color="red")
    return dmc.Modal(
        dmc.Stack([warning, dmc.Group(button, justify="end")]),
        id="history-purge-dialog",
        title="Purge the selected runs?",
    )


clientside_callback(
    "history.selection",
    Output("history-actions", "className"),
    Output("history-selection", "children"),
    Output("history-compare", "disabled"),
    Output({"history-action": ALL}, "disabled"),
    Output({"history-ask": ALL}, "disabled"),
    Input("history-grid", "selectedRows"),
    Input("history-grid", "rowData"),
    Input("history-place", "value"),
)


@callback(
    Input("history-compare", "n_clicks"),
    State("history-grid", "selectedRows"),
    prevent_initial_call=True,
)
def compare_selected(_clicks: int, rows: Rows) -> None:
    """The oldest run is the baseline."""
    require_team(actor())
    if len(rows) > MAX_RUNS:
        notify(f"Compare up to {MAX_RUNS} runs at once. You selected {len(rows)}.", "error")
        return
    ordered = sorted(rows, key=lambda row: row["created_at"])
    navigate("/compare", {"runs": ",".join(row["id"] for row in ordered)})


@callback(Input({"history-ask": ALL}, "n_clicks"), prevent_initial_call=True)
def ask(clicks: list[int | None]) -> None:
    require_team(actor())
    if any(clicks):
        set_props("history-bulk-tag", {"data": known_tags([])})
        set_props(f"history-{ctx.triggered_id['history-ask']}-dialog", {"opened": True})


@callback(
    Input({"history-action": ALL}, "n_clicks"),
    Input({"history-confirm": ALL}, "n_clicks"),
    Input("history-bulk-tag", "n_submit", allow_optional=True),
    State("history-grid", "selectedRows"),
    State("history-bulk-tag", "value", allow_optional=True),
    State("history-view", "data"),
    prevent_initial_call=True,
)
def act(
    clicks: list[Any], confirmations: list[Any], submits: int, rows: Rows, tag: str, view: View
) -> None:
    require_team(actor())
    if not any([*clicks, *confirmations, submits]):
        return
    (action,) = ["tag"] if ctx.triggered_id == "history-bulk-tag" else ctx.triggered_id.values()
    tagging = action in ("tag", "untag")
    ids = [row["id"] for row in rows]
    request = BulkRequest.checked(ids=ids, action=action, tag=(tag or None) if tagging else None)
    result = run_edits.apply_bulk(bench(), actor(), request)
    if result.refused:
        reasons = " ".join(dict.fromkeys(refusal.message for refusal in result.refused))
        done = DONE[action].format(_runs(len(result.done))) if result.done else ""
        notify(f"{done} {_runs(len(result.refused))} stayed unchanged. {reasons}".strip(), "error")
    else:
        notify(DONE[action].format(_runs(len(result.done))))
    set_props("history-tag-dialog", {"opened": False})
    set_props("history-purge-dialog", {"opened": False})
    refresh(view)


def refresh(view: View) -> None:
    """After a change, reload the grid and the tags on offer."""
    set_props("history-changed", {"data": uuid4().hex})
    set_props("history-tag", {"data": known_tags(split(view["tag"]))})


def _runs(count: int) -> str:
    return "1 run" if count == 1 else f"{count} runs"
