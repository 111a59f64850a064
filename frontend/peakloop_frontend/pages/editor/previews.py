"""The preview tab: the plant as it was read, and the cost or the command."""

from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from peakloop.plants.contract import PlantKind
from peakloop.scenario import Scenario
from peakloop_backend.services.models.previews import PlantPreview, Preview
from peakloop_frontend.components import format_number, graph
from peakloop_frontend.pages.editor import figures

_STABILITY = {
    "stable": "stable",
    "marginal": "poles on the edge of stability",
    "unstable": "unstable",
}


def preview_view(scenario: Scenario | None, preview: Preview | None, is_whole: bool) -> list[Any]:
    if scenario is None or preview is None:
        return [_missing("The previews return when the marked problems are corrected.")]
    command = _missing("The command's preview returns when the marked problems are corrected.")
    return [
        html.Div(_plant(scenario, preview.plant)),
        html.Div(_command(scenario, preview) if is_whole else command),
    ]


def _missing(message: str) -> Component:
    return html.Div(message, className="state muted")


def _heading(title: str, remark: str) -> Component:
    parts = [dmc.Title(title, order=3), html.Span(remark, className="muted")]
    return html.Div(parts, className="editor-group-title")


def _plot(name: str, figure: figures.Figure) -> Component:
    return graph(f"editor-plot-{name}", figure, "var(--editor-plot)")


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}" + "s" * (number != 1)


def _plant(scenario: Scenario, plant: PlantPreview | None) -> list[Any]:
    if scenario.plant.is_opaque:
        return [_missing("This plant runs code of its own, so only a run can show its response.")]
    if plant is None:
        return [_missing("The plant has no finite slope at x₀ and u₀, so it has no preview.")]
    sizes, model = scenario.sizes, scenario.plant
    facts = [_count(sizes.states, "state"), _STABILITY[plant.stability]]
    if sizes.inputs > 1 or sizes.outputs > 1:
        facts[1:1] = _count(sizes.inputs, "input"), _count(sizes.outputs, "output")
    if plant.linearized:
        facts.insert(0, "linearized at x₀, u₀")
    plots = [_plot("roots", figures.roots_figure(plant)), _plot("step", figures.step_figure(plant))]
    return [
        _heading("Poles, zeros and step response", " · ".join(facts)),
        fraction(model),
        html.Div(plots, className="editor-pair"),
    ]


def fraction(plant: PlantKind) -> Component | None:
    if (quotient := plant.quotient()) is None:
        return None
    variable = "z" if plant.domain == "discrete" else "s"
    above, below = (_polynomial(part, variable) for part in (quotient.num, quotient.den))
    parts: list[Any] = [f"G({variable}) =", html.Div([html.Div(above), html.Div(below)])]
    if quotient.delay:
        base, times = ("z", "") if variable == "z" else ("e", "s")
        parts.append(html.Span([base, html.Sup(f"−{format_number(quotient.delay, 6)}{times}")]))
    return html.Div(parts, id="editor-fraction")


def _polynomial(coefficients: list[float], variable: str) -> list[Any]:
    parts: list[Any] = []
    for power, value in reversed(list(enumerate(reversed(coefficients)))):
        if value:
            sign = (" − " if value < 0 else " + ") if parts else "−" * (value < 0)
            size = "" if abs(value) == 1 and power else format_number(abs(value), 6)
            parts.append(sign + size + " " * ("e" in size) + variable * (power > 0))
            if power > 1:
                parts.append(html.Sup(power))
    return parts or ["0"]


def _command(scenario: Scenario, preview: Preview) -> list[Any]:
    duration = f"over the run's {format_number(scenario.steps * scenario.sample_time)} s"
    if preview.command:
        figure = figures.signal_figure(preview.command)
        return [_heading("Command", duration), _plot("command", figure)]
    curves = preview.cost
    if not any(value is not None for curve in curves for value in curve.cost):
        return [_missing("The cost cannot be drawn, since no value of it was found at rest.")]
    best = [format_number(curve.best, 3) for curve in curves if curve.best is not None]
    remark = f"best near r = {', '.join(best)}"
    if len(best) < len(curves):
        search = scenario.command.search
        extreme = "maximum" if search and search.goal == "maximize" else "minimum"
        remark = f"no {extreme} in view: check the cost and the goal"
    return [_heading("Cost at rest", remark), _plot("cost", figures.cost_figure(curves))]
