"""Lists that the server pages."""

from typing import Any

import dash_mantine_components as dmc
from dash.development.base_component import Component


def pager(id: str, number: int = 1, **props: Any) -> Component:
    """Starts at page `number`. The callback that fills the list sets its `total`."""
    props = {"hideWithOnePage": True} | props
    return dmc.Pagination(id=id, total=number, value=number, size="sm", withControls=False, **props)


def page_number(text: str) -> int:
    """The page that an address asks for, or else the first."""
    return max(int(text), 1) if text.isdecimal() and len(text) < 7 else 1
