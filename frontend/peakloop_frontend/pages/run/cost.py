"""The cost picture."""

from typing import Any

from dash import Input, Output, State, html, no_update
from dash.development.base_component import Component

from peakloop.plots.cost import CostPicture
from peakloop.plots.cost_figure import HEIGHT, cost_figure
from peakloop.scenario import Scenario
from peakloop.scenario.stand_ins import NO_FORMULA
from peakloop_backend.services.figures import read_cost_picture
from peakloop_frontend.components import graph, panel
from peakloop_frontend.context import actor, bench
from peakloop_frontend.registry import callback


def cost_panel(scenario: Scenario) -> Component | None:
    if (command := scenario.command.search) is None:
        return None
    cost = "the rig's cost" if command.cost == NO_FORMULA else html.Code(f"J = {command.cost}")
    return panel(
        "Cost",
        graph("run-cost", height=HEIGHT),
        html.Div([f"{command.goal.capitalize()} ", cost]),
        html.Div(id="run-cost-note", className="caption"),
        className="run-cost",
    )


@callback(
    Output("run-cost", "figure"),
    Output("run-cost", "style"),
    Output("run-cost-note", "children"),
    Input("run-tick", "data"),
    State("run-id", "data"),
)
def show_cost(_tick: Any, run_id: str) -> tuple[Any, Any, str]:
    picture = read_cost_picture(bench(), actor(), run_id)
    if picture is None:
        return no_update, no_update, "No cost has been measured."
    figure = cost_figure(picture)
    return figure, {"height": figure["layout"]["height"]}, _note(picture)


def _note(picture: CostPicture) -> str:
    if picture.curves is None:
        return "No formula gives the cost from the command, so only its measurements are drawn."
    if picture.surface is not None:
        return "The search, coloured by time, over the cost's contours."
    return "Measurements, coloured by time, over the cost under perfect tracking."
