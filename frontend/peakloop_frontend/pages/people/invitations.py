"""The team page's invitations, for admins."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, State, set_props
from dash.development.base_component import Component

from peakloop_backend.services import joining
from peakloop_backend.services.access import ROLES, require_admin
from peakloop_backend.services.models.people import Invitation, InvitationRequest
from peakloop_frontend.components import time_label
from peakloop_frontend.components.acting import errors_beside, pressed, table, text_field
from peakloop_frontend.components.copying import full_address, secret_field
from peakloop_frontend.components.menus import confirm_button
from peakloop_frontend.context import actor, bench
from peakloop_frontend.feedback import notify
from peakloop_frontend.pages.people.frame import ALL_ITEMS, issuing_panel, rest_of
from peakloop_frontend.registry import callback


def invitations_panel() -> Component:
    roles = [{"value": role, "label": role.capitalize()} for role in ROLES]
    form = [
        text_field("invite-name", "Their name"),
        dmc.Select(
            id="invite-role", label="Role", data=roles, value="member", allowDeselect=False, w=130
        ),
        dmc.Button("Make an invitation", id="invite-create"),
    ]
    return issuing_panel("Invite someone", "invite", form, _listing())


@callback(
    Input("invite-create", "n_clicks"),
    Input("invite-name", "n_submit"),
    State("invite-name", "value"),
    State("invite-role", "value"),
    prevent_initial_call=True,
)
def invite(_clicks: int, _submits: int, name: str, role: str) -> None:
    require_admin(actor())
    with errors_beside("invite", "name", "role"):
        new = joining.invite(bench(), actor(), InvitationRequest.checked(name=name, role=role))
        usage = "Send them this address yourself. It works once, within a week."
        secret = secret_field(f"Invitation for {new.name}", full_address(new.path), usage)
        set_props("invite-secret", {"children": secret})
        set_props("invite-name", {"value": ""})
        show_invitations()


@callback(Input({"invite-withdraw": ALL}, "n_clicks"), prevent_initial_call=True)
def withdraw(_clicks: list[int]) -> None:
    joining.withdraw_invitation(bench(), actor(), pressed())
    set_props("invite-secret", {"children": None})
    show_invitations()
    notify("The invitation is withdrawn.")


def show_invitations() -> None:
    set_props("invite-list", {"children": _listing()})


def _listing() -> Any:
    found = joining.list_invitations(bench(), actor(), ALL_ITEMS)
    rows = [_row(invitation) for invitation in found.items]
    headings = ["Invited, and yet to join", "Role", "Expires", "Actions"]
    return [table(headings, rows), rest_of(found)] if rows else None


def _row(invitation: Invitation) -> list[Any]:
    subject, id = f"the invitation for {invitation.name}", {"invite-withdraw": invitation.id}
    button = confirm_button("Withdraw", subject, "Its address stops working.", id)
    return [
        invitation.name,
        invitation.role.capitalize(),
        time_label(invitation.expires_at),
        button,
    ]
