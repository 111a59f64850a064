"""How a run's name, status and advice look, wherever they appear."""

from collections.abc import Iterable, Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from peakloop_frontend.components.icons import icon
from peakloop_frontend.context import url


def status_badge(status: str, **props: Any) -> Component:
    return html.Span(str(status), className=f"status status-{status}", **props)


def run_link(run_id: str, name: str) -> Component:
    return dmc.Anchor(name or "Untitled run", href=url(f"/runs/{run_id}"))


def advice_list(advice: Iterable[Mapping[str, Any]]) -> Component:
    """Each item is an `Advice.to_dict()`."""
    return html.Ul([_advice(item) for item in advice], className="advice")


def _advice(item: Mapping[str, Any]) -> Component:
    field = html.Code(item["field"]) if item["field"] else None
    text = [html.Div(item["message"]), html.Div([item["remedy"], " ", field], className="muted")]
    return html.Li([icon("alert"), html.Div(text)])
