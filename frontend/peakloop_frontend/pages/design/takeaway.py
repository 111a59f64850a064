"""Step 5: the design as code, as a file, as a report and as a link."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, dcc, html
from dash.development.base_component import Component

from peakloop.core.arrays import channels
from peakloop.reading.documents import write_yaml
from peakloop_backend.services.filenames import file_name
from peakloop_backend.services.models.designs import Design
from peakloop_backend.services.models.runs import Run
from peakloop_backend.services.runs import get_run
from peakloop_frontend.components import format_number, icon, panel
from peakloop_frontend.components.share import share_button
from peakloop_frontend.context import actor, api_url, bench, url
from peakloop_frontend.pages.design.reasons import rival_name
from peakloop_frontend.registry import callback


def takeaway_panel(design: Design, own: Run, rival: Run | None) -> Component:
    def download(label: str, address: str) -> Component:
        return html.A([icon("download"), label], href=address, download="", className="link-button")

    ids = [run.id for run in (rival, own) if run]
    report = api_url(f"/runs/{own.id}/report")
    if rival:
        report = api_url("/compare/report", {"runs": ",".join(ids)})
    file = html.Button(
        html.Span([icon("download"), "Scenario"]), id="design-file", className="link-button"
    )
    code = download("C code", api_url(f"/runs/{own.id}/export", {"format": "c"}))
    period = f"Call the code every {format_number(own.sample_time)} s. Python loads the scenario."
    return panel(
        "5  Take it away",
        html.Div([code, file, download("Report", report)], className="design-row"),
        html.P([period, *(_gains(design, rival) if rival else [])], className="caption"),
        dcc.Download(id="design-download"),
        actions=[share_button(ids)],
    )


def _gains(design: Design, rival: Run) -> list[Any]:
    """For a rig that takes nothing but a PID."""
    controller, parts = rival.scenario["controller"], []
    for name in ("kp", "ki", "kd"):
        if (values := channels(controller[name], 1)).any():
            parts.append(f"{name}\xa0=\xa0{' and '.join(format_number(one) for one in values)}")
    if ((shares := channels(controller["setpoint_weight"], 1)) != 1).any():
        parts.append(f"with kp on {' and '.join(f'{one:.0%}' for one in shares)} of the command")
    link = dmc.Anchor(f"The {rival_name(design)}", href=url(f"/runs/{rival.id}"))
    return [" ", link, f" has {', '.join(parts)}."]


@callback(
    Output("design-download", "data"),
    Input("design-file", "n_clicks"),
    State("design-run", "data"),
    prevent_initial_call=True,
)
def download_design(_clicks: int, run_id: str) -> dict[str, str]:
    run = get_run(bench(), actor(), run_id)
    return {"content": write_yaml(run.scenario), "filename": file_name(run.name, "yaml")}
