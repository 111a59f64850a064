"""The saved scenarios, the drafts in this browser, and the ways to start a new one."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, ctx, dcc, html
from dash.development.base_component import Component

from peakloop_backend.services import scenarios
from peakloop_backend.services.access import require_team
from peakloop_backend.services.models.scenarios import ScenarioQuery
from peakloop_frontend.components import (
    empty_state,
    grid,
    icon,
    link_button,
    page_header,
    page_number,
    pager,
    panel,
    query_store,
)
from peakloop_frontend.components.view_state import QUERY_STORE
from peakloop_frontend.context import actor, bench, url
from peakloop_frontend.pages.editor.sources import draft_prefix
from peakloop_frontend.registry import Query, callback, clientside_callback, page

PAGE_SIZE = 25

_COLUMNS: list[dict[str, Any]] = [
    {"field": "name", "cellRenderer": "Link", "flex": 2, "tooltipField": "name"},
    {"field": "description", "flex": 3, "tooltipField": "description"},
    {"field": "revision", "width": 100, "type": "numericColumn"},
    {"field": "owner_name", "headerName": "Owner", "width": 150},
    {"field": "updated_at", "headerName": "Saved", "cellRenderer": "Time", "width": 170},
]


@page("/scenarios")
def layout(query: Query) -> Component:
    require_team(actor())
    by_hand = link_button("Open the editor", url("/scenarios/new"), "sliders")
    new = link_button("New design", url("/designs/new"), "plus", filled=True)
    search = dmc.TextInput(
        id="scenarios-name",
        value=query.get("name", ""),
        placeholder="Search by name",
        leftSection=icon("search"),
        debounce=250,
        w=260,
        **{"aria-label": "Search by name"},
    )
    pages = pager("scenarios-page", page_number(query.get("page", "")))
    listing = html.Div(id="scenarios-list")
    drafts = panel("Unsaved drafts in this browser", html.Ul(id="scenarios-drafts"))
    return html.Div(
        [
            page_header(
                "Scenarios",
                "Each is a plant, a command and a controller, with its revisions.",
                actions=[by_hand, new],
            ),
            dmc.Stack(
                [drafts, panel("Saved", listing, actions=[pages, search], className="flush")]
            ),
            dcc.Store(id="scenarios-owner", data=draft_prefix()),
            query_store(),
        ]
    )


@callback(
    Output("scenarios-list", "children"),
    Output("scenarios-page", "total"),
    Output("scenarios-page", "value"),
    Output(QUERY_STORE, "data", allow_duplicate=True),
    Input("scenarios-name", "value"),
    Input("scenarios-page", "value"),
    prevent_initial_call="initial_duplicate",
)
def list_saved(name: str, number: int) -> tuple[Component, int, int, dict[str, Any]]:
    total = scenarios.list_scenarios(bench(), actor(), _query(name, 1)).total
    last = max(-(-total // PAGE_SIZE), 1)
    number = 1 if ctx.triggered_id == "scenarios-name" else min(max(number, 1), last)
    rows = [
        item.model_dump(mode="json") | {"href": url(f"/scenarios/{item.id}")}
        for item in scenarios.list_scenarios(bench(), actor(), _query(name, number)).items
    ]
    address = {"name": name or None, "page": number if number > 1 else None}
    return _listing(rows, bool(name)), last, number, address


def _query(name: str, number: int) -> ScenarioQuery:
    return ScenarioQuery.checked(name=name, limit=PAGE_SIZE, offset=(number - 1) * PAGE_SIZE)


def _listing(rows: list[dict[str, Any]], is_search: bool) -> Component:
    if not rows and is_search:
        return empty_state("No scenario has that in its name", "Try fewer letters.")
    if not rows:
        start = dmc.Anchor("Design for your own plant", href=url("/designs/new"))
        return empty_state("Nothing is saved yet", "A saved scenario keeps its revisions.", start)
    has_owners = any(row["owner_name"] for row in rows)
    columns = [column for column in _COLUMNS if has_owners or column["field"] != "owner_name"]
    fixed = {"sortable": False}
    return grid("scenarios-grid", columns, height=None, rowData=rows, defaultColDef=fixed)


clientside_callback("scenarios.showDrafts", Input("scenarios-owner", "data"))
