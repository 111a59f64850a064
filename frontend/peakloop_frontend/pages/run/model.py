"""The identified model at a chosen step, beside the true plant."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, ctx, html, no_update
from dash.development.base_component import Component

from peakloop.plots.labels import name_and_unit
from peakloop.plots.model import ModelView
from peakloop.plots.model_figure import bode_figure, pole_figure, response_title
from peakloop.scenario import Scenario, parse_scenario
from peakloop_backend.services.figures import read_model
from peakloop_backend.services.runs import get_run
from peakloop_frontend.components import graph, panel
from peakloop_frontend.context import actor, bench
from peakloop_frontend.pages.run.view import View
from peakloop_frontend.registry import callback, clientside_callback

HEIGHT = 320


def model_panel(scenario: Scenario, view: View) -> Component:
    plane = dmc.SegmentedControl(
        id="run-plane",
        data=[{"value": name, "label": f"{name}-plane"} for name in "zs"],
        value=view.plane,
        **{"aria-label": "Plane of the poles"},
    )
    step = dmc.NumberInput(
        id="run-step",
        value="" if view.step is None else view.step,
        placeholder="latest",
        leftSection="k =",
        leftSectionWidth=36,
        min=0,
        allowDecimal=False,
        debounce=300,
        hideControls=True,
        **{"aria-label": "Step of the model"},
    )
    slider = dmc.Slider(
        id="run-step-slider",
        min=0,
        max=1,
        value=1,
        size="xs",
        thumbSize=14,
        thumbLabel="Move the model's step",
    )
    plots = [graph("run-poles", height=HEIGHT), graph("run-bode", height=HEIGHT)]
    return panel(
        "Identified model",
        html.Div([step, slider], className="scrubber"),
        html.Div(plots, className="run-model-plots"),
        html.Div(id="run-model-note", className="caption"),
        actions=[
            _channel(scenario, "input", scenario.sizes.inputs, view.input),
            _channel(scenario, "output", scenario.sizes.outputs, view.output),
            plane,
        ],
        className="flush",
    )


def _channel(scenario: Scenario, role: str, count: int, chosen: int) -> Component:
    word, signal = ("from", "u") if role == "input" else ("to", "y")
    channels = (f"{signal}{number}" for number in range(1, count + 1))
    labels = [f"{word} {name_and_unit(scenario, channel)[0] or channel}" for channel in channels]
    return dmc.Select(
        id=f"run-{role}",
        data=[{"value": str(n), "label": label} for n, label in enumerate(labels, 1)],
        value=str(chosen),
        allowDeselect=False,
        w=min(200, 56 + 7 * max(map(len, labels))),
        display="none" if count == 1 else None,
        **{"aria-label": f"The response's {role}"},
    )


@callback(
    Output("run-poles", "figure"),
    Output("run-bode", "figure"),
    Output("run-model-note", "children"),
    Output("run-step", "value"),
    Output("run-step-slider", "value"),
    Output("run-step-slider", "max"),
    Input("run-tick", "data"),
    Input("run-step", "value"),
    Input("run-step-slider", "value"),
    Input("run-output", "value"),
    Input("run-input", "value"),
    Input("run-plane", "value"),
    State("run-id", "data"),
)
def show_model(
    _tick: Any, typed: int | str, slid: int, output: str, input_: str, plane: str, run_id: str
) -> tuple[Any, ...]:
    run = get_run(bench(), actor(), run_id)
    if run.steps_done == 0:
        return no_update, no_update, "No model has been identified.", *[no_update] * 3
    last = run.steps_done - 1
    by_slider = "run-step-slider.value" in ctx.triggered_prop_ids
    asked = slid if by_slider else typed
    step = max(int(asked), 0) if isinstance(asked, int | float) and asked < last else last
    view = read_model(bench(), actor(), run_id, step, int(output), int(input_))
    scenario = parse_scenario(run.scenario)
    return (
        pole_figure(view, run.sample_time if plane == "s" else None),
        bode_figure(view, response_title(scenario, int(output), int(input_))),
        _note(view, scenario),
        ("" if step == last else step) if by_slider else no_update,
        step,
        max(last, 1),
    )


clientside_callback(
    "run.keepModelView",
    *(Input(f"run-{name}", "value") for name in ("step", "output", "input", "plane")),
    prevent_initial_call=True,
)


def _note(view: ModelView, scenario: Scenario) -> str:
    if view.identified is None:
        return f"The model at step {view.step:,} is not finite. Choose an earlier step."
    note = f"Poles and frequency response at step {view.step:,}."
    if not scenario.plant.is_linear:
        return f"{note} The plant is nonlinear, so it has no poles or response to draw beside it."
    if scenario.plant.longest_delay(scenario.sample_time):
        return f"{note} The plant's delay shows in its phase, not among its poles."
    return note
