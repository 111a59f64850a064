"""The plots' panel and the choices that shape the plan. assets/compare*.js draws them."""

from collections.abc import Sequence
from typing import Any, get_args

import dash_mantine_components as dmc
from dash import Input, Output, State, dcc, html, no_update, set_props
from dash.development.base_component import Component

from peakloop.analysis.comparison.tolerance import Tolerance
from peakloop.plots.labels import channel_label, name_and_unit
from peakloop.plots.style import TEMPLATE
from peakloop.scenario import parse_scenario
from peakloop.scenario.layout import SIGNALS
from peakloop_backend.services import compare
from peakloop_backend.services.errors import Invalid
from peakloop_backend.services.models.comparisons import ComparisonQuery, View
from peakloop_backend.services.models.runs import Run
from peakloop_frontend.components import icon_button, panel
from peakloop_frontend.components.graph import TIME_PLOT_HINT, measure_button
from peakloop_frontend.components.view_state import QUERY_STORE
from peakloop_frontend.context import actor, bench
from peakloop_frontend.pages.compare.view import Opened, Plan, cast_of, plan_of, usual_names
from peakloop_frontend.registry import callback, clientside_callback


def plots_panel(opened: Opened, view: str | None) -> Component:
    runs = list(opened.runs.values())
    views = dmc.SegmentedControl(
        id="compare-view",
        data=[{"value": name, "label": name.capitalize()} for name in get_args(View)],
        value=view if view in get_args(View) else "overlay",
        **{"aria-label": "View"},
    )
    names = dmc.MultiSelect(
        id="compare-names",
        data=_choices(runs),
        value=opened.query.names,
        placeholder="Add a signal",
        searchable=True,
        hidePickedOptions=True,
        nothingFoundMessage="No such signal or channel",
        renderOption={"function": "compareSignalOption"},
        filter={"function": "compareFindSignals"},
        maxDropdownHeight=400,
        comboboxProps={"shadow": "md"},
        **{"aria-label": "Signals"},
    )
    reset = icon_button("expand", "Reset zoom", id="compare-reset", disabled=True)
    plot = html.Div(
        id="compare-plot",
        role="application",
        tabIndex=0,
        **{"aria-label": f"Plots of the runs. {TIME_PLOT_HINT}"},  # type: ignore[arg-type]
    )
    return panel(
        None,
        html.Div(
            [views, names, measure_button("compare-measure"), reset], className="compare-toolbar"
        ),
        html.Div([plot, html.Div(id="compare-cursor")], className="plot-canvas"),
        html.Div(
            [html.Div(id="compare-caption", role="status"), TIME_PLOT_HINT], className="caption"
        ),
        dcc.Store(id="compare-plan", data=plan_of(runs, opened.query)),
        dcc.Store(id="compare-setup", data={"runs": cast_of(opened.runs), "template": TEMPLATE}),
        className="flush",
    )


def _choices(runs: Sequence[Run]) -> list[dict[str, str]]:
    grouped = compare.channels_by_signal(runs)
    scenario = parse_scenario(runs[0].scenario)

    def choice(signal: str, name: str) -> dict[str, str]:
        whole, group = name == signal, grouped[signal]
        channel = group[0] if whole and len(group) == 1 else name
        own = name_and_unit(scenario, channel)[0] if channel in runs[0].channels else ""
        label = channel_label(signal, name, alone=whole)
        return {"value": name, "label": label, "hint": own or SIGNALS[signal].label}

    singles = [(signal, name) for signal in grouped for name in grouped[signal] if name != signal]
    return [choice(signal, signal) for signal in grouped] + [choice(*pair) for pair in singles]


@callback(
    Output("compare-plan", "data"),
    Output(QUERY_STORE, "data", allow_duplicate=True),
    inputs={
        "chosen": {
            key: Input(f"compare-{key}", "value")
            for key in ("baseline", "names", "absolute", "relative")
        },
        "plan": State("compare-plan", "data"),
    },
    prevent_initial_call=True,
)
def change_plan(chosen: dict[str, Any], plan: Plan) -> Any:
    """A field that is wrong keeps its last good value, so that the others still work."""
    query = ComparisonQuery.checked(**plan["query"])
    runs, _ = compare.compared_runs(bench(), actor(), query)
    errors = {}
    for key, value in chosen.items():
        try:
            changed = ComparisonQuery.checked(**query.model_dump() | {key: value})
            compare.plot_panels(runs, changed)
            query = changed
        except Invalid as error:
            errors[key] = error.problems[0].message
    if not query.names:
        query.names = plan["query"]["names"]
        errors["names"] = "Choose at least one signal."
    set_props("compare-names", {"error": errors.get("names")})
    for key in ("absolute", "relative"):
        set_props(f"compare-{key}", {"error": errors.get(key)})

    new = plan_of(runs, query)
    return no_update if new == plan else (new, _address(query, runs))


def _address(query: ComparisonQuery, runs: Sequence[Run]) -> dict[str, Any]:
    given = query.model_dump() | {"names": ",".join(query.names or ())}
    defaults = {
        "baseline": runs[0].id,
        "names": ",".join(usual_names(compare.channels_by_signal(runs))),
        "absolute": Tolerance.absolute,
        "relative": Tolerance.relative,
    }
    return {key: None if given[key] == default else given[key] for key, default in defaults.items()}


clientside_callback(
    "compare.start",
    Input("compare-setup", "data"),
    State("compare-plan", "data"),
    State("compare-view", "value"),
)
clientside_callback(
    "compare.show",
    Input("compare-plan", "data"),
    Input("compare-view", "value"),
    prevent_initial_call=True,
)
clientside_callback(
    "compare.measure", Input("compare-measure", "n_clicks"), prevent_initial_call=True
)
clientside_callback("compare.reset", Input("compare-reset", "n_clicks"), prevent_initial_call=True)
