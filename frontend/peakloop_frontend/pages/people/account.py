"""The caller's name and password."""

import dash_mantine_components as dmc
import flask
from dash import Input, State, ctx, html, set_props
from dash.development.base_component import Component

from peakloop_backend.services import logins, users
from peakloop_backend.services.access import require_team
from peakloop_backend.services.cookies import session_cookie
from peakloop_backend.services.identity import own_id
from peakloop_backend.services.models.people import MIN_PASSWORD_LENGTH, PasswordChange, UserEdit
from peakloop_frontend.components import panel
from peakloop_frontend.components.acting import errors_beside, require_same_passwords, text_field
from peakloop_frontend.context import actor, bench
from peakloop_frontend.feedback import notify
from peakloop_frontend.pages.people.frame import people_page, without_accounts
from peakloop_frontend.pages.people.tokens import tokens_panel
from peakloop_frontend.registry import Query, callback, page

PASSWORD_FIELDS = {
    "current_password": ("Current password", "current-password"),
    "password": (f"New password ({MIN_PASSWORD_LENGTH} characters or more)", "new-password"),
    "again": ("New password again", "new-password"),
}


@page("/account")
def layout(query: Query) -> Component:
    require_team(actor())
    if actor().user_id is None:
        return without_accounts("Account")
    user = users.own_account(bench(), actor())
    name = [
        text_field("account-name", "Name that the team sees", user.name),
        dmc.Button("Save name", id="account-rename", variant="default"),
    ]
    passwords = [
        dmc.PasswordInput(
            id=f"account-{field}", label=label, autoComplete=kind, value="", debounce=True, w=260
        )
        for field, (label, kind) in PASSWORD_FIELDS.items()
    ]
    change = dmc.Button("Change password", id="account-change", variant="default")
    return people_page(
        "Account",
        f"Your username is {user.username}, and your role is {user.role}.",
        panel("Name", html.Div(name, className="people-form")),
        panel("Password", html.Div([*passwords, change], className="people-form")),
        tokens_panel(),
    )


@callback(
    Input("account-rename", "n_clicks"),
    Input("account-name", "n_submit"),
    State("account-name", "value"),
    prevent_initial_call=True,
)
def rename(_clicks: int, _submits: int, name: str) -> None:
    user_id = own_id(actor())
    with errors_beside("account", "name"):
        user = users.edit_user(bench(), actor(), user_id, UserEdit.checked(name=name))
        set_props("user-name", {"children": user.name})
        notify("Your name is saved.")


@callback(
    Input("account-change", "n_clicks"),
    Input("account-again", "n_submit"),
    *[State(f"account-{field}", "value") for field in PASSWORD_FIELDS],
    prevent_initial_call=True,
)
def change_password(_clicks: int, _submits: int, current: str, new: str, again: str) -> None:
    require_team(actor())
    request = flask.request
    with errors_beside("account", *PASSWORD_FIELDS):
        change = PasswordChange.checked(current_password=current, password=new)
        require_same_passwords(new, again)
        token = logins.change_password(bench(), actor(), change, request.remote_addr or "")
        cookie = session_cookie(bench().settings, request.scheme, token)
        ctx.response.append_header("Set-Cookie", cookie)
        for field in PASSWORD_FIELDS:
            set_props(f"account-{field}", {"value": ""})
        notify("Your password is changed, and your other browsers are logged out.")
