"""What stands beside the form: the plant as it was read, the cost, and a fit over its log."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from peakloop.analysis.previews.plant import plant_preview
from peakloop.analysis.words import Words
from peakloop.scenario import Scenario
from peakloop_frontend.components import empty_state, icon
from peakloop_frontend.pages.design import figures
from peakloop_frontend.pages.design.brief import Reading
from peakloop_frontend.pages.editor.previews import fraction

_STABILITY = {
    "stable": "",
    "marginal": " It does not settle by itself.",
    "unstable": " It is unstable.",
}


def heading(title: str, remark: str) -> Component:
    parts = [dmc.Title(title, order=2), html.Span(remark, className="muted")]
    return html.Div(parts, className="design-heading")


def cautions(sentences: list[str]) -> Component | None:
    items = [html.Li([icon("alert"), sentence]) for sentence in sentences]
    return html.Ul(items, className="advice") if items else None


def no_plant() -> Component:
    return empty_state("Your plant shows here", "Its step response is drawn as you type.")


def preview(reading: Reading) -> list[Any]:
    if (scenario := reading.scenario) is None:
        return [no_plant()]
    return [_step(scenario), _cost(scenario) if reading.has_goal else None]


def _step(scenario: Scenario) -> Component:
    if (plant := plant_preview(scenario)) is None:
        return empty_state("This plant has no preview", "It can be designed for all the same.")
    label = scenario.label("u1")
    remark = f"{label.name or 'The input'} rises by {Words(scenario).amount('u', 0, 1)}."
    if scenario.sizes.inputs > 1:
        remark = "Each input in turn rises by 1."
    remark += " Linearized where it starts." * plant.linearized + _STABILITY[plant.stability]
    sheet = figures.step_sheet(scenario, plant)
    drawn = figures.plot("brief-step", sheet, 110 if len(sheet.panels) > 1 else 150)
    return html.Div([heading("Step response", remark), fraction(scenario.plant), drawn])


def _cost(scenario: Scenario) -> Component | None:
    if not (scenario.command.search and (found := figures.cost_sheets(scenario))):
        return None
    best = [
        Words(scenario).amount("r", index, value)
        for index, (_, value) in enumerate(found)
        if value is not None
    ]
    remark = f"Best near {', '.join(best)}. The search is not told."
    low, high = scenario.command.search.bounds(scenario.sizes.tracked)
    places = zip(low, (value for _, value in found), high, strict=False)
    if any(value is None or not lowest <= value <= highest for lowest, value, highest in places):
        remark = "It is best at an edge. Check the cost, the bounds and which way is best."
    plots = [figures.plot(f"brief-cost-{at}", sheet, 110) for at, (sheet, _) in enumerate(found)]
    return html.Div([heading("Cost at rest", remark), *plots])


def fit_view(fit: Mapping[str, Any]) -> Component:
    data = "data that it was not fitted to" if fit["held_out"] else "the log"
    remark = f"It explains {fit['score']:.0f}% of {data}."
    drawn = figures.plot("brief-fit", figures.fit_sheet(fit), 70)
    return html.Div([heading("The fit", remark), drawn, cautions(fit["warnings"])])
