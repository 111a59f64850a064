"""The page that starts a study. Its address holds the draft, so a reload loses nothing."""

from contextlib import suppress
from typing import Any, cast

import dash_mantine_components as dmc
from dash import ALL, MATCH, Input, Output, Patch, State, ctx, dcc, html, no_update, set_props
from dash.development.base_component import Component
from pydantic import ValidationError

from peakloop.tuning.studies.plan import KIND_LABELS, Kind
from peakloop.tuning.studies.study import Study
from peakloop_backend.services import studies
from peakloop_backend.services.access import require_member
from peakloop_backend.services.errors import Invalid
from peakloop_frontend.components import icon, loading_state, page_header, panel
from peakloop_frontend.context import actor, bench
from peakloop_frontend.feedback import navigate
from peakloop_frontend.pages.studies import form, review, sources
from peakloop_frontend.pages.studies.draft import HOWS, Draft, FieldRow
from peakloop_frontend.pages.studies.form import entry_id, row_id
from peakloop_frontend.pages.studies.prefill import (
    blank_study,
    first_draft,
    next_bound,
    next_field,
    suggested_row,
)
from peakloop_frontend.registry import Query, callback, clientside_callback, page

Ids = list[dict[str, Any]]
ENTRIES = entry_id(ALL, ALL, ALL)
KIND = entry_id("options", 0, "kind")
SOURCE = State("draft-source", "value")
_ROWS_OF_A_KIND = 100
"""Rows that a change of kind brings get numbers of their own, so that none counts as edited."""
_FIRST_ADDED = 1_000
"""Rows that the user adds are numbered after those that the page starts with."""
_LONGEST_IN_ADDRESS = 3_000


@page("/studies/new")
def layout(query: Query) -> Component:
    require_member(actor())
    source = sources.from_query(query)
    study = _study(source)
    kind = cast(Kind, query["kind"] if query.get("kind") in KIND_LABELS else "sweep")
    draft = offered = sources.earlier_draft(source) or first_draft(study, kind, query.get("field"))
    with suppress(ValidationError):
        draft = Draft.model_validate_json(query.get("draft", ""))
    paths = {str(number): row.path for number, row in enumerate(draft.fields)}
    start = panel(
        "Start",
        dmc.Stack(
            [
                sources.picker(source, study.base.name),
                form.option(draft, "name", "Name", placeholder="Optional"),
                dmc.Stack(loading_state("Checking…"), id="draft-review", gap="xs"),
                dmc.Button("Start study", id="draft-start", leftSection=icon("play", 14)),
            ],
            gap="sm",
        ),
        className="draft-side",
    )
    parts = [
        form.kind_cards(draft),
        form.fields_panel(study, draft),
        *form.options_panels(study, draft),
    ]
    return html.Div(
        [
            page_header("New study", f"Of “{study.base.name}”"),
            html.Div(
                [dmc.Stack(parts, gap="sm"), start], id="draft", className=f"kind-{draft.kind}"
            ),
            dcc.Store(id="draft-paths", data=paths),
            dcc.Store(id="draft-offered", data=_for_address(offered)),
            dcc.Store(id="draft-kept"),
        ],
        className="draft-page",
    )


def _study(source: str) -> Study:
    require_member(actor())
    return blank_study(sources.scenario(source))


clientside_callback(
    "study.showEntries",
    Output(row_id("line", "fields", MATCH), "className"),
    Input(entry_id("fields", MATCH, "how"), "value"),
)
clientside_callback("study.keepDraft", Input("draft-kept", "data"), prevent_initial_call=True)
clientside_callback("study.changeSource", Input("draft-source", "value"), prevent_initial_call=True)


@callback(
    Output("draft", "className"),
    Input(KIND, "value"),
    State(ENTRIES, "id"),
    State(ENTRIES, "value"),
    SOURCE,
    prevent_initial_call=True,
)
def change_kind(kind: Kind, ids: Ids, values: list[Any], source: str) -> str:
    """Fields that the user has not touched give way to those that suit the new kind."""
    study, rows = _study(source), review.read_draft(ids, values)[0].fields
    offered = {each: first_draft(study, each).fields for each in KIND_LABELS}
    if rows in offered.values():
        first = _ROWS_OF_A_KIND * (1 + list(KIND_LABELS).index(kind))
        fresh = [form.field_row(study, kind, *row) for row in enumerate(offered[kind], first)]
        set_props("draft-fields", {"children": fresh})
    else:
        for id, how in zip(ids, values, strict=True):
            if id["entry"] == "how":
                kept = how if how in HOWS[kind] else "linear"
                set_props(id, {"data": form.choices(HOWS[kind]), "value": kept})
    return f"kind-{kind}"


