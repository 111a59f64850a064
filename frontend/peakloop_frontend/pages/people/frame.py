"""What these pages have in common."""

from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from peakloop_backend.services.models.common import MAX_PAGE_SIZE, Page, Paging
from peakloop_frontend.components import page_header, panel

ALL_ITEMS = Paging(limit=MAX_PAGE_SIZE)


def people_page(title: str, subtitle: Any, *sections: Any) -> Component:
    return html.Div([page_header(title, subtitle), *sections], className="people-page")


def issuing_panel(title: str, name: str, form: list[Any], listing: Any) -> Component:
    """A form, a place `<name>-secret` for what it makes, and the list `<name>-list`."""
    return panel(
        title,
        html.Div(form, className="people-form"),
        html.Div(id=f"{name}-secret"),
        html.Div(listing, id=f"{name}-list"),
        className="flush",
    )


def rest_of(found: Page[Any]) -> Component | None:
    """Says so if a list was cut short."""
    hidden = found.total - len(found.items)
    return dmc.Text(f"The REST API lists {hidden:,} more.", c="dimmed", p="sm") if hidden else None


def without_accounts(title: str) -> Component:
    steps = [
        html.Li("Stop the server."),
        html.Li(["Start it with ", dmc.Code("peakloop serve --host 0.0.0.0"), "."]),
        html.Li("Open the setup address that it prints, and create the first admin."),
        html.Li("Invite the others from the Team page."),
    ]
    how = panel(
        "Work with a team",
        dmc.Text(
            "With accounts, colleagues share one history and can make read-only links for "
            "outsiders. The first admin keeps everything made so far."
        ),
        html.Ol(steps, className="people-steps"),
        dmc.Text(
            [
                "Behind a reverse proxy, set ",
                dmc.Code("PEAKLOOP_REQUIRE_ACCOUNTS=true"),
                " instead.",
            ]
        ),
    )
    return people_page(title, "This server runs without accounts, for this machine only.", how)
