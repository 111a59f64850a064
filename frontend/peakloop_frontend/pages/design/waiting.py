"""Shows how far a worker has come. assets/design-jobs.js fills it in, and cancels."""

from typing import Any

from dash import html
from dash.development.base_component import Component


def waiting() -> Component:
    named: dict[str, Any] = {"aria-label": "Progress"}
    parts = [html.Progress(max="1", **named), html.Span(role="status"), html.Button("Cancel")]
    return html.Div(parts, className="design-waiting", hidden=True)
