"""The page's layout."""

import dash_mantine_components as dmc
from dash import ALL, Input, dcc, html
from dash.development.base_component import Component

from peakloop_backend.services.access import can_team
from peakloop_backend.services.models.comparisons import MAX_RUNS, MIN_RUNS
from peakloop_frontend.components import empty_state, icon, opener, page_header, panel, query_store
from peakloop_frontend.components.share import share_button
from peakloop_frontend.context import actor, url
from peakloop_frontend.pages.compare.cards import run_cards, run_picker
from peakloop_frontend.pages.compare.plots import plots_panel
from peakloop_frontend.pages.compare.tables import summary_panels, verdicts_panel
from peakloop_frontend.pages.compare.view import Opened, open_link
from peakloop_frontend.registry import Query, clientside_callback, page

EXPORTS = {"html": "Report (HTML, opens offline)", "png": "Figure (PNG)", "svg": "Figure (SVG)"}


@page("/compare")
def layout(query: Query) -> Component:
    opened = open_link(query)
    ids = [run.id for run in opened.runs.values()]
    enough = len(ids) >= MIN_RUNS
    actions = [run_picker(opened), *([share_button(ids), _export_menu()] if enough else [])]
    notices = [
        dmc.Alert(text, color="yellow", icon=icon("alert"), p="xs") for text in opened.notices
    ]
    parts = [
        *notices,
        run_cards(opened) if ids else None,
        _comparison(opened, query) if enough else _invitation(opened),
    ]
    return html.Div(
        [
            page_header("Compare", actions=actions),
            dmc.Stack(parts, gap="sm"),
            dcc.Store(id="compare-places", data=opened.query.runs),
            query_store(),
        ]
    )


def _comparison(opened: Opened, query: Query) -> Component:
    count = len(opened.runs)
    crowd = "few" if count <= 3 else "several" if count <= 6 else "many"
    return html.Div(
        [
            plots_panel(opened, query.get("view")),
            html.Div(summary_panels(), className="column compare-side"),
            verdicts_panel(opened.query, query.get("verdicts") == "all"),
        ],
        className=f"column compare compare-{crowd}",
        style={"--runs": count},
    )


def _invitation(opened: Opened) -> Component:
    title = "Add another run" if opened.runs else f"Choose {MIN_RUNS} to {MAX_RUNS} runs"
    if not can_team(actor()):
        return panel(None, empty_state("There is nothing to compare this run with"))
    history = dmc.Anchor("select them in the history", href=url("/runs"))
    return panel(None, empty_state(title, ["Add runs by name above, or ", history, "."]))


def _export_menu() -> Component:
    items = [dmc.MenuItem(label, id={"compare-export": kind}) for kind, label in EXPORTS.items()]
    return dmc.Menu([dmc.MenuTarget(**opener("Export", "download")), dmc.MenuDropdown(items)])


clientside_callback(
    "compare.download",
    Input({"compare-export": ALL}, "n_clicks"),
    prevent_initial_call=True,
)
