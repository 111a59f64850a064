"""Addresses and tokens for the user to copy and pass on."""

from typing import Any

import dash_mantine_components as dmc
import flask
from dash import html
from dash.development.base_component import Component

from peakloop_frontend.components.icons import icon
from peakloop_frontend.context import bench, url


def full_address(path: str) -> str:
    """One of our pages, as someone at another machine must type it."""
    settings, request = bench().settings, flask.request
    # Origin is what the browser shows even where a proxy rewrites Host. The gate has checked it.
    origin = settings.public_url or request.origin or request.host_url.rstrip("/")
    return origin.removesuffix(settings.base_path) + url(path)


def copy_field(label: str, value: str, description: Any = None) -> Component:
    field = dmc.TextInput(label=label, description=description, value=value, readOnly=True, flex=1)
    button = dmc.Button(
        "Copy",
        leftSection=icon("copy", 14),
        variant="default",
        **{"data-copy": True, "aria-label": f"Copy: {label}"},
    )
    return html.Div([field, button], className="copy-field")


def secret_field(label: str, value: str, description: str) -> Component:
    """For a secret of which only a hash is kept."""
    field = copy_field(label, value, f"{description} Copy it now: it is shown only once.")
    return html.Div(field, className="secret", role="status")
