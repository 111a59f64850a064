"""The frame of a page: its header, its panels and its tables of facts."""

from collections.abc import Iterable, Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import html, set_props
from dash.development.base_component import Component


def tab_title(title: str) -> str:
    return f"{title} · Peakloop"


def page_header(
    title: str,
    subtitle: Any = None,
    *,
    beside: Any = None,
    actions: Sequence[Any] = (),
    page: str = "page",
) -> Component:
    """The page's one h1, which also names the browser's tab."""
    heading = [dmc.Group([dmc.Title(title, order=1, id=f"{page}-heading"), beside], gap="sm")]
    if subtitle is not None:
        heading.append(html.Div(subtitle, className="muted"))
    return html.Div(
        [
            html.Title(tab_title(title), id=f"{page}-title"),
            html.Div(heading, className="page-heading"),
            dmc.Group(list(actions), gap="xs"),
        ],
        className="page-header",
    )


def retitle(page: str, title: str) -> None:
    """Changes a header's title from a callback, unless the user has gone to another `page`."""
    set_props(f"{page}-heading", {"children": title})
    set_props(f"{page}-title", {"children": tab_title(title)})


def panel(
    title: str | None, *children: Any, actions: Sequence[Any] = (), **props: Any
) -> Component:
    """A bordered section under an h2. `props` go to its outer element."""
    parts = [html.Div(list(children), className="panel-body")]
    if title is not None:
        header = [dmc.Title(title, order=2), dmc.Group(list(actions), gap="xs")]
        parts.insert(0, html.Div(header, className="panel-header"))
    classes = f"panel {props.pop('className', '')}".strip()
    return html.Section(parts, className=classes, **props)


def tiles(rows: Iterable[tuple[Any, Any]]) -> Component:
    """A few values in large type, each under its label."""
    pairs = [html.Div([html.Dt(label), html.Dd(value)]) for label, value in rows]
    return html.Dl(pairs, className="metric-tiles")


def facts(rows: Iterable[tuple[Any, Any]]) -> Component:
    """Labels on the left, values on the right."""
    pairs = [html.Div([html.Dt(label), html.Dd(value)]) for label, value in rows]
    return html.Dl(pairs, className="facts")
