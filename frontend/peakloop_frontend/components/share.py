"""The Share button of a run, a comparison or a study, and its dialog."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, dcc, html, set_props
from dash.development.base_component import Component

from peakloop_backend.services import links
from peakloop_backend.services.access import can_member, can_team, require_member, require_team
from peakloop_backend.services.models.common import MAX_PAGE_SIZE, Paging
from peakloop_backend.services.models.sharing import Link, LinkRequest
from peakloop_frontend.components import icon, time_label
from peakloop_frontend.components.acting import pressed, table, text_field
from peakloop_frontend.components.copying import copy_field, full_address, secret_field
from peakloop_frontend.components.expiry import end_of, expiry_label, lifetime_field
from peakloop_frontend.components.menus import confirm_button
from peakloop_frontend.context import actor, bench, url
from peakloop_frontend.feedback import notify
from peakloop_frontend.registry import callback, clientside_callback

Subject = list[str] | str
"""The ids of some runs, or the id of a study."""


def share_button(shared: Subject) -> Component | None:
    """At most one a page. A link made here opens the view that the address holds at the time."""
    if not can_team(actor()):
        return None
    button = dmc.Button("Share", id="share-open", leftSection=icon("share", 14), variant="default")
    subject = "study" if isinstance(shared, str) else "run" if len(shared) == 1 else "comparison"
    dialog = dmc.Modal(html.Div(), id="share-dialog", title=f"Share this {subject}", size=680)
    stores = [dcc.Store(id="share-runs", data=shared), dcc.Store(id="share-address")]
    return html.Div([button, dialog, *stores])


def revoke_button(link: Link, key: str) -> Component | None:
    if not link.revocable:
        return None
    consequence = "It stops working at once, for good."
    return confirm_button(
        "Revoke", f"the link for {link.label or 'anyone'}", consequence, {key: link.id}
    )


clientside_callback(
    "people.address",
    Output("share-address", "data"),
    Input("share-open", "n_clicks"),
    prevent_initial_call=True,
)


@callback(Input("share-address", "data"), State("share-runs", "data"), prevent_initial_call=True)
def open_dialog(address: dict[str, str], shared: Subject) -> None:
    require_team(actor())
    page = full_address(address["path"] + address["search"])
    if actor().user_id is None:
        team = dmc.Anchor("turn on accounts", href=url("/team"))
        hint = ["To show it to other people, export a report, or ", team, " and make a link."]
        parts = [copy_field("Address", page, "It restores this view."), html.P(hint)]
    else:
        parts = [
            copy_field("For the team", page, "Anyone with an account can open this view."),
            dmc.Divider(),
            *_for_outsiders(shared),
            html.Div(id="share-secret"),
            html.Div(_links(shared), id="share-links"),
        ]
    set_props("share-dialog", {"children": dmc.Stack(parts, gap="sm"), "opened": True})


@callback(
    Input("share-create", "n_clicks"),
    Input("share-label", "n_submit"),
    State("share-runs", "data"),
    State("share-address", "data"),
    State("share-label", "value"),
    State("share-lifetime", "value"),
    prevent_initial_call=True,
)
def create_link(
    _clicks: int,
    _submits: int,
    shared: Subject,
    address: dict[str, str],
    label: str,
    lifetime: str,
) -> None:
    require_member(actor())
    what = (
        {"study_id": shared}
        if isinstance(shared, str)
        else {"runs": shared, "view": address["search"]}
    )
    request = LinkRequest.checked(**what, label=label, expires_at=end_of(lifetime))
    link = links.create_link(bench(), actor(), request)
    until = f"{link.expires_at:%Y-%m-%d %H:%M} UTC" if link.expires_at else "revoked"
    secret = secret_field("Read-only link", full_address(link.path), f"It works until {until}.")
    set_props("share-secret", {"children": secret})
    set_props("share-label", {"value": ""})
    set_props("share-links", {"children": _links(shared)})


@callback(
    Input({"share-revoke": ALL}, "n_clicks"),
    State("share-runs", "data", allow_optional=True),
    prevent_initial_call=True,
)
def revoke_link(_clicks: list[int], shared: Subject) -> None:
    link_id = pressed()
    links.revoke_link(bench(), actor(), link_id)
    set_props("share-secret", {"children": None})
    set_props("share-links", {"children": _links(shared)})
    notify("The link is revoked.")


def _for_outsiders(shared: Subject) -> list[Any]:
    text = (
        "A read-only link needs no account. It shows the plots, metrics, scenario and notes, and "
        "allows exports. It shows no comments and no other run."
    )
    if isinstance(shared, str):
        text = (
            "A read-only link needs no account. It shows this study's results, plan and scenario, "
            "and allows its report and exports. It shows no run and no other study."
        )
    heading = html.Div(
        [dmc.Text("For an outsider", fw=600, size="xs"), dmc.Text(text, c="dimmed", size="xs")]
    )
    if not can_member(actor()):
        return [heading, dmc.Text("Ask a member or an admin to make one.", size="xs")]
    button = dmc.Button("Make a read-only link", id="share-create", leftSection=icon("link", 14))
    return [
        heading,
        html.Div(
            [
                text_field("share-label", "Whom it is for (optional)"),
                lifetime_field("share-lifetime"),
                button,
            ],
            className="people-form",
        ),
    ]


def _links(shared: Subject) -> Component | None:
    """The links through which an outsider can already see all of it."""
    paging = Paging(limit=MAX_PAGE_SIZE)
    if isinstance(shared, str):
        found = links.list_links(bench(), actor(), None, paging, shared).items
    else:
        first = LinkRequest.checked(runs=shared).runs[0]
        found = links.list_links(bench(), actor(), first, paging).items
        found = [link for link in found if set(shared) <= set(link.runs)]
    rows = [
        [
            link.label or "–",
            link.creator_name,
            time_label(link.created_at),
            expiry_label(link.expires_at),
            "A study"
            if link.study_id
            else "1 run"
            if len(link.runs) == 1
            else f"{len(link.runs)} runs",
            revoke_button(link, "share-revoke"),
        ]
        for link in found
    ]
    return table(["For", "Made by", "Made", "Expires", "Shows", "Actions"], rows) if rows else None