@callback(
    Output("draft-paths", "data"),
    Input(entry_id("fields", ALL, "path"), "value"),
    State(entry_id("fields", ALL, "path"), "id"),
    State("draft-paths", "data"),
    State(KIND, "value"),
    SOURCE,
    prevent_initial_call=True,
)
def suggest_entries(
    paths: list[str], ids: Ids, known: dict[str, str], kind: Kind, source: str
) -> Any:
    """Another field needs other numbers."""
    study = _study(source)
    now = {str(id["row"]): path or "" for id, path in zip(ids, paths, strict=True)}
    for row, path in now.items():
        if path and path != known.get(row, path):
            for name, text in suggested_row(study, path, kind).model_dump(exclude={"path"}).items():
                set_props(entry_id("fields", int(row), name), {"value": text})
    return now


@callback(
    Output("draft-fields", "children"),
    Output("draft-bounds", "children"),
    Input("draft-add-field", "n_clicks"),
    Input("draft-add-bound", "n_clicks"),
    Input(row_id("remove", ALL, ALL), "n_clicks"),
    State(ENTRIES, "id"),
    State(ENTRIES, "value"),
    SOURCE,
    prevent_initial_call=True,
)
def change_rows(
    fields: int, bounds: int, _removals: Any, ids: Ids, values: list[Any], source: str
) -> Any:
    study = _study(source)
    draft, spots = review.read_draft(ids, values)
    button, rows = ctx.triggered_id, Patch()
    # A row that appears also triggers this, with no click.
    if button is None or not ctx.triggered[0]["value"]:
        return no_update
    if button == "draft-add-field":
        path = next_field(study, draft.kind, [row.path for row in draft.fields])
        row = suggested_row(study, path, draft.kind) if path else FieldRow()
        rows.append(form.field_row(study, draft.kind, _FIRST_ADDED + fields, row))
        return rows, no_update
    if button == "draft-add-bound":
        rows.append(form.bound_row(study, _FIRST_ADDED + bounds, next_bound(study, draft)))
        return no_update, rows
    part = button["draft-remove"]
    removed = ids.index(entry_id(part, button["row"], "path" if part == "fields" else "metric"))
    del rows[spots[removed].place]
    return (rows, no_update) if part == "fields" else (no_update, rows)


@callback(
    Output("draft-review", "children"),
    Output("draft-start", "disabled"),
    Output(ENTRIES, "error"),
    Output(row_id("message", ALL, ALL), "children"),
    Output("draft-kept", "data"),
    Input(ENTRIES, "value"),
    State(ENTRIES, "id"),
    State(row_id("message", ALL, ALL), "id"),
    State("draft-offered", "data"),
    SOURCE,
)
def review_draft(values: list[Any], ids: Ids, rows: Ids, offered: str | None, source: str) -> Any:
    require_member(actor())
    draft, spots = review.read_draft(ids, values)
    messages, view = {}, cast(Any, None)
    try:
        request = review.checked_request(draft, sources.request_part(source))
        view = review.estimate_view(studies.estimate_study(bench(), actor(), request))
    except Invalid as error:
        messages = review.locate(draft, error.problems)
        view = review.refusal_view(messages)
    # A row's entries are too narrow for a message, so it goes under the row.
    errors = [messages.get(spot) if spot.part == "options" else spot in messages for spot in spots]
    under: dict[tuple[str, int], str] = {
        (id["draft-part"], id["row"]): messages[spot]
        for id, spot in zip(ids, spots, strict=True)
        if spot in messages
    }
    beneath = [under.get((id["draft-message"], id["row"])) for id in rows]
    kept = _for_address(draft)
    return view, bool(messages), errors, beneath, None if kept == offered else kept


def _for_address(draft: Draft) -> str | None:
    text = draft.model_dump_json(exclude_defaults=True)
    return text if len(text) < _LONGEST_IN_ADDRESS else None


@callback(
    Input("draft-start", "n_clicks"),
    State(ENTRIES, "id"),
    State(ENTRIES, "value"),
    SOURCE,
    prevent_initial_call=True,
    running=[(Output("draft-start", "loading"), True, False)],
)
def start_study(_clicks: int, ids: Ids, values: list[Any], source: str) -> None:
    require_member(actor())
    request = review.checked_request(
        review.read_draft(ids, values)[0], sources.request_part(source)
    )
    navigate(f"/studies/{studies.submit_study(bench(), actor(), request).id}")
