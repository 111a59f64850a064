"""The parameters that differ, the metrics and the verdicts."""

import re
import time
from collections.abc import Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, dcc, html
from dash.development.base_component import Component

from peakloop.analysis.comparison import wording
from peakloop.analysis.comparison.parameters import parameter_text
from peakloop.analysis.comparison.wording import Cell, Table
from peakloop.analysis.metrics.catalog import METRICS
from peakloop.plots.labels import name_and_unit
from peakloop.scenario import parse_scenario
from peakloop_backend.services import compare, signals
from peakloop_backend.services.models.comparisons import ComparisonQuery
from peakloop_backend.services.models.runs import Run
from peakloop_frontend.components import grade_badge, loading_state, panel
from peakloop_frontend.context import actor, bench
from peakloop_frontend.pages.compare.cards import run_mark
from peakloop_frontend.pages.compare.view import Plan
from peakloop_frontend.registry import callback, clientside_callback

REFRESH_MS = 1500
_HELP = {metric.label: metric.help for metric in METRICS.values()}


def summary_panels() -> list[Component]:
    return [
        panel("Results", _holder("metrics"), className="flush"),
        panel("Parameters that differ", _holder("parameters"), className="flush"),
        dcc.Store(id="compare-statuses"),
    ]


def verdicts_panel(query: ComparisonQuery, every_channel: bool) -> Component:
    def field(key: str, value: str) -> Component:
        label = {"aria-label": f"{key.capitalize()} tolerance"}
        return dmc.TextInput(id=f"compare-{key}", value=value, debounce=400, **label)

    percent = f"{parameter_text(float(f'{100 * query.relative:.15g}'))}%"
    rule = [
        html.Span("Within tolerance if every |run − baseline| ≤"),
        field("absolute", parameter_text(query.absolute)),
        html.Span("+"),
        field("relative", percent),
        html.Span("× |baseline|"),
    ]
    return panel(
        "Verdicts",
        html.Div(rule, className="compare-rule"),
        _holder("verdicts"),
        dcc.Interval(id="compare-tick", interval=REFRESH_MS, max_intervals=0),
        actions=[dmc.Switch(id="compare-every", label="All channels", checked=every_channel)],
        className="flush",
    )


def _holder(name: str) -> Component:
    label: Any = {"aria-label": name.capitalize()}
    return html.Div(
        loading_state(),
        id=f"compare-{name}",
        className="compare-table",
        role="group",
        tabIndex=0,
        **label,
    )


@callback(
    Output("compare-parameters", "children"),
    Output("compare-metrics", "children"),
    Input("compare-plan", "data"),
    Input("compare-statuses", "data"),
)
def show_summary(plan: Plan, _statuses: Any) -> tuple[Any, Any]:
    query = ComparisonQuery.checked(**plan["query"] | {"names": []})
    runs, reference = compare.compared_runs(bench(), actor(), query)
    found = compare.comparison_of(bench(), runs, reference, query)
    places, baseline = list(query.places.values()), query.places[found.baseline]
    parameters = wording.parameter_table(found.parameters, places.index(baseline))
    metrics = compare.metric_table(runs, found)
    # A long table scrolls, so its heading says how much there is.
    heading = f"{len(parameters):,} fields" if len(parameters) > 1 else "Field"
    remark = wording.metrics_remark(found.verdicts, [run.status for run in found.runs])
    return (
        _table(heading, parameters, places, baseline) or _remark("The scenarios are the same."),
        [
            _summaries(dict(zip(places, runs, strict=True))),
            *_results(metrics, remark, len(wording.leading_of(found.metrics)), places, baseline),
        ],
    )


def _summaries(runs: dict[int, Run]) -> Component | None:
    items = [
        html.Li([run_mark(place), grade_badge(run.grade), html.Span(run.summary)])
        for place, run in runs.items()
        if run.grade
    ]
    return html.Ul(items, className="compare-summaries") if items else None


def _results(metrics: Table, remark: str, leading: int, places: list[int], baseline: int) -> Any:
    """The metrics that the runs are not judged by are one click away."""
    if not metrics:
        return [_remark("There are no metrics yet.")]
    lines = list(metrics.items())
    first, rest = (
        _table("Metric", dict(part), places, baseline)
        for part in (lines[:leading], lines[leading:])
    )
    more = html.Details([html.Summary(f"{len(lines) - leading} more metrics"), rest])
    return [first or rest, more if first and rest else None, _remark(remark)]


@callback(
    Output("compare-verdicts", "children"),
    Output("compare-tick", "max_intervals"),
    Output("compare-tick", "interval"),
    Input("compare-plan", "data"),
    Input("compare-every", "checked"),
    Input("compare-tick", "n_intervals"),
    # A tick would otherwise discard an answer that is slow to come.
    running=[(Output("compare-tick", "disabled"), True, False)],
)
def show_verdicts(plan: Plan, every_channel: bool, _ticks: int) -> Any:
    """Repeats while a run is unfinished, resting longer the more there is to read."""
    began = time.monotonic()
    query = ComparisonQuery.checked(**plan["query"] | ({"names": None} if every_channel else {}))
    runs, baseline = compare.compared_runs(bench(), actor(), query)
    found = compare.comparison_of(bench(), runs, baseline, query)
    channels = {
        signal: signals.channels_among(group, query.names or [signal])
        for signal, group in compare.channels_by_signal(found.runs).items()
    }
    places = [query.places[judgement.run] for judgement in found.verdicts]
    scenario, lines = parse_scenario(baseline.scenario), {}
    for title, cells in wording.verdict_table(found.verdicts, channels).items():
        name = name_and_unit(scenario, title)[0] if title in baseline.channels else ""
        lines[f"{name} ({title})" if name else title] = cells
    table = _table("Channel", lines, places)
    unfinished = any(judgement.provisional for judgement in found.verdicts)
    return table, -1 if unfinished else 0, max(REFRESH_MS, 4000 * (time.monotonic() - began))


clientside_callback("compare.every", Input("compare-every", "checked"), prevent_initial_call=True)


def _table(
    heading: str, lines: Table, places: Sequence[int], baseline: int | None = None
) -> Component | None:
    heads = [
        html.Th([run_mark(place), html.Small("baseline" * (place == baseline))], scope="col")
        for place in places
    ]
    rows = [
        html.Tr(
            [html.Th(_breakable(title), scope="row", title=_HELP.get(title)), *map(_cell, cells)]
        )
        for title, cells in lines.items()
    ]
    head = html.Thead(html.Tr([html.Th(heading, scope="col"), *heads]))
    return html.Table([head, html.Tbody(rows)]) if rows else None


def _breakable(path: str) -> list[Any]:
    """A long path wraps after a dot or an underscore."""
    return [part for name in re.split("(?<=[._])", path) for part in (html.Wbr(), name)][1:]


def _cell(cell: Cell) -> Component:
    text: Component = html.Span(cell.text)
    if cell.exit:
        place: Any = {"data-channel": cell.exit[0], "data-time": repr(cell.exit[1])}
        text = html.Button(cell.text, title="Show where it first leaves the band", **place)
    return html.Td([text, " ", html.Small(cell.note)], className=cell.tone)


def _remark(text: str) -> Component | None:
    return html.P(text, className="muted") if text else None
