"""The time plots, with their picker and replay control."""

from dataclasses import asdict
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, dcc, html
from dash.development.base_component import Component

from peakloop.plots import panels
from peakloop.plots.labels import channel_label, name_and_unit
from peakloop.plots.style import SHADE, TEMPLATE
from peakloop.scenario import Scenario, parse_scenario
from peakloop.scenario.layout import SIGNALS
from peakloop_backend.services.models.runs import Run
from peakloop_backend.services.runs import get_run
from peakloop_frontend.components import empty_state, icon, icon_button, opener, panel, symbol
from peakloop_frontend.components.graph import TIME_PLOT_HINT, measure_button
from peakloop_frontend.context import actor, bench
from peakloop_frontend.pages.run.actions import progress
from peakloop_frontend.pages.run.view import View
from peakloop_frontend.registry import callback, clientside_callback

MAX_CHANNELS = 24


def signals_panel(run: Run, scenario: Scenario, view: View) -> Component:
    setup = {
        "id": run.id,
        "sampleTime": run.sample_time,
        "attenuation": panels.attenuation_start(scenario),
        "shade": SHADE,
        "template": TEMPLATE,
        "seconds": view.seconds,
        "zoom": view.zoom,
    }
    axis = dmc.SegmentedControl(
        id="run-axis",
        data=[{"value": "t", "label": "Seconds"}, {"value": "k", "label": "Steps"}],
        value="t" if view.seconds else "k",
        **{"aria-label": "Time axis"},
    )
    reset = icon_button("expand", "Reset zoom", id="run-reset", disabled=view.zoom is None)
    naming: Any = {"aria-label": "Time plots", "aria-describedby": "run-hint"}
    plot = html.Div(id="run-plot", tabIndex=0, role="figure", **naming)
    choices = [_model_switch(scenario, view.names), _picker(run, scenario, view.names), axis]
    return panel(
        "Signals",
        html.Div("Loading…", id="run-blank", className="muted"),
        html.Div(plot, id="run-canvas", className="plot-canvas"),
        _replay(run),
        html.Div(TIME_PLOT_HINT, id="run-hint", className="caption"),
        dcc.Store(id="run-setup", data=setup),
        dcc.Store(id="run-panels", data=_described(scenario, view.names)),
        actions=[progress(run), *choices, measure_button("run-measure"), reset],
        className="flush run-signals",
    )


def removed_panel() -> Component:
    """The page's banner says when, and how to get them back."""
    return panel("Signals", empty_state("This run's signals are no longer kept"))


def _replay(run: Run) -> Component:
    button = dmc.Button(
        "Replay",
        id="run-replay",
        leftSection=[icon("play", 14), icon("pause", 14)],
        variant="default",
        disabled=True,
    )
    slider = dmc.Slider(
        id="run-position",
        min=0,
        max=max(run.steps - 1, 1),
        value=0,
        size="xs",
        thumbSize=14,
        label=None,
        updatemode="drag",
        thumbLabel="Last step shown",
        disabled=True,
    )
    position = html.Span(id="run-position-label", className="muted numeric")
    return html.Div([button, slider, position], id="run-player", className="scrubber")


def _model_switch(scenario: Scenario, names: list[str]) -> Component:
    return dmc.Switch(
        id="run-theta",
        label="Model θ",
        checked="theta" in names,
        size="xs",
        display=None if scenario.controller.predicts else "none",
    )


def _picker(run: Run, scenario: Scenario, names: list[str]) -> Component:
    channels = panels.channels_by_signal(scenario)
    plots = panels.plotted_signals(scenario)
    if run.live:  # a rig does not report its state
        channels.pop("x", None)
        plots.pop("x", None)
    boxes = [
        dmc.Checkbox(value=key, label=[symbol(_symbols(signals)), _meaning(signals)])
        for key, signals in plots.items()
        if key != "theta"
    ]
    singles = [name for group in channels.values() if len(group) > 1 for name in group]
    shown = [key for key, signals in plots.items() if key != "theta" and set(signals) & set(names)]
    choices = [
        dmc.CheckboxGroup(
            dmc.Stack(boxes, gap=7, mt=6), id="run-picked", label="Plots", value=shown
        ),
        dmc.MultiSelect(
            id="run-channels",
            label="Single channels",
            description="A plot with any of these shows only these.",
            data=[
                {"value": name, "label": f"{name} {name_and_unit(scenario, name)[0]}".strip()}
                for name in singles
            ],
            value=[name for name in names if name in singles][:MAX_CHANNELS],
            searchable=True,
            limit=100,
            maxValues=MAX_CHANNELS,
            nothingFoundMessage="No such channel",
            comboboxProps={"withinPortal": False},
        ),
    ]
    button = dmc.PopoverTarget(**opener("Choose signals", "sliders"))
    dropdown = dmc.PopoverDropdown(dmc.Stack(choices, gap="sm"), className="run-picker")
    return dmc.Popover(
        [button, dropdown],
        width=320,
        trapFocus=True,
        returnFocus=True,
        withinPortal=False,
        shadow="md",
    )


def _symbols(signals: list[str]) -> str:
    return ", ".join(channel_label(name, name, alone=True) for name in signals if name != "optimum")


def _meaning(signals: list[str]) -> str:
    *commands, signal = signals
    return SIGNALS[signal].label + " and command" * bool(commands)


def _described(scenario: Scenario, names: list[str]) -> dict[str, Any]:
    plots = panels.run_panels(scenario, names)
    usual = plots == panels.run_panels(scenario)
    return {"panels": list(map(asdict, plots)), "names": None if usual else ",".join(names)}


@callback(
    Output("run-panels", "data"),
    Input("run-picked", "value"),
    Input("run-theta", "checked"),
    Input("run-channels", "value"),
    State("run-id", "data"),
    prevent_initial_call=True,
)
def pick_signals(
    signals: list[str], theta: bool, channels: list[str], run_id: str
) -> dict[str, Any]:
    scenario = parse_scenario(get_run(bench(), actor(), run_id).scenario)
    return _described(scenario, [*signals, *["theta"] * theta, *channels])


clientside_callback(
    "run.start", Input("run-setup", "data"), State("run-panels", "data"), State("run-tick", "data")
)
for _function, _source in {
    "showPanels": Input("run-panels", "data"),
    "setAxis": Input("run-axis", "value"),
    "resetZoom": Input("run-reset", "n_clicks"),
    "measure": Input("run-measure", "n_clicks"),
    "toggleReplay": Input("run-replay", "n_clicks"),
    "seek": Input("run-position", "value"),
}.items():
    clientside_callback(f"run.{_function}", _source, prevent_initial_call=True)
