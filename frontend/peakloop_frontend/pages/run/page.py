"""The run page's layout."""

from typing import Any

from dash import Input, Output, State, dcc, html
from dash.development.base_component import Component

from peakloop.scenario import Scenario, parse_scenario
from peakloop_backend.services.models.runs import Run
from peakloop_backend.services.runs import get_run
from peakloop_frontend.components import page_header, panel, status_badge
from peakloop_frontend.components.comments import comments_panel
from peakloop_frontend.components.runs import shown_status
from peakloop_frontend.context import actor, bench
from peakloop_frontend.pages.run import summary
from peakloop_frontend.pages.run.actions import actions
from peakloop_frontend.pages.run.advice import advice_panel
from peakloop_frontend.pages.run.cost import cost_panel
from peakloop_frontend.pages.run.model import model_panel
from peakloop_frontend.pages.run.notes import notes_panel
from peakloop_frontend.pages.run.scenario import scenario_panel
from peakloop_frontend.pages.run.signals import removed_panel, signals_panel
from peakloop_frontend.pages.run.steps import steps_panel
from peakloop_frontend.pages.run.view import read_view
from peakloop_frontend.registry import Query, callback, page

TRASHED = "This run is in the trash. It stays there until it is restored or purged."


@page("/runs/<run_id>")
def run_page(query: Query, run_id: str) -> Component:
    run = get_run(bench(), actor(), run_id)
    scenario = parse_scenario(run.scenario)
    view = read_view(query, scenario)
    header = page_header(
        run.name,
        html.Span(summary.byline(run), id="run-byline"),
        beside=status_badge(shown_status(run), id="run-status", role="status"),
        actions=actions(run, has_cost=scenario.command.search is not None),
        page="run",
    )
    if run.signals_removed_at:
        plots, (below, beside) = removed_panel(), _details(run, scenario, query)
    else:
        plots, below, beside = signals_panel(run, scenario, view), [], []
    main = [plots, html.Div(below, id="run-below", className="column")]
    sidebar = html.Div(beside, id="run-beside", className="column")
    columns = [html.Div(main, className="column"), sidebar]
    return html.Div(
        [
            header,
            html.Div(summary.verdict(run), id="run-verdict", role="status"),
            html.Div(TRASHED, className="banner") if run.trashed_at else None,
            html.Div(id="run-trouble", className="banner banner-warn", role="status"),
            html.Div(run.message, id="run-message", className="banner", role="status"),
            html.Div(columns, className="with-sidebar"),
            dcc.Store(id="run-id", data=run.id),
            dcc.Store(id="run-query", data=dict(query)),
            dcc.Store(id="run-drawn", data=False),
            dcc.Store(id="run-trashed", data=run.trashed_at is not None),
            dcc.Store(id="run-tick", data={"status": run.status, "steps_done": run.steps_done}),
        ],
        id="run",
        className=f"run-{shown_status(run)}",
    )


@callback(
    Output("run-below", "children"),
    Output("run-beside", "children"),
    Input("run-drawn", "data"),
    State("run-id", "data"),
    State("run-query", "data"),
    prevent_initial_call=True,
)
def show_details(_drawn: bool, run_id: str, query: Query) -> tuple[list[Any], list[Any]]:
    """The other panels. They wait for the time plots, whose first points they would delay."""
    run = get_run(bench(), actor(), run_id)
    return _details(run, parse_scenario(run.scenario), query)


def _details(run: Run, scenario: Scenario, query: Query) -> tuple[list[Any], list[Any]]:
    view, kept = read_view(query, scenario), not run.signals_removed_at
    predicts = kept and scenario.controller.predicts
    below = [
        html.Div(steps_panel(run), id="run-step-list"),
        model_panel(scenario, view) if predicts else None,
        scenario_panel(run),
    ]
    beside = [
        panel("Metrics", html.Div(summary.metric_facts(run), id="run-metrics")),
        html.Div(advice_panel(run), id="run-advice"),
        cost_panel(scenario) if kept else None,
        notes_panel(run),
        comments_panel(run.id),
        panel("Software", html.Div(summary.software_facts(run), id="run-software")),
    ]
    return below, beside
