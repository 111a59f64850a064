"""The account page's personal API tokens."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, State, set_props
from dash.development.base_component import Component

from peakloop_backend.services import tokens
from peakloop_backend.services.access import require_team
from peakloop_backend.services.models.people import Token, TokenRequest
from peakloop_frontend.components import empty_state, time_label
from peakloop_frontend.components.acting import errors_beside, pressed, table, text_field
from peakloop_frontend.components.copying import secret_field
from peakloop_frontend.components.menus import confirm_button
from peakloop_frontend.context import actor, bench
from peakloop_frontend.feedback import notify
from peakloop_frontend.pages.people.frame import ALL_ITEMS, issuing_panel, rest_of
from peakloop_frontend.registry import callback


def tokens_panel() -> Component:
    form = [
        text_field("token-name", "What the token is for"),
        dmc.Button("Make a token", id="token-create", variant="default"),
    ]
    return issuing_panel("API tokens", "token", form, _listing())


@callback(
    Input("token-create", "n_clicks"),
    Input("token-name", "n_submit"),
    State("token-name", "value"),
    prevent_initial_call=True,
)
def create_token(_clicks: int, _submits: int, name: str) -> None:
    require_team(actor())
    with errors_beside("token", "name"):
        new = tokens.create_token(bench(), actor(), TokenRequest.checked(name=name))
        usage = "Send it in the header “Authorization: Bearer TOKEN”."
        set_props("token-secret", {"children": secret_field("New token", new.token, usage)})
        set_props("token-name", {"value": ""})
        set_props("token-list", {"children": _listing()})


@callback(Input({"token-revoke": ALL}, "n_clicks"), prevent_initial_call=True)
def revoke_token(_clicks: list[int]) -> None:
    tokens.revoke_token(bench(), actor(), pressed())
    set_props("token-secret", {"children": None})
    set_props("token-list", {"children": _listing()})
    notify("The token is revoked.")


def _listing() -> Any:
    found = tokens.list_tokens(bench(), actor(), ALL_ITEMS)
    if not found.items:
        return empty_state("No tokens", "A token lets a script use the REST API as you.")
    rows = [_row(token) for token in found.items]
    return [table(["For", "Made", "Last used", "Actions"], rows), rest_of(found)]


def _row(token: Token) -> list[Any]:
    consequence = "Scripts that use it stop working at once."
    revoke = confirm_button("Revoke", token.name, consequence, {"token-revoke": token.id})
    used = time_label(token.used_at) if token.used_at else "Never"
    return [token.name, time_label(token.created_at), used, revoke]
