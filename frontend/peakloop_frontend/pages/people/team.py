"""Who has an account. Admins change roles, reset passwords and deactivate here."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, ctx, html, set_props
from dash.development.base_component import Component

from peakloop_backend.services import joining, users
from peakloop_backend.services.access import ROLES, can_admin, require_team
from peakloop_backend.services.models.people import User, UserEdit
from peakloop_frontend.components import icon, panel, time_label
from peakloop_frontend.components.acting import pressed, table
from peakloop_frontend.components.copying import full_address, secret_field
from peakloop_frontend.components.menus import confirm_button, menu_button
from peakloop_frontend.context import actor, bench, url
from peakloop_frontend.feedback import navigate, notify
from peakloop_frontend.pages.people.frame import ALL_ITEMS, people_page, rest_of, without_accounts
from peakloop_frontend.pages.people.invitations import invitations_panel, show_invitations
from peakloop_frontend.pages.people.quotas import quotas_panel
from peakloop_frontend.pages.people.tokens import everyones_tokens_panel, show_everyones_tokens
from peakloop_frontend.registry import Query, callback, page

ROLE_HELP = (
    "Viewers look and comment. Members also run, share and change their own work. "
    "Admins change anything, and manage accounts."
)
EDITS = {
    **{f"team-{role}": (UserEdit(role=role), f"now has the role {role}") for role in ROLES},
    "team-deactivate": (UserEdit(active=False), "is deactivated"),
    "team-reactivate": (UserEdit(active=True), "can log in again"),
}


@page("/team")
def layout(query: Query) -> Component:
    require_team(actor())
    if actor().user_id is None:
        return without_accounts("Team")
    listing = [html.Div(_listing(), id="team-list"), html.Div(id="team-secret")]
    return people_page(
        "Team",
        ROLE_HELP,
        invitations_panel() if can_admin(actor()) else None,
        panel("Accounts", *listing, className="flush"),
        *([quotas_panel(), everyones_tokens_panel()] if can_admin(actor()) else []),
    )


@callback(*[Input({key: ALL}, "n_clicks") for key in EDITS], prevent_initial_call=True)
def edit_user(*_clicks: list[int]) -> None:
    user_id = pressed()
    edit, outcome = EDITS[next(iter(ctx.triggered_id))]
    user = users.edit_user(bench(), actor(), user_id, edit)
    if user.id == actor().user_id:
        return navigate("/team", replace=True, reload=True)
    notify(f"{user.name} {outcome}.")
    return _refresh(None)


@callback(Input({"team-reset": ALL}, "n_clicks"), prevent_initial_call=True)
def reset_password(_clicks: list[int]) -> None:
    reset = joining.begin_reset(bench(), actor(), pressed())
    name = joining.read_ticket(bench(), reset.token, "reset").name
    usage = "Send them this address. It works once, within a day."
    _refresh(secret_field(f"Password reset for {name}", full_address(reset.path), usage))


def _refresh(secret: Component | None) -> None:
    set_props("team-secret", {"children": secret})
    set_props("team-list", {"children": _listing()})
    # An admin's open invitations go with their role.
    show_invitations()
    show_everyones_tokens()


def _listing() -> list[Any]:
    found = users.list_users(bench(), actor(), ALL_ITEMS)
    rows = [_row(user) for user in found.items]
    return [table(["Name", "Username", "Role", "Joined", "Actions"], rows), rest_of(found)]


def _row(user: User) -> list[Any]:
    name = [dmc.Anchor(user.name, href=url("/runs", {"owner_id": user.id}), mr=8)]
    if user.id == actor().user_id:
        name.append(html.Span("you", className="tag"))
    if not user.active:
        name.append(html.Span("deactivated", className="tag"))
    manages = can_admin(actor())
    role = _role_menu(user) if manages and user.active else user.role.capitalize()
    actions = _actions(user) if manages and user.id != actor().user_id else None
    return [name, user.username, role, time_label(user.created_at), actions]


def _role_menu(user: User) -> Component:
    items = [
        dmc.MenuItem(f"Change to {role}", id={f"team-{role}": user.id})
        for role in ROLES
        if role != user.role
    ]
    label = user.role.capitalize()
    content = [label, icon("chevron-down", 12)]
    return menu_button(content, f"{label}: role of {user.name}", items, position="bottom-start")


def _actions(user: User) -> list[Component]:
    if not user.active:
        again = "They can log in again with their password."
        return [confirm_button("Reactivate", user.name, again, {"team-reactivate": user.id})]
    reset = "Their password, logins and API tokens end now. You get an address to send them."
    leave = (
        "Their logins, API tokens and shared links end now, and their unfinished work is "
        "cancelled. Their runs and comments stay."
    )
    return [
        confirm_button("Reset password", f"of {user.name}", reset, {"team-reset": user.id}),
        confirm_button("Deactivate", user.name, leave, {"team-deactivate": user.id}),
    ]
