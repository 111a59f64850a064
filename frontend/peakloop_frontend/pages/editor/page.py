"""The editor's addresses and layout."""

import dash_mantine_components as dmc
from dash import Input, dcc, html
from dash.development.base_component import Component

from peakloop_backend.services.access import require_team
from peakloop_frontend.components import (
    loading_state,
    panel,
)
from peakloop_frontend.context import actor
from peakloop_frontend.pages.design.waiting import waiting
from peakloop_frontend.pages.editor.controls import form
from peakloop_frontend.pages.editor.diagram import diagram
from peakloop_frontend.pages.editor.header import header
from peakloop_frontend.pages.editor.sources import Source, new_source, saved_source
from peakloop_frontend.pages.editor.table_dialog import table_dialog
from peakloop_frontend.registry import Query, clientside_callback, page

# The browser writes a request to one of these, and a callback answers through the others.
_REQUESTS = (
    *("review", "run", "save", "export", "merge", "file", "revisions", "delete"),
    *("design", "designed"),
)
_ANSWERS = ("remarks", "answer")


@page("/scenarios/new")
def new_scenario(query: Query) -> Component:
    require_team(actor())
    return _editor(new_source(query))


@page("/scenarios/<scenario_id>")
def saved_scenario(query: Query, scenario_id: str) -> Component:
    return _editor(saved_source(scenario_id, query.get("revision")))


def _editor(source: Source) -> Component:
    top = html.Div(header(source), id="editor-header")
    return html.Div(
        [
            html.Div(
                [top, html.Div(id="editor-banner", role="status"), waiting()], id="editor-top"
            ),
            html.Div([form(source.texts), _side()], id="editor-columns"),
            table_dialog(),
            dmc.Modal(id="editor-dialog", size="lg"),
            dcc.Download(id="editor-download"),
            dcc.Store(id="editor-start", data=source.for_browser()),
            *[dcc.Store(id=f"editor-{name}") for name in _REQUESTS + _ANSWERS],
        ],
        id="editor",
    )


def _side() -> Component:
    yaml = dmc.Textarea(
        id="editor-yaml",
        spellCheck=False,
        debounce=True,
        description="Edit here or in the form. Comments last until you next edit the form.",
        inputWrapperOrder=["input", "description"],
        **{"aria-label": "The scenario as YAML"},
    )
    # Not tabs, which stop updating what they hide.
    switch = dmc.SegmentedControl(
        id="editor-view",
        value="Preview",
        data=["Preview", "YAML"],
        fullWidth=True,
        **{"aria-label": "View"},
    )
    views = [
        html.Div(loading_state(), id="editor-preview"),
        html.Div([html.Div(id="editor-yaml-problems", role="status"), yaml], id="editor-text"),
    ]
    return html.Div(panel(None, diagram(), switch, *views), id="editor-side")


clientside_callback("editor.start", Input("editor-start", "data"))
clientside_callback("editor.remark", Input("editor-remarks", "data"), prevent_initial_call=True)
clientside_callback("editor.answer", Input("editor-answer", "data"), prevent_initial_call=True)
