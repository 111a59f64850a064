"""The page's layout, and the callback that fills its grid."""

import hashlib
import math
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, dcc, html, no_update, set_props
from dash.development.base_component import Component

from peakloop_backend.services import history
from peakloop_backend.services.access import can_member, require_team
from peakloop_backend.services.errors import Invalid
from peakloop_backend.services.models.history import RunPage
from peakloop_backend.services.run_settings import read_settings
from peakloop_frontend.components import (
    empty_state,
    error_state,
    link_button,
    loading_state,
    page_header,
    page_number,
    pager,
    query_store,
)
from peakloop_frontend.context import actor, bench, url
from peakloop_frontend.pages.history.actions import action_bar
from peakloop_frontend.pages.history.columns import columns_for
from peakloop_frontend.pages.history.editing import edit_dialog
from peakloop_frontend.pages.history.filters import filter_bar
from peakloop_frontend.pages.history.table import history_grid, row
from peakloop_frontend.pages.history.view import (
    PAGE_SIZES,
    View,
    is_filtered,
    run_query,
    view_from,
)
from peakloop_frontend.registry import Query, callback, clientside_callback, page

BUSY_MS, IDLE_MS = 1000, 5000
"""How often the grid is refreshed, with and without an unfinished run in it."""
USUAL_WIDTH = 1220


@page("/runs")
def layout(query: Query) -> Component:
    require_team(actor())
    view = view_from(query)
    place = dmc.SegmentedControl(
        id="history-place",
        data=["History", "Trash"],
        value="Trash" if view["trash"] else "History",
        **{"aria-label": "History or trash"},
    )
    new = link_button("New design", url("/designs/new"), "plus", filled=True)
    return html.Div(
        [
            page_header(
                "Runs",
                "Every run, with how it went and what set it apart.",
                beside=place,
                actions=[new] if can_member(actor()) else [],
            ),
            filter_bar(view),
            action_bar(),
            html.Div(
                [history_grid(), html.Div(loading_state(), id="history-notice")],
                className="history-table",
            ),
            _footer(view),
            edit_dialog(),
            query_store(),
            dcc.Store(id="history-view", data=view),
            dcc.Store(id="history-zone"),
            dcc.Store(id="history-width", data=USUAL_WIDTH),
            dcc.Store(id="history-changed"),
            dcc.Store(id="history-shown"),
            dcc.Interval(id="history-tick", interval=IDLE_MS),
        ],
        className="history",
    )


def _footer(view: View) -> Component:
    size = dmc.Select(
        id="history-size",
        data=[
            {"value": size, "label": f"{size} a page"}
            for size in dict.fromkeys([*PAGE_SIZES, view["size"]])
        ],
        value=view["size"],
        allowDeselect=False,
        w=120,
        **{"aria-label": "Runs a page"},
    )
    pages = pager("history-page", page_number(view["page"]), hideWithOnePage=False)
    count = html.Span(id="history-count", className="muted")
    every = dmc.Switch(id="history-columns", label="All columns", checked=bool(view["columns"]))
    return dmc.Group([dmc.Group([count, every]), dmc.Group([pages, size])], justify="space-between")


clientside_callback("history.zone", Output("history-zone", "data"), Input("history-zone", "id"))
clientside_callback("historyGrid.watchWidth", Input("history-width", "id"))


@callback(
    Output("history-grid", "rowData"),
    Output("history-notice", "children"),
    Output("history-count", "children"),
    Output("history-tick", "interval"),
    Output("history-shown", "data"),
    Input("history-view", "data"),
    Input("history-zone", "data"),
    Input("history-width", "data"),
    Input("history-changed", "data"),
    Input("history-tick", "n_intervals"),
    State("history-shown", "data"),
    # A tick would otherwise discard an answer that is slow to come.
    running=[(Output("history-tick", "disabled"), True, False)],
)
def show_runs(
    view: View, zone: str, width: int, _changed: Any, _ticks: int, shown: list[str] | None
) -> Any:
    """Sends nothing if nothing has changed, which is what most ticks find."""
    require_team(actor())
    try:
        query = run_query(view, zone)
        found = history.list_runs(bench(), actor(), query)
    except Invalid as error:
        notice = [error_state(str(error), "These filters cannot be used"), _clear_link(view)]
        return [], html.Div(notice, className="state"), "", IDLE_MS, None
    listing = _digest([view, width, found.model_dump_json()])
    if shown and listing == shown[0]:
        return no_update

    settings = read_settings(bench(), actor(), [run.id for run in found.items])
    columns = columns_for(view, width, found.items, settings)
    digest = [listing, _digest(columns)]
    # New columns would undo the widths that the user has dragged.
    if not shown or digest[1] != shown[1]:
        set_props("history-grid", {"columnDefs": columns})
    pages = max(math.ceil(found.total / query.limit), 1)
    set_props("history-page", {"total": pages})
    if int(view["page"]) > pages:
        set_props("history-page", {"value": pages})
    if not found.items:
        return [], _nothing(view), "", IDLE_MS, digest
    busy = any(run.is_active for run in found.items)
    fields = {column["field"] for column in columns if not column["hide"]}
    rows = [row(run, each, fields) for run, each in zip(found.items, settings, strict=True)]
    return rows, None, _count(found, query.offset), BUSY_MS if busy else IDLE_MS, digest


def _digest(content: list[Any]) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()


def _count(found: RunPage, offset: int) -> str:
    total = f"{found.total:,}" if found.total_is_exact else f"more than {found.total:,}"
    return f"{offset + 1:,}–{offset + len(found.items):,} of {total}"


def _nothing(view: View) -> Component:
    if is_filtered(view):
        return empty_state("No run matches these filters", action=_clear_link(view))
    if view["trash"]:
        return empty_state("The trash is empty", "Trashed runs stay here until they are purged.")
    return empty_state("No runs yet", action=dmc.Anchor("Run a preset", href=url("/")))


def _clear_link(view: View) -> Component:
    return dmc.Anchor("Clear the filters", href=url("/runs", {"trash": view["trash"]}))
