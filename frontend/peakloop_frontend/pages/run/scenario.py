"""The frozen scenario of a run."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, dcc, html
from dash.development.base_component import Component

from peakloop.reading.documents import write_yaml
from peakloop_backend.services.access import can_team
from peakloop_backend.services.filenames import file_name
from peakloop_backend.services.models.runs import Run
from peakloop_backend.services.runs import get_run
from peakloop_frontend.components import icon, panel
from peakloop_frontend.context import actor, bench, url
from peakloop_frontend.registry import callback

SHOWN_CHARACTERS = 50_000


def scenario_panel(run: Run) -> Component:
    origin: list[Any] = ["Frozen when the run was started, with every default filled in."]
    if run.scenario_id and can_team(actor()):
        address = url(f"/scenarios/{run.scenario_id}", {"revision": run.scenario_revision})
        link = dmc.Anchor(run.scenario_name, href=address)
        origin += [f" It is revision {run.scenario_revision} of ", link, "."]
    naming: Any = {"aria-label": "The scenario as YAML"}
    download = dmc.Button(
        "Download YAML", id="run-save-yaml", leftSection=icon("download"), variant="default"
    )
    return panel(
        "Scenario",
        html.P(origin, className="caption"),
        html.Pre(id="run-yaml", tabIndex=0, role="group", **naming),
        dcc.Download(id="run-yaml-file"),
        actions=[download],
        className="flush run-scenario",
    )


@callback(Output("run-yaml", "children"), Input("run-id", "data"))
def show_scenario(run_id: str) -> str:
    text = write_yaml(get_run(bench(), actor(), run_id).scenario)
    if len(text) <= SHOWN_CHARACTERS:
        return text
    return text[:SHOWN_CHARACTERS] + "\n# … download the file for the rest."


@callback(
    Output("run-yaml-file", "data"),
    Input("run-save-yaml", "n_clicks"),
    State("run-id", "data"),
    prevent_initial_call=True,
)
def download_scenario(_clicks: int, run_id: str) -> dict[str, str]:
    run = get_run(bench(), actor(), run_id)
    return {"content": write_yaml(run.scenario), "filename": file_name(run.name, "yaml")}
