"""What surrounds every page: the header, the notices, and the choice of page by address."""

import logging
from typing import Any
from urllib.parse import parse_qsl, unquote
from uuid import uuid4

import dash_mantine_components as dmc
from dash import Input, Output, dcc, html
from dash.development.base_component import Component

from peakloop_backend.services.access import can_team
from peakloop_backend.services.errors import Forbidden, NotFound, ServiceError, Unauthenticated
from peakloop_backend.services.outages import StorageError
from peakloop_frontend.components import error_page, icon, loading_state
from peakloop_frontend.components.user_menu import user_menu
from peakloop_frontend.context import actor, api_url, url
from peakloop_frontend.feedback import UNEXPECTED, ask_to_log_in
from peakloop_frontend.registry import build_page, callback, clientside_callback
from peakloop_frontend.theme import THEME

log = logging.getLogger(__name__)

SECTIONS = {
    "Home": "/",
    "Scenarios": "/scenarios",
    "Runs": "/runs",
    "Compare": "/compare",
    "Studies": "/studies",
    "Manual": "/manual",
}


def shell() -> Component:
    return dmc.MantineProvider(
        [
            html.A("Skip to content", href="#shell-page", className="skip-link"),
            _header(),
            html.Main(loading_state(), id="shell-page", tabIndex=-1),
            dmc.NotificationContainer(id="shell-notices", position="bottom-center"),
            dcc.Store(id="shell-address"),
            dcc.Store(id="shell-redirect"),
        ],
        theme=THEME,
        defaultColorScheme="auto",
    )


def _header() -> Component:
    brand: list[Any] = [
        html.Img(src=url("/assets/logo.svg"), alt="", width=22, height=22),
        "Peakloop",
    ]
    tools: list[Any] = [
        dmc.ColorSchemeToggle(
            lightIcon=icon("sun"),
            darkIcon=icon("moon"),
            variant="subtle",
            color="gray",
            **{"aria-label": "Switch between light and dark"},
        ),
        user_menu(),
    ]
    if not can_team(actor()):
        return html.Header([html.Span(brand, className="brand"), dmc.Group(tools)], id="shell-top")
    links = [dcc.Link(label, href=url(path)) for label, path in SECTIONS.items()]
    reference = html.A("API", href=api_url("/docs"), target="_blank", className="quiet-link")
    return html.Header(
        [
            html.Span(brand, className="brand"),
            html.Nav(links, id="shell-sections"),
            dmc.Group([reference, *tools], gap="sm", wrap="nowrap"),
        ],
        id="shell-top",
    )


clientside_callback("shell.start", Output("shell-address", "data"), Input("shell-page", "id"))
clientside_callback("shell.redirect", Input("shell-redirect", "data"), prevent_initial_call=True)


@callback(Output("shell-page", "children"), Input("shell-address", "data"))
def show_page(address: dict[str, str]) -> Component:
    """`address` holds `path`, without the proxy's sub-path, and `search`."""
    try:
        query = dict(parse_qsl(address["search"].removeprefix("?")))
        content = build_page(unquote(address["path"]), query)
    except Unauthenticated:
        ask_to_log_in()
        content = loading_state()
    except NotFound as error:
        content = error_page("Not found", str(error))
    except Forbidden as error:
        content = error_page("Not allowed", str(error))
    except (ServiceError, StorageError) as error:
        content = error_page("This page cannot be shown", str(error))
    except Exception:
        log.exception("A page could not be built")
        content = error_page("This page cannot be shown", UNEXPECTED)
    # A new id makes React rebuild the page, so that no widget keeps the last page's state.
    return html.Div(content, id=f"page-{uuid4().hex}", className="page")
