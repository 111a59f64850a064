"""The panel that shows a metric over the study's members."""

from collections.abc import Iterable
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, html
from dash.development.base_component import Component

from peakloop.analysis.metrics.catalog import METRICS
from peakloop.analysis.metrics.presenting import amount
from peakloop.tuning.studies.findings import applicable_metrics
from peakloop.tuning.studies.member import describe
from peakloop.tuning.studies.plan import Plan
from peakloop.tuning.studies.study import Study
from peakloop.tuning.studies.wording import describe_worst
from peakloop_backend.services import studies, study_members
from peakloop_frontend.components import graph, panel
from peakloop_frontend.context import actor, bench
from peakloop_frontend.pages.studies.plots.along import against_field, best_so_far
from peakloop_frontend.pages.studies.plots.heat_map import heat_map
from peakloop_frontend.pages.studies.plots.histogram import histogram
from peakloop_frontend.pages.studies.plots.parallel import parallel_coordinates
from peakloop_frontend.pages.studies.plots.results import Figure, Results, blank
from peakloop_frontend.registry import Query, callback, clientside_callback

PLOT_HEIGHT = "clamp(340px, 42vh, 520px)"
CONTROLS = ("view", "metric", "x", "y", "scale")


def views(plan: Plan) -> dict[str, str]:
    """Those that suit the study, by their names in the address."""
    fields = len(plan.fields)
    suited = {
        "progress": plan.tune and "Best so far",
        "field": fields >= 1 and "By field",
        "map": fields >= 2 and "Heat map",
        "parallel": fields >= 2 and "Parallel",
        "spread": "Histogram",
    }
    return {view: label for view, label in suited.items() if isinstance(label, str)}


def _first_view(study: Study) -> str:
    if study.plan.grid is None:
        return "progress" if study.plan.tune else "spread"
    return {1: "field", 2: "map"}.get(len(study.plan.grid), "parallel")


def results_panel(study: Study, query: Query) -> Component:
    def control(kind: Any, name: str, choices: dict[str, str], first: Any, **props: Any) -> Any:
        data = [{"value": value, "label": label} for value, label in choices.items()]
        value = query[name] if query.get(name) in choices else first
        return kind(id=f"study-{name}", data=data, value=value, **props)

    def select(name: str, label: str, choices: dict[str, str], first: Any, width: str) -> Any:
        props = {"label": label, "allowDeselect": False, "className": f"study-pick-{name}"}
        return control(dmc.Select, name, choices, first, w=width, **props)

    metrics = {name: METRICS[name].label for name in applicable_metrics(study)}
    fields = {path: path for path in study.plan.fields}
    first, second, *_ = [*fields, None, None]
    scales = {"auto": "Automatic", "linear": "Linear", "log": "Log"}
    pickers = [
        select("metric", "Metric", metrics, next(iter(metrics)), _width(metrics.values())),
        select("scale", "Scale", scales, "auto", _width(scales.values())),
        select("x", "Across", fields, first, _width(fields)),
        select("y", "Up", fields, second, _width(fields)),
    ]
    label = {"aria-label": "View"}
    view = control(dmc.SegmentedControl, "view", views(study.plan), _first_view(study), **label)
    return panel(
        "Results",
        html.Div(pickers, id="study-pickers"),
        graph("study-results", height=PLOT_HEIGHT),
        html.Div(id="study-finding", className="muted study-caption"),
        actions=[view],
    )


def _width(labels: Iterable[str]) -> str:
    """Of a picker that shows the longest in full, beside its arrow."""
    return f"calc({max(map(len, labels), default=0)}ch + 44px)"


clientside_callback(
    "study.keepView",
    Output("study-pickers", "className"),
    [Input(f"study-{name}", "value") for name in CONTROLS],
)
clientside_callback("study.pick", Input("study-results", "clickData"), prevent_initial_call=True)


@callback(
    Output("study-results", "figure"),
    Output("study-finding", "children"),
    Output("study-typical", "data"),
    inputs={
        "study_id": State("study-id", "data"),
        "view": {name: Input(f"study-{name}", "value") for name in CONTROLS},
        "selected": Input("study-selected", "data"),
        "_progress": Input("study-progress", "data"),
    },
    # A tick would otherwise discard an answer that is slow to come.
    running=[(Output("study-tick", "disabled"), True, False)],
)
def show_results(study_id: str, view: dict[str, str], selected: list[int], _progress: Any) -> Any:
    detail = studies.get_study(bench(), actor(), study_id)
    study = detail.definition
    members = study_members.all_members(bench(), actor(), study_id)
    metric, unit = view["metric"], study.units[view["metric"]]
    results = Results(study.plan, members, metric, view["scale"], selected, detail.start, unit)
    worst = describe_worst(study, members) if study.plan.monte_carlo else ""
    finding = f"{_finding(results, view['view'])} {worst}".strip()
    return results_figure(results, view), finding, _typical(results)


def results_figure(results: Results, view: dict[str, str]) -> Figure:
    if not results.measured and not results.gaps:
        return blank("No member has a result")
    if not results.measured and view["view"] == "spread":
        return blank("No member has a value for this metric")
    match view["view"]:
        case "progress":
            return best_so_far(results)
        case "field":
            return against_field(results, view["x"])
        case "map":
            return heat_map(results, view["x"], view["y"])
        case "parallel":
            return parallel_coordinates(results)
    return histogram(results)


def _typical(results: Results) -> dict[str, int]:
    """The members with the lowest, the median and the highest value, by a label for each."""
    ranked = sorted(results.values, key=results.values.__getitem__)
    places = {"median": len(ranked) // 2, "highest": -1, "lowest": 0} if ranked else {}
    labels = {ranked[place]: label for label, place in places.items()}
    return {f"#{index} {labels[index]}": index for index in ranked if index in labels}


def _finding(results: Results, view: str) -> str:
    sentences = []
    if results.measured:
        lowest = min(results.measured, key=results.value)
        design = {path: lowest.parameters[path] for path in results.plan.fields}
        sentences.append(
            f"Lowest: {amount(results.value(lowest), results.unit)} in member "
            f"{lowest.index}, with {describe(design or lowest.parameters, 4)}."
        )
    if view == "spread" and results.gaps:
        counts = (f"{len(members):,} {reason}" for reason, members in results.gaps.items())
        sentences.append(f"Not shown: {', '.join(counts)}.")
    if results.scale == "log" and results.measured and not results.log:
        sentences.append("The scale is linear, because some values are not positive.")
    if view == "map" and results.plan.grid and len(results.plan.grid) > 2:
        sentences.append("A cell shows the median over the other fields, and any of their marks.")
    if view == "parallel" and results.measured:
        sentences.append("Drag along an axis to pick out members.")
    return " ".join(sentences)
