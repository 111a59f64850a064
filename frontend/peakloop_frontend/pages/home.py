"""The home page: the way to a new design, presets to run with one click, and the latest runs."""

from typing import Any
from uuid import uuid4

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, ctx, dcc, html
from dash.development.base_component import Component

from peakloop.scenario import parse_scenario
from peakloop.scenario.presets import GROUPS
from peakloop_backend.services.access import can_member, require_member
from peakloop_backend.services.history import list_runs
from peakloop_backend.services.models.history import RunQuery
from peakloop_backend.services.models.runs import RunRequest, RunSummary
from peakloop_backend.services.models.scenarios import Preset
from peakloop_backend.services.presets import list_presets
from peakloop_backend.services.runs import submit_run
from peakloop_frontend import components as ui
from peakloop_frontend.context import actor, bench, url
from peakloop_frontend.feedback import navigate
from peakloop_frontend.registry import Query, callback, clientside_callback, page

RECENT_RUNS = 12
PAPER = "Portella Delgado, Rice, Vander Schaaf and Bernstein, 2026"
INTRO = "From your plant to a controller that you can trust, in about five minutes."
STEPS = {
    "Plant": "Type it as on paper, or drop a log of a step test.",
    "Goal": "Follow a command, or find the best value of a cost.",
    "Design": "One click. It opens beside a well-tuned PID.",
    "Stress test": "See how far the real plant may differ.",
    "Take it away": "As C code, a file, a report or a link.",
}
VIEWER_INTRO = "As a viewer you can open any run and comment on it. Members can start new ones."


@page("/")
def home_page(_query: Query) -> Component:
    cards = {preset.id: _card(preset) for preset in list_presets(bench(), actor()).items}
    presets = [_group(title, [cards[name] for name in names]) for title, names in GROUPS.items()]
    runs, active = _recent()
    recent = ui.panel(
        "Recent runs",
        html.Div(runs, id="home-runs"),
        actions=[dmc.Anchor("All runs", href=url("/runs"))],
        className="flush",
    )
    member = can_member(actor())
    return html.Div(
        [
            _path() if member else ui.page_header("Home", VIEWER_INTRO),
            html.Div(
                [html.Div(presets, className="home-presets"), recent], className="with-sidebar"
            ),
            dcc.Store(id="home-visit", data=uuid4().hex),
            dcc.Store(id="home-active", data=active),
            dcc.Store(id="home-tick"),
        ]
    )


def _path() -> Component:
    new = ui.link_button("New design", url("/designs/new"), "plus", filled=True)
    steps = [html.Li([html.Strong(title), text]) for title, text in STEPS.items()]
    header = ui.page_header("Design a controller", INTRO, actions=[new])
    return ui.panel(None, header, html.Ol(steps), id="home-path")


def _group(title: str, cards: list[Component]) -> Component:
    heading = [title, " ", html.Span(PAPER)] if title == "From the paper" else title
    return html.Section([dmc.Title(heading, order=2), html.Div(cards, className="home-cards")])


def _card(preset: Preset) -> Component:
    scenario = parse_scenario(preset.scenario)
    sizes = scenario.sizes
    traits = [f"order {sizes.states}" if scenario.plant.is_linear else "nonlinear"]
    if sizes.inputs * sizes.outputs > 1:
        traits.append(f"{sizes.outputs} × {sizes.inputs}")
    footer: list[Any] = [html.Div([html.Span(trait, className="tag") for trait in traits])]
    address = url("/scenarios/new", {"preset": preset.id})
    if can_member(actor()):
        footer += [
            dmc.Anchor("Edit", href=address, **{"aria-label": f"Edit {preset.name}"}),
            html.Button(
                [ui.icon("play", 13), "Run"],
                id={"home-preset": preset.id},
                **_named(f"Run {preset.name}"),
            ),
        ]
    else:
        footer.append(dmc.Anchor("View", href=address, **_named(f"View {preset.name}")))
    description = preset.description.replace(" = ", "\xa0=\xa0")
    parts = [dmc.Title(preset.name, order=3), html.P(description), html.Footer(footer)]
    return html.Article(parts, className="panel home-card")


def _named(label: str) -> dict[str, Any]:
    return {"aria-label": label}


def _recent() -> tuple[Component, dict[str, str]]:
    """The list, and the status of each run in it that has not ended."""
    runs = list_runs(bench(), actor(), RunQuery.checked(limit=RECENT_RUNS)).items
    if not runs:
        return ui.empty_state("No runs yet", "Each run is kept, and the latest show here."), {}
    active: dict[str, str] = {run.id: run.status for run in runs if run.is_active}
    return html.Ul([_row(run) for run in runs]), active


def _row(run: RunSummary) -> Component:
    details = [ui.time_label(run.created_at), f" by {run.owner_name}" if run.owner_name else None]
    if run.warnings:
        details.append(" · has\xa0advice")
    text = html.Div([ui.run_link(run.id, run.name), html.Div(details, className="caption")])
    return html.Li([text, ui.grade_badge(run.grade) if run.grade else ui.status_badge(run.status)])


@callback(
    Input({"home-preset": ALL}, "n_clicks"), State("home-visit", "data"), prevent_initial_call=True
)
def run_preset(clicks: list[int | None], visit: str) -> None:
    require_member(actor())
    if not any(clicks):
        return
    preset = ctx.triggered_id["home-preset"]
    # With this key, a double click starts one run.
    run = submit_run(bench(), actor(), RunRequest.checked(preset=preset), f"{visit}-{preset}")
    navigate(f"/runs/{run.id}")


@callback(
    Output("home-runs", "children"),
    Output("home-active", "data"),
    Input("home-tick", "data"),
    prevent_initial_call=True,
)
def refresh_recent(_tick: Any) -> tuple[Component, dict[str, str]]:
    return _recent()


clientside_callback("home.start", Input("home-visit", "data"))
clientside_callback("home.follow", Input("home-active", "data"))
