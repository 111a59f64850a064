"""Buttons that open a menu, or ask before they act."""

from collections.abc import Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from peakloop_frontend.components.icons import icon


def menu_button(content: Any, label: str, items: Sequence[Any], **props: Any) -> Component:
    """A quiet button that opens a menu. `label` is its name for screen readers."""
    # The library puts the menu's ARIA state on this wrapper, so it must be the button itself.
    button = {"component": "button", "className": "menu-button", "aria-label": label}
    target = dmc.MenuTarget(html.Span(content), boxWrapperProps=button)
    return dmc.Menu([target, dmc.MenuDropdown(list(items))], withinPortal=False, **props)


def confirm_button(verb: str, subject: str, consequence: str, id: Any) -> Component:
    """Asks once more before something that cannot be undone. `id` gets the second click."""
    items = [
        dmc.MenuLabel(consequence),
        dmc.MenuItem(f"Yes, {verb.lower()}", id=id, c="var(--bad)"),
    ]
    return menu_button(verb, f"{verb} {subject}", items, width=240)


def opener(label: str, symbol: str) -> dict[str, Any]:
    """The props of a `MenuTarget` or `PopoverTarget` that looks like a button."""
    # The library puts the ARIA state on its wrapper, so that must be the button itself.
    wrapper = {"component": "button", "className": "link-button"}
    return {"children": html.Span([icon(symbol), label]), "boxWrapperProps": wrapper}
