"""API tokens: one's own on the account page, and for admins everyone's on the team page."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, State, html, set_props
from dash.development.base_component import Component

from peakloop_backend.services import tokens
from peakloop_backend.services.access import require_admin, require_team
from peakloop_backend.services.models.people import Token, TokenRequest
from peakloop_frontend.components import empty_state, panel, time_label
from peakloop_frontend.components.acting import errors_beside, pressed, table, text_field
from peakloop_frontend.components.copying import secret_field
from peakloop_frontend.components.expiry import end_of, expiry_label, lifetime_field
from peakloop_frontend.components.menus import confirm_button
from peakloop_frontend.context import actor, bench
from peakloop_frontend.feedback import notify
from peakloop_frontend.pages.people.frame import ALL_ITEMS, issuing_panel, rest_of
from peakloop_frontend.registry import callback

_HEADINGS = ["For", "Made", "Last used", "Expires", "Actions"]


def tokens_panel() -> Component:
    form = [
        text_field("token-name", "What the token is for"),
        lifetime_field("token-lifetime"),
        dmc.Button("Make a token", id="token-create", variant="default"),
    ]
    return issuing_panel("API tokens", "token", form, _listing())


@callback(
    Input("token-create", "n_clicks"),
    Input("token-name", "n_submit"),
    State("token-name", "value"),
    State("token-lifetime", "value"),
    prevent_initial_call=True,
)
def create_token(_clicks: int, _submits: int, name: str, lifetime: str) -> None:
    require_team(actor())
    with errors_beside("token", "name"):
        request = TokenRequest.checked(name=name, expires_at=end_of(lifetime))
        new = tokens.create_token(bench(), actor(), request)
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
    rows = [_row(token, "token-revoke") for token in found.items]
    return [table(_HEADINGS, rows), rest_of(found)]


def everyones_tokens_panel() -> Component:
    listing = html.Div(_everyones(), id="team-tokens")
    return panel("Everyone's API tokens", listing, className="flush")


def show_everyones_tokens() -> None:
    set_props("team-tokens", {"children": _everyones()})


@callback(Input({"team-token-revoke": ALL}, "n_clicks"), prevent_initial_call=True)
def revoke_anyones_token(_clicks: list[int]) -> None:
    token_id = pressed()
    require_admin(actor())
    tokens.revoke_token(bench(), actor(), token_id)
    show_everyones_tokens()
    notify("The token is revoked.")


def _everyones() -> Any:
    found = tokens.list_tokens(bench(), actor(), ALL_ITEMS, everyone=True)
    if not found.items:
        return empty_state("No tokens", "People make their own on their account page.")
    rows = [[token.user_name, *_row(token, "team-token-revoke")] for token in found.items]
    return [table(["Owner", *_HEADINGS], rows), rest_of(found)]


def _row(token: Token, key: str) -> list[Any]:
    consequence = "Scripts that use it stop working at once."
    revoke = confirm_button("Revoke", token.name, consequence, {key: token.id})
    used = time_label(token.used_at) if token.used_at else "Never"
    return [token.name, time_label(token.created_at), used, expiry_label(token.expires_at), revoke]
