"""A link that looks like a button."""

from dash import dcc
from dash.development.base_component import Component

from peakloop_frontend.components.icons import icon


def link_button(label: str, href: str, symbol: str, *, filled: bool = False) -> Component:
    """A real link, so it opens in a new tab too. A button inside a link would be two tab stops."""
    classes = "link-button filled" if filled else "link-button"
    return dcc.Link([icon(symbol), label], href=href, className=classes)
