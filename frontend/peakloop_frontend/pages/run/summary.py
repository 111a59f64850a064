"""What a run came to: its grade, its advice, its metrics and the facts of its making."""

from typing import Any

from dash import Input, Output, State, html, set_props
from dash.development.base_component import Component

from peakloop.analysis.metrics.catalog import METRICS
from peakloop.analysis.metrics.presenting import (
    OF_WORST_STEP,
    amount,
    leading_metrics,
    metric_units,
)
from peakloop.core.formatting import format_duration, format_number
from peakloop.scenario import parse_scenario
from peakloop_backend.services.models.runs import Run
from peakloop_backend.services.runs import get_run
from peakloop_frontend.components import facts, grade_badge, tiles, time_label
from peakloop_frontend.context import actor, bench
from peakloop_frontend.pages.run.advice import advice_panel
from peakloop_frontend.pages.run.steps import steps_panel
from peakloop_frontend.registry import callback

_PACKAGES = {"numpy": "NumPy", "scipy": "SciPy", "osqp": "OSQP"}
UNGRADED = "This run has no grade, as an earlier release made it. Run it again to get one."


def byline(run: Run) -> list[Any]:
    count = run.steps_done if run.is_listening else run.steps
    steps = f"{count:,} step{'s' * (count != 1)} of {format_number(run.sample_time)} s"
    parts: list[Any] = [time_label(run.created_at)]
    if run.owner_name:
        parts.append(f" by {run.owner_name}")
    parts.append(f" · {steps}{' from a rig' * bool(run.live)}")
    if run.started_at and run.finished_at and (run.steps_done or not run.live):
        ended = run.live.heard_at if run.live else run.finished_at
        seconds = (ended - run.started_at).total_seconds()
        parts.append(f" · {'lasted' if run.live else 'took'} {format_duration(seconds)}")
    return parts


def verdict(run: Run) -> Component | None:
    if run.grade:
        parts = [grade_badge(run.grade, id="run-grade"), html.Span(run.summary)]
        return html.Div(parts, className=f"banner run-verdict status-{run.grade}")
    if run.status in ("succeeded", "diverged"):
        return html.P(UNGRADED, className="muted run-ungraded")
    return None


def metric_facts(run: Run) -> Any:
    if all(value is None for value in run.metrics.values()):
        when = "with the grade, when the run ends" if run.live else "as the run proceeds"
        text = f"Metrics appear {when}." if run.is_active else "The run has no metrics."
        return html.Div(text, className="muted")
    units, leading = metric_units(parse_scenario(run.scenario)), leading_metrics(run.metrics)
    notes = dict.fromkeys(OF_WORST_STEP, ", worst step" * (len(run.step_responses) > 1))
    rows = {
        name: (
            html.Span(metric.label + notes.get(name, ""), title=metric.help),
            amount(run.metrics[name], units[name]),
        )
        for name, metric in METRICS.items()
        if run.metrics.get(name) is not None
    }
    first = tiles(rows.pop(name) for name in leading)
    return [
        first,
        html.Details([html.Summary("All metrics"), facts(rows.values())], open=not leading),
    ]


def software_facts(run: Run) -> Component:
    rows = [(_PACKAGES.get(name, name.capitalize()), text) for name, text in run.versions.items()]
    if run.attempt > 1:
        rows.append(("Attempts", str(run.attempt)))
    return facts([*rows, ("Run id", html.Code(run.id))])


@callback(
    Output("run-step-list", "children"),
    Output("run-advice", "children"),
    Output("run-metrics", "children"),
    Output("run-software", "children"),
    Input("run-tick", "data"),
    State("run-id", "data"),
)
def refresh_summary(_tick: Any, run_id: str) -> tuple[Any, ...]:
    run = get_run(bench(), actor(), run_id)
    set_props("run-byline", {"children": byline(run)})
    set_props("run-verdict", {"children": verdict(run)})
    return steps_panel(run), advice_panel(run), metric_facts(run), software_facts(run)
