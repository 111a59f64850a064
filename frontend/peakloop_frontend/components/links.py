"""Things that look like buttons, but open a page or a menu."""

from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from peakloop_frontend.components.icons import icon


def link_button(label: str, href: str, symbol: str, *, filled: bool = False) -> Component:
    """A real link, so it opens in a new tab too. A button inside a link would be two tab stops."""
    classes = "link-button filled" if filled else "link-button"
    return dcc.Link([icon(symbol), label], href=href, className=classes)


def opener(label: str, symbol: str) -> dict[str, Any]:
    """The props of a `MenuTarget` or `PopoverTarget` that looks like a button."""
    # The library puts the ARIA state on its wrapper, so that must be the button itself.
    wrapper = {"component": "button", "className": "link-button"}
    return {"children": html.Span([icon(symbol), label]), "boxWrapperProps": wrapper}
