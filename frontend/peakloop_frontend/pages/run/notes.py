"""A run's name, tags and notes. Its owner edits them in place, and each saves by itself."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, State, ctx, html, set_props
from dash.development.base_component import Component

from peakloop_backend.services.access import can_owner, require_member
from peakloop_backend.services.errors import Invalid
from peakloop_backend.services.models.runs import Run, RunEdit
from peakloop_backend.services.run_edits import edit_run
from peakloop_frontend.components import panel, retitle
from peakloop_frontend.context import actor, bench
from peakloop_frontend.registry import callback


def notes_panel(run: Run) -> Component | None:
    if not can_owner(actor(), run.owner_id):
        tags = html.Div([html.Span(tag, className="tag") for tag in run.tags])
        text = html.Div(run.notes, className="message")
        return panel("Notes", tags, text) if run.tags or run.notes else None
    fields = [
        dmc.TextInput(id="run-name", label="Name", value=run.name, debounce=True),
        dmc.TagsInput(id="run-tags", label="Tags", value=run.tags),
        dmc.Textarea(
            id="run-notes",
            label="Notes",
            value=run.notes,
            debounce=True,
            autosize=True,
            minRows=2,
            maxRows=12,
        ),
    ]
    saved = html.Span(id="run-saved", className="caption", role="status")
    return panel("Notes", dmc.Stack(fields, gap="xs"), actions=[saved])


@callback(
    Input("run-name", "value"),
    Input("run-tags", "value"),
    Input("run-notes", "value"),
    State("run-id", "data"),
    prevent_initial_call=True,
)
def save_notes(name: str, tags: list[str], notes: str, run_id: str) -> None:
    require_member(actor())
    values: dict[str, Any] = {"name": name, "tags": tags, "notes": notes}
    for changed in ctx.triggered_prop_ids.values():
        field = changed.removeprefix("run-")
        try:
            run = edit_run(bench(), actor(), run_id, RunEdit.checked(**{field: values[field]}))
        except Invalid as error:
            set_props(changed, {"error": error.problems[0].message})
            set_props("run-saved", {"children": "Not saved"})
        else:
            set_props(changed, {"error": None})
            set_props("run-saved", {"children": "Saved"})
            retitle("run", run.name)
