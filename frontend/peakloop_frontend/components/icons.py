"""Line icons on a 16-unit grid, drawn in the text's colour. They ship with the page."""

from typing import Any
from urllib.parse import quote

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

_RING = "M8 2a6 6 0 1 0 0 12A6 6 0 0 0 8 2z"
_STAR = "M8 1.8l1.9 4 4.3.6-3.1 3 .7 4.3L8 11.7l-3.8 2 .7-4.3-3.1-3 4.3-.6z"
PATHS = {
    "alert": "M8 2l6.5 11.5h-13zM8 6.5v3M8 11.6v.1",
    "chart": "M2 2v12h12M4.5 11l2.5-5 2.5 3L13 4",
    "chevron-down": "M4 6l4 4 4-4",
    "chevron-right": "M6 4l4 4-4 4",
    "close": "M4 4l8 8M12 4l-8 8",
    "comment": "M2.5 3h11v8H7l-3 2.7V11H2.5z",
    "compare": "M2 3h4.7v10H2zM9.3 3H14v10H9.3z",
    "copy": "M5.5 5.5h8v8h-8zM2.5 10.5v-8h8",
    "download": "M8 2v8.5M4.5 7L8 10.5 11.5 7M2.5 13.5h11",
    "edit": "M2.5 13.5l.7-3.2 7.8-7.8 2.5 2.5-7.8 7.8zM9.5 4l2.5 2.5",
    "expand": "M2 6V2h4M10 2h4v4M14 10v4h-4M6 14H2v-4",
    "history": f"{_RING}M8 4.7V8l2.3 1.5",
    "info": f"{_RING}M8 7.5V11M8 5v.1",
    "key": "M5 8a3 3 0 1 0 0 6 3 3 0 0 0 0-6zM7.2 8.8L13.5 2.5M11.5 4.5l2 2",
    "link": "M6 10l4-4M7 4.5l1-1a3.2 3.2 0 0 1 4.5 4.5l-1 1M9 11.5l-1 1A3.2 3.2 0 0 1 3.5 8l1-1",
    "logout": "M6.5 2.5h-4v11h4M6.5 8H14M11 5l3 3-3 3",
    "moon": "M13.5 9.7A5.9 5.9 0 1 1 6.3 2.5a5.3 5.3 0 0 0 7.2 7.2z",
    "pause": "M5.5 3v10M10.5 3v10",
    "play": "M4.5 2.7v10.6L13 8z",
    "plus": "M8 3v10M3 8h10",
    "restore": "M2.7 8.7A5.4 5.4 0 1 0 4 4.3L2.5 6M2.5 2.7V6h3.3",
    "ruler": "M3 2v12M13 2v12M5 8h6M6.5 6.3L5 8l1.5 1.7M9.5 6.3L11 8 9.5 9.7",
    "save": "M2.5 2.5H11L13.5 5v8.5h-11zM5 13.5V9h6v4.5M5 5.3h4",
    "search": "M7 2.5a4.5 4.5 0 1 0 0 9 4.5 4.5 0 0 0 0-9zM10.3 10.3L14 14",
    "share": "M8 10V2M5 5l3-3 3 3M3 8.5v5h10v-5",
    "sliders": "M2 4.5h12M2 11.5h12M5.5 2.5v4M10.5 9.5v4",
    "star": _STAR,
    "star-filled": _STAR,
    "stop": "M4 4h8v8H4z",
    "sun": (
        "M8 5.3a2.7 2.7 0 1 0 0 5.4 2.7 2.7 0 0 0 0-5.4zM8 1.3v1.4M8 13.3v1.4M1.3 8h1.4"
        "M13.3 8h1.4M3.3 3.3l1 1M11.7 11.7l1 1M3.3 12.7l1-1M11.7 4.3l1-1"
    ),
    "tag": "M2.5 2.5H8l6 6L8.5 14l-6-6zM5.5 5.4v.1",
    "trash": "M2.5 4.5h11M6 4.5v-2h4v2M4 4.5l.6 9h6.8l.6-9",
    "upload": "M8 10.5V2M4.5 5.5L8 2l3.5 3.5M2.5 13.5h11",
    "user": "M8 2a2.8 2.8 0 1 0 0 5.6A2.8 2.8 0 0 0 8 2zM2.7 14c.3-5.3 10.3-5.3 10.6 0",
}


def icon(name: str, size: int = 16) -> Component:
    fill = "black" if name.endswith("-filled") else "none"
    drawing = (
        f"<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 16 16' fill='{fill}' stroke='black' "
        "stroke-width='1.4' stroke-linecap='round' stroke-linejoin='round'>"
        f"<path d='{PATHS[name]}'/></svg>"
    )
    mask = f'url("data:image/svg+xml,{quote(drawing)}")'
    return html.Span(className="icon", style={"maskImage": mask, "width": size, "height": size})


def icon_button(name: str, label: str, **props: Any) -> Component:
    """A square button. `label` is its name for screen readers, and its tooltip."""
    return dmc.Tooltip(dmc.ActionIcon(icon(name), **{"aria-label": label}, **props), label=label)
