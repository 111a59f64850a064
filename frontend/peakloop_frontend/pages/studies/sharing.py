"""The Share button of a study, and its dialog."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, State, html, set_props
from dash.development.base_component import Component

from peakloop_backend.services import links
from peakloop_backend.services.access import can_member, can_team, require_member, require_team
from peakloop_backend.services.models.common import MAX_PAGE_SIZE, Paging
from peakloop_backend.services.models.sharing import LinkRequest
from peakloop_frontend.components import icon, time_label
from peakloop_frontend.components.acting import pressed, table, text_field
from peakloop_frontend.components.copying import copy_field, full_address, secret_field
from peakloop_frontend.components.expiry import end_of, expiry_label, lifetime_field
from peakloop_frontend.components.share import revoke_button
from peakloop_frontend.context import actor, bench, url
from peakloop_frontend.feedback import notify
from peakloop_frontend.registry import callback

_STUDY = State("study-id", "data", allow_optional=True)
_SHOWS = (
    "A read-only link needs no account. It shows this study's results, plan and scenario, and "
    "allows its report and exports. It shows no run and no other study."
)


def share_button() -> Component | None:
    if not can_team(actor()):
        return None
    button = dmc.Button("Share", id="study-share", leftSection=icon("share", 14), variant="default")
    dialog = dmc.Modal(html.Div(), id="study-share-dialog", title="Share this study", size=680)
    return html.Div([button, dialog])


@callback(_STUDY, Input("study-share", "n_clicks"), prevent_initial_call=True)
def open_dialog(study_id: str, _clicks: int) -> None:
    require_team(actor())
    page = full_address(url(f"/studies/{study_id}"))
    parts: list[Any]
    if actor().user_id is None:
        team = dmc.Anchor("turn on accounts", href=url("/team"))
        hint = ["To show it to other people, export its report, or ", team, " and make a link."]
        parts = [copy_field("Address", page, "It opens this study."), html.P(hint)]
    else:
        heading = dmc.Text("For an outsider", fw=600, size="xs")
        parts = [
            copy_field("For the team", page, "Anyone with an account can open it."),
            dmc.Divider(),
            html.Div([heading, dmc.Text(_SHOWS, c="dimmed", size="xs")]),
            _form(),
            html.Div(id="study-share-secret"),
            html.Div(_links(study_id), id="study-share-links"),
        ]
    set_props("study-share-dialog", {"children": dmc.Stack(parts, gap="sm"), "opened": True})


@callback(
    _STUDY,
    State("study-share-label", "value"),
    State("study-share-lifetime", "value"),
    Input("study-share-create", "n_clicks"),
    Input("study-share-label", "n_submit"),
    prevent_initial_call=True,
)
def create_link(study_id: str, label: str, lifetime: str, _clicks: int, _submits: int) -> None:
    require_member(actor())
    request = LinkRequest.checked(study_id=study_id, label=label, expires_at=end_of(lifetime))
    link = links.create_link(bench(), actor(), request)
    until = f"{link.expires_at:%Y-%m-%d %H:%M} UTC" if link.expires_at else "revoked"
    secret = secret_field("Read-only link", full_address(link.path), f"It works until {until}.")
    set_props("study-share-label", {"value": ""})
    _refresh(study_id, secret)


@callback(_STUDY, Input({"study-share-revoke": ALL}, "n_clicks"), prevent_initial_call=True)
def revoke_link(study_id: str, _clicks: list[int]) -> None:
    links.revoke_link(bench(), actor(), pressed())
    _refresh(study_id, None)
    notify("The link is revoked.")


def _refresh(study_id: str, secret: Component | None) -> None:
    set_props("study-share-secret", {"children": secret})
    set_props("study-share-links", {"children": _links(study_id)})


def _form() -> Component:
    if not can_member(actor()):
        return dmc.Text("Ask a member or an admin to make one.", size="xs")
    fields = [
        text_field("study-share-label", "Whom it is for (optional)"),
        lifetime_field("study-share-lifetime"),
        dmc.Button("Make a read-only link", id="study-share-create", leftSection=icon("link", 14)),
    ]
    return html.Div(fields, className="people-form")


def _links(study_id: str) -> Component | None:
    found = links.list_links(bench(), actor(), None, Paging(limit=MAX_PAGE_SIZE), study_id).items
    rows = [
        [
            link.label or "–",
            link.creator_name,
            time_label(link.created_at),
            expiry_label(link.expires_at),
            revoke_button(link, "study-share-revoke"),
        ]
        for link in found
    ]
    return table(["For", "Made by", "Made", "Expires", "Actions"], rows) if rows else None
