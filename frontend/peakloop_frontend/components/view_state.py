"""Lets a server callback keep view state in the address."""

from dash import ALL, Input, dcc
from dash.development.base_component import Component

from peakloop_frontend.registry import clientside_callback

QUERY_STORE = {"shell": "query"}


def query_store() -> Component:
    """Put one in a page and output a dict to `QUERY_STORE`'s data. None removes a parameter."""
    return dcc.Store(id=QUERY_STORE)


clientside_callback("shell.keepQuery", Input({"shell": ALL}, "data"), prevent_initial_call=True)
