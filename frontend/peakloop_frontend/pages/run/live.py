"""What can be done with a run that comes from a rig."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, State, html
from dash.development.base_component import Component

from peakloop.scenario.stand_ins import lacking
from peakloop_backend.services import live, live_simulation
from peakloop_backend.services.access import can_owner
from peakloop_backend.services.models.live import LiveRunEnd
from peakloop_backend.services.models.runs import Run
from peakloop_frontend.components import icon, link_button
from peakloop_frontend.context import actor, bench, url
from peakloop_frontend.feedback import navigate
from peakloop_frontend.registry import callback


def model_actions(run: Run) -> list[Any]:
    """In place of running it again, which only the rig can. None without a model to simulate."""
    if lacking(run.scenario):
        return []
    return [
        link_button("Edit scenario", url("/scenarios/new", {"run": run.id}), "edit"),
        dmc.Button("Compare with simulation", id="run-simulate", leftSection=icon("chart")),
    ]


def end_button(run: Run) -> Component | None:
    if not can_owner(actor(), run.owner_id):
        return None
    hint: Any = {"title": "The server stops listening and grades the run. The rig goes on."}
    button = dmc.Button("End recording", id="run-end", leftSection=icon("stop"), variant="default")
    return html.Div(button, className="while-listening", **hint)


@callback(Input("run-end", "n_clicks"), State("run-id", "data"), prevent_initial_call=True)
def end_recording(_clicks: int, run_id: str) -> None:
    live.end(bench(), actor(), run_id, LiveRunEnd.checked())


@callback(Input("run-simulate", "n_clicks"), State("run-id", "data"), prevent_initial_call=True)
def compare_with_simulation(_clicks: int, run_id: str) -> None:
    simulation = live_simulation.simulate(bench(), actor(), run_id)
    navigate("/compare", {"runs": f"{simulation.id},{run_id}"})
