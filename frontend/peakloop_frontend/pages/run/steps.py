"""How the output followed each step of a given command."""

from dash import html
from dash.development.base_component import Component

from peakloop.analysis.metrics.step_table import step_table
from peakloop.scenario import parse_scenario
from peakloop_backend.services.models.runs import Run
from peakloop_frontend.components import panel


def steps_panel(run: Run) -> Component | None:
    if not run.step_responses:
        return None
    headings, *lines = step_table(parse_scenario(run.scenario), run.step_responses)
    head = html.Thead(html.Tr([html.Th(heading, scope="col") for heading in headings]))
    body = html.Tbody([html.Tr([html.Td(cell) for cell in line]) for line in lines])
    naming = {"role": "group", "tabIndex": 0, "aria-label": "The response to each step"}
    table = html.Div(html.Table([head, body]), className="run-steps", **naming)  # type: ignore[arg-type]
    return panel("Steps of the command", table, className="flush")
