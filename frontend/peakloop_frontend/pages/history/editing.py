"""One run's star, name, tags and notes."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, State, dcc, html, set_props
from dash.development.base_component import Component

from peakloop_backend.services import run_edits, runs
from peakloop_backend.services.errors import Invalid
from peakloop_backend.services.models.runs import RunEdit
from peakloop_frontend.context import actor, bench
from peakloop_frontend.pages.history.actions import refresh
from peakloop_frontend.pages.history.filters import known_tags
from peakloop_frontend.pages.history.view import View
from peakloop_frontend.registry import callback

FIELDS = ("name", "tags", "notes")


def edit_dialog() -> Component:
    form = [
        dmc.TextInput(
            id="history-edit-name", label="Name", debounce=True, **{"data-autofocus": True}
        ),
        dmc.TagsInput(id="history-edit-tags", label="Tags", description="Press Enter after each."),
        dmc.Textarea(
            id="history-edit-notes",
            label="Notes",
            debounce=True,
            autosize=True,
            minRows=4,
            maxRows=14,
        ),
        dmc.Group(dmc.Button("Save", id="history-edit-save"), justify="end"),
    ]
    dialog = dmc.Modal(
        dmc.Stack(form, gap="sm"),
        id="history-edit-dialog",
        title="Name, tags and notes",
        closeOnClickOutside=False,
    )
    return html.Div([dialog, dcc.Store(id="history-editing")])


@callback(
    Input("history-grid", "cellRendererData"),
    State("history-view", "data"),
    prevent_initial_call=True,
)
def press_row_button(pressed: dict[str, Any], view: View) -> None:
    run_id = pressed["rowId"]
    if pressed["colId"] == "starred":
        run_edits.edit_run(bench(), actor(), run_id, RunEdit.checked(starred=pressed["value"]))
        refresh(view)
        return
    run = runs.get_run(bench(), actor(), run_id)
    shown = run.model_dump(include=set(FIELDS))
    for field, value in shown.items():
        set_props(f"history-edit-{field}", {"value": value, "error": None})
    set_props("history-edit-tags", {"data": known_tags([])})
    set_props("history-editing", {"data": {"id": run_id, **shown}})
    set_props("history-edit-dialog", {"opened": True})


@callback(
    inputs={
        "_events": [Input("history-edit-save", "n_clicks"), Input("history-edit-name", "n_submit")],
        "typed": {field: State(f"history-edit-{field}", "value") for field in FIELDS},
        "before": State("history-editing", "data"),
        "view": State("history-view", "data"),
    },
    prevent_initial_call=True,
)
def save(_events: list[int], typed: dict[str, Any], before: dict[str, Any], view: View) -> None:
    """Sends only what was changed, so that someone else's edit of another field survives."""
    changes = {field: value for field, value in typed.items() if value != before[field]}
    try:
        run_edits.edit_run(bench(), actor(), before["id"], RunEdit.checked(**changes))
    except Invalid as error:
        for field in FIELDS:
            faults = [p.message for p in error.problems if p.path.startswith(field)]
            set_props(f"history-edit-{field}", {"error": " ".join(faults) or None})
        return
    set_props("history-edit-dialog", {"opened": False})
    refresh(view)
