"""What shows in place of content: nothing yet, on its way, or refused."""

from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from peakloop_backend.services.access import can_team
from peakloop_frontend.components.icons import icon
from peakloop_frontend.components.structure import tab_title
from peakloop_frontend.context import actor, url


def empty_state(title: str, message: Any = None, action: Any = None) -> Component:
    return html.Div(
        [icon("chart", 28), html.Strong(title), html.Div(message, className="muted"), action],
        className="state",
    )


def loading_state(label: str = "Loading…") -> Component:
    return html.Div(
        [dmc.Loader(size="sm"), html.Span(label, className="muted")],
        className="state",
        role="status",
    )


def error_state(message: Any, title: str | None = None) -> Component:
    return dmc.Alert(message, title=title, color="red", icon=icon("alert"), className="message")


def error_page(title: str, message: str) -> Component:
    return html.Div(
        [
            html.Title(tab_title(title)),
            icon("alert", 32),
            dmc.Title(title, order=1),
            html.Div(message, className="muted message"),
            dmc.Anchor("Go to the home page", href=url("/")) if can_team(actor()) else None,
        ],
        className="state state-page",
    )
