"""Every read-only link that the team has given out."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, html, set_props
from dash.development.base_component import Component

from peakloop_backend.services import links
from peakloop_backend.services.access import require_team
from peakloop_backend.services.models.sharing import Link
from peakloop_frontend.components import empty_state, panel, run_link, time_label
from peakloop_frontend.components.acting import pressed, table
from peakloop_frontend.components.expiry import expiry_label
from peakloop_frontend.components.share import revoke_button
from peakloop_frontend.context import actor, bench, url
from peakloop_frontend.feedback import notify
from peakloop_frontend.pages.people.frame import ALL_ITEMS, people_page, rest_of, without_accounts
from peakloop_frontend.registry import Query, callback, page


@page("/links")
def layout(query: Query) -> Component:
    require_team(actor())
    if actor().user_id is None:
        return without_accounts("Shared links")
    listing = panel(None, html.Div(_listing(), id="links-list"), className="flush")
    return people_page("Shared links", "What people without an account can see.", listing)


@callback(Input({"links-revoke": ALL}, "n_clicks"), prevent_initial_call=True)
def revoke_link(_clicks: list[int]) -> None:
    links.revoke_link(bench(), actor(), pressed())
    set_props("links-list", {"children": _listing()})
    notify("The link is revoked.")


def _listing() -> Any:
    found = links.list_links(bench(), actor(), None, ALL_ITEMS)
    if not found.items:
        return empty_state("Nothing is shared", "Press Share on a run, a comparison or a study.")
    rows = [_row(link) for link in found.items]
    return [table(["Shows", "For", "Made by", "Made", "Expires", "Actions"], rows), rest_of(found)]


def _row(link: Link) -> list[Any]:
    runs = [html.Div(run_link(*run)) for run in zip(link.runs, link.run_names, strict=True)]
    study = dmc.Anchor(link.study_name, href=url(f"/studies/{link.study_id}"), inherit=True)
    return [
        study if link.study_id else runs,
        link.label or "–",
        link.creator_name,
        time_label(link.created_at),
        expiry_label(link.expires_at),
        revoke_button(link, "links-revoke"),
    ]
