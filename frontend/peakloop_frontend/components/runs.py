"""How a run's name, status and advice look, wherever they appear."""

from collections.abc import Iterable, Mapping
from itertools import zip_longest
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from peakloop_backend.services.models.runs import RunProgress
from peakloop_frontend.components.icons import icon
from peakloop_frontend.components.links import manual_link
from peakloop_frontend.context import url


def shown_status(run: RunProgress) -> str:
    """A run from a rig has words of its own until it has ended, as in assets/run-status.js."""
    if run.live is None or not run.is_active:
        return run.status
    return "grading" if run.live.ending else "silent" if run.live.silent else "live"


def status_badge(status: str, **props: Any) -> Component:
    return html.Span(str(status), className=f"status status-{status}", **props)


def grade_badge(grade: str | None, **props: Any) -> Component:
    """Hidden while there is no grade."""
    return html.Span(grade, className=f"status grade status-{grade}", **props)


def run_link(run_id: str, name: str) -> Component:
    return dmc.Anchor(name or "Untitled run", href=url(f"/runs/{run_id}"))


def symbol(text: str) -> Component:
    """One of the paper's symbols, with the subscript of one such as y_es lowered."""
    base, _, subscript = text.partition("_")
    return html.Span([base, html.Sub(subscript) if subscript else None], className="symbol")


def advice_list(advice: Iterable[Mapping[str, Any]], actions: Iterable[Any] = ()) -> Component:
    """Each item is an `Advice.to_dict()`. Its action, if any, stands in place of its field."""
    items = []
    for item, action in zip_longest(advice, actions):
        field = None if action else html.Code(item["field"])
        more = manual_link("tuning", item["code"])
        remedy = html.Div([item["remedy"], " ", field, " ", more], className="muted")
        items.append(html.Li([icon("alert"), html.Div([item["message"], remedy, action])]))
    return html.Ul(items, className="advice")
