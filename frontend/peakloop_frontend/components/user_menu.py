"""The header's way to the account, the team and the server's status."""

import dash_mantine_components as dmc
from dash import Input, html
from dash.development.base_component import Component

from peakloop_backend.services.access import can_team
from peakloop_frontend.components.icons import icon
from peakloop_frontend.components.menus import menu_button
from peakloop_frontend.context import actor, url
from peakloop_frontend.registry import clientside_callback


def user_menu() -> Component:
    caller = actor()
    if not can_team(caller):
        note = html.Span("Read-only", className="tag", title="Shared with you")
        return dmc.Group(
            [note, dmc.Button("Log in", id="user-log-in", variant="default")], gap="sm"
        )
    team, status = _item("Team", "user", "/team"), _item("Server status", "info", "/status")
    if caller.user_id is None:
        return menu_button(icon("user"), "Team and server", [team, status], width=200)
    items = [
        dmc.MenuLabel(f"Your role: {caller.role}"),
        _item("Account and API tokens", "key", "/account"),
        team,
        _item("Shared links", "link", "/links"),
        status,
        dmc.MenuDivider(),
        dmc.MenuItem("Log out", id="user-log-out", leftSection=icon("logout")),
    ]
    name = html.Span(caller.name, id="user-name")
    content = [icon("user"), name, icon("chevron-down", 12)]
    return menu_button(content, f"{caller.name}: account and team", items, width=230)


def _item(label: str, symbol: str, path: str) -> Component:
    return dmc.MenuItem(label, href=url(path), leftSection=icon(symbol))


clientside_callback("people.logIn", Input("user-log-in", "n_clicks"), prevent_initial_call=True)
clientside_callback("people.logOut", Input("user-log-out", "n_clicks"), prevent_initial_call=True)
