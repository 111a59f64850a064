"""The team page's storage quotas, which admins set."""

import dash_mantine_components as dmc
from dash import Input, State, html, set_props
from dash.development.base_component import Component

from peakloop.reading.numbers import parse_number
from peakloop_backend.services import users
from peakloop_backend.services.access import require_admin
from peakloop_backend.services.errors import Invalid
from peakloop_backend.services.models.people import UserEdit
from peakloop_backend.services.storage import get_storage
from peakloop_backend.sizes import GB, format_bytes
from peakloop_frontend.components import panel
from peakloop_frontend.components.acting import errors_beside
from peakloop_frontend.context import actor, bench
from peakloop_frontend.feedback import notify
from peakloop_frontend.pages.people.frame import ALL_ITEMS
from peakloop_frontend.pages.people.usage import owners_table
from peakloop_frontend.registry import callback


def quotas_panel() -> Component:
    people = [user for user in users.list_users(bench(), actor(), ALL_ITEMS).items if user.active]
    usual = bench().settings.quota_gb
    form = [
        dmc.Select(
            id="quota-user",
            label="Whose quota",
            data=[{"value": user.id, "label": f"{user.name} ({user.username})"} for user in people],
            value=actor().user_id,
            allowDeselect=False,
            w=260,
        ),
        dmc.TextInput(
            id="quota-quota_gb",
            label="Quota in GB",
            placeholder=f"Empty: {format_bytes(usual * GB) if usual else 'no quota'}",
            value="",
            debounce=True,
            w=180,
        ),
        dmc.Button("Set quota", id="quota-set", variant="default"),
    ]
    listing = html.Div(owners_table(get_storage(bench(), actor())), id="quota-list")
    return panel("Storage", html.Div(form, className="people-form"), listing, className="flush")


@callback(
    Input("quota-set", "n_clicks"),
    Input("quota-quota_gb", "n_submit"),
    State("quota-user", "value"),
    State("quota-quota_gb", "value"),
    prevent_initial_call=True,
)
def set_quota(_clicks: int, _submits: int, user_id: str, text: str) -> None:
    require_admin(actor())
    with errors_beside("quota", "quota_gb"):
        try:
            size = parse_number(text) if text.strip() else None
        except ValueError as error:
            raise Invalid.at("quota_gb", str(error)) from None
        user = users.edit_user(bench(), actor(), user_id, UserEdit.checked(quota_gb=size))
        set_props("quota-list", {"children": owners_table(get_storage(bench(), actor()))})
        notify(f"The quota of {user.name} is saved.")
