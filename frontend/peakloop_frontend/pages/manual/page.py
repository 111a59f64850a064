"""A chapter of the manual, beside the table of contents."""

from typing import Any

from dash import Input, State, dcc, html
from dash.development.base_component import Component

from peakloop_backend.services.errors import NotFound
from peakloop_frontend.components import page_header
from peakloop_frontend.context import url
from peakloop_frontend.pages.manual.chapters import chapter, titles
from peakloop_frontend.registry import Query, clientside_callback, page


@page("/manual")
@page("/manual/<name>")
def layout(_query: Query, name: str | None = None) -> Component:
    if name is not None and name not in titles():
        raise NotFound("The manual has no such page. Open Manual to see its contents.")
    shown = chapter(name, url("/manual"))
    entries = [_entry(each, shown.sections if each == name else None) for each in titles()]
    label: dict[str, Any] = {"aria-label": "Manual"}
    contents = html.Nav(html.Ul(entries), **label)
    text = [page_header(titles()[name] if name else "Manual"), html.Div(id="manual-text")]
    return html.Div(
        [
            html.Details([html.Summary("Contents"), contents], id="manual-contents"),
            html.Article(text, className="panel"),
            dcc.Store(id="manual-html", data=shown.html),
        ],
        id="manual",
    )


def _entry(name: str, sections: dict[str, str] | None) -> Component:
    """Only the open chapter lists its sections."""
    link = html.A(titles()[name], href=url(f"/manual/{name}"))
    if sections is None:
        return html.Li(link)
    inner = [html.Li(html.A(title, href=f"#{anchor}")) for anchor, title in sections.items()]
    return html.Li([link, html.Ul(inner)], className="manual-current")


clientside_callback("manual.show", Input("manual-text", "id"), State("manual-html", "data"))
