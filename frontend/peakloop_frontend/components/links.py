"""A link that looks like a button, and one into the manual."""

from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from peakloop_frontend.components.icons import icon
from peakloop_frontend.context import url


def link_button(label: str, href: str, symbol: str, *, filled: bool = False) -> Component:
    """A real link, so it opens in a new tab too. A button inside a link would be two tab stops."""
    classes = "link-button filled" if filled else "link-button"
    return dcc.Link([icon(symbol), label], href=href, className=classes)


def manual_link(page: str, anchor: str, **props: Any) -> Component:
    """A field's path is an anchor of "scenario", and the code of advice one of "tuning".

    It opens a tab of its own, so that the user's place and entries stay.
    """
    href, title = f"{url(f'/manual/{page}')}#{anchor}", "In the manual"
    props |= {"target": "_blank", "className": "manual-link"}
    return html.A(icon("info", 14), href=href, title=title, **props)
