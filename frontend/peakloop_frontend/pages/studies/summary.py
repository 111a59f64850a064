"""A study at a glance: its progress, its success rate, and what tuning has found."""

from collections.abc import Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from peakloop.core.formatting import format_duration
from peakloop.tuning.studies.member import Member
from peakloop.tuning.studies.rates import SuccessRate, percent
from peakloop.tuning.studies.study import Study
from peakloop.tuning.studies.wording import (
    NO_DESIGN,
    NO_DESIGN_REMEDY,
    bound_hint,
    describe_grades,
    describe_pass,
    describe_span,
    design_rows,
    roughly,
)
from peakloop_backend.services.models.studies import StudyDetail, StudySummary
from peakloop_frontend.components import empty_state, loading_state

_TONES = {"succeeded": "accent", "diverged": "warn", "invalid": "muted", "failed": "bad"}


def progress_bar(study: StudySummary, **props: Any) -> Component:
    """Coloured by outcome. The numbers always stand beside it."""
    parts = [
        html.Span(style={"width": f"{count / study.size:.3%}", "background": f"var(--{tone})"})
        for status, tone in _TONES.items()
        if (count := getattr(study.counts, status))
    ]
    return dmc.Box(parts, className="study-bar", **props)


def tiles(detail: StudyDetail) -> list[Component]:
    study = detail.definition
    counts = [
        f"{count:,} {status}" for status, count in detail.counts if count and status != "queued"
    ]
    if graded := describe_grades(detail.grades):
        counts.append(graded)
    members = _tile(
        "Members",
        _headline(f"{detail.done:,}", f"of {detail.size:,}", _timing(detail)),
        progress_bar(detail),
        html.Div(" · ".join(counts) or "None has finished yet.", className="muted"),
    )
    success = _tile(
        "Success rate",
        *_rate(detail.success, sampled=detail.kind == "monte_carlo"),
        html.Div(describe_pass(study), className="muted"),
    )
    return [members, success, _tile("What varies", *_varied(study))]


def _tile(title: str, *children: Any) -> Component:
    return html.Section([html.H2(title), *children], className="panel study-tile")


def _headline(number: str, rest: str, aside: str = "") -> Component:
    parts = [html.Strong(number), html.Span(rest), html.Span(aside, className="muted")]
    return html.Div(parts, className="study-headline")


def _timing(detail: StudyDetail) -> str:
    if detail.seconds_left is not None:
        return f"{roughly(detail.seconds_left)} left"
    if detail.started_at and detail.finished_at:
        return f"took {format_duration((detail.finished_at - detail.started_at).total_seconds())}"
    return ""


def _rate(rate: SuccessRate | None, sampled: bool) -> list[Component]:
    """Only random draws have a confidence interval. A grid or a search is no sample."""
    if rate is None:
        return [_headline("–", ""), html.Div(className="study-bar")]
    share = percent(rate.rate), f"{rate.passed:,} of {rate.of:,}"
    if not sampled:
        filled = html.Span(style={"width": f"{rate.rate:.2%}", "background": "var(--accent)"})
        return [_headline(*share), html.Div(filled, className="study-bar")]
    interval = f"95% interval {percent(rate.low)} to {percent(rate.high)}"
    band = html.Span(style={"left": f"{rate.low:.2%}", "width": f"{rate.high - rate.low:.2%}"})
    mark = html.B(style={"left": f"{rate.rate:.2%}"})
    return [
        _headline(*share, interval),
        html.Div([band, mark], className="study-bar study-interval"),
    ]


def _varied(study: Study) -> list[Component]:
    lines = [(path, describe_span(span)) for path, span in study.plan.fields.items()]
    if study.plan.monte_carlo:
        lines.append(("seed", "a new one for each member"))
    return [
        html.Div([f"{study.variable(path).title}: {span} ", html.Code(path, className="muted")])
        for path, span in lines
    ]


def best_design_body(detail: StudyDetail, members: Sequence[Member]) -> Component:
    """The best design beside the scenario as it was: fields on the left, metrics on the right."""
    if detail.best is None:
        return (
            loading_state("Searching…")
            if detail.is_active
            else empty_state(NO_DESIGN, NO_DESIGN_REMEDY)
        )
    fields, metrics = design_rows(detail.definition, members)
    tuned, repeats = f"Tuned (trial {detail.best.index})", detail.recheck
    seeds = f"Fresh seeds: {repeats.passed} of {repeats.of} passed" if repeats else "Fresh seeds"
    tables = [
        _table(["Field", "Before", tuned], fields),
        _table(["Metric", "Before", "Tuned", seeds][: len(metrics[0])], metrics),
    ]
    hint = None if detail.is_active else bound_hint(detail.definition, detail.best)
    return html.Div([html.Div(tables, className="study-design"), html.Div(hint, className="muted")])


def _table(head: list[str], rows: list[list[str]]) -> Component:
    body = [dmc.TableTr([dmc.TableTd(cell) for cell in row]) for row in rows]
    titles = dmc.TableTr([dmc.TableTh(title) for title in head])
    return dmc.Table([dmc.TableThead(titles), dmc.TableTbody(body)])
