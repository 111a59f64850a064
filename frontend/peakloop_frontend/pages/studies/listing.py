"""The team's studies, newest first."""

import math
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, dcc, html
from dash.development.base_component import Component

from peakloop.tuning.studies.plan import KIND_LABELS
from peakloop.tuning.studies.rates import percent
from peakloop_backend.services import studies
from peakloop_backend.services.access import can_member, require_team
from peakloop_backend.services.models.common import Paging
from peakloop_backend.services.models.studies import StudySummary
from peakloop_frontend.components import (
    empty_state,
    link_button,
    loading_state,
    page_header,
    page_number,
    pager,
    panel,
    query_store,
    status_badge,
    time_label,
)
from peakloop_frontend.components.view_state import QUERY_STORE
from peakloop_frontend.context import actor, bench, url
from peakloop_frontend.pages.studies.summary import progress_bar
from peakloop_frontend.registry import Query, callback, page

PAGE_SIZE = 25
_BUSY_MS, _IDLE_MS = 1_000, 10_000


@page("/studies")
def layout(query: Query) -> Component:
    require_team(actor())
    new = link_button("New study", url("/studies/new"), "plus", filled=True)
    pages = pager("studies-page", page_number(query.get("page", "")))
    return html.Div(
        [
            page_header(
                "Studies",
                "Families of runs: sweep a design, stress it, or have it tuned.",
                actions=[new] if can_member(actor()) else [],
            ),
            panel(None, html.Div(loading_state(), id="studies-list"), className="flush"),
            dmc.Group(pages, justify="end", mt="sm"),
            dcc.Interval(id="studies-tick", interval=_IDLE_MS),
            query_store(),
        ]
    )


@callback(
    Output("studies-list", "children"),
    Output("studies-page", "total"),
    Output("studies-tick", "interval"),
    Output(QUERY_STORE, "data", allow_duplicate=True),
    Input("studies-page", "value"),
    Input("studies-tick", "n_intervals"),
    prevent_initial_call="initial_duplicate",
)
def show_studies(number: int, _ticks: int) -> Any:
    require_team(actor())
    paging = Paging.checked(limit=PAGE_SIZE, offset=(number - 1) * PAGE_SIZE)
    found = studies.list_studies(bench(), actor(), paging)
    busy = any(study.is_active for study in found.items)
    hint = "Start one here, or with the Study button of any run or scenario."
    return (
        _table(found.items) if found.total else empty_state("No studies yet", hint),
        max(math.ceil(found.total / PAGE_SIZE), number),
        _BUSY_MS if busy else _IDLE_MS,
        {"page": number if number > 1 else None},
    )


def _table(found: list[StudySummary]) -> Component:
    titles = ["Name", "Kind", "Status", "Members", "Passed", "Started"]
    named = actor().kind == "user"
    head = dmc.TableTr([dmc.TableTh(title) for title in titles + ["By"] * named])
    rows = [
        dmc.TableTr([dmc.TableTd(cell) for cell in _cells(study) + [study.owner_name] * named])
        for study in found
    ]
    return dmc.Table(
        [dmc.TableThead(head), dmc.TableTbody(rows)],
        horizontalSpacing=14,
        highlightOnHover=True,
        className="study-list",
    )


def _cells(study: StudySummary) -> list[Any]:
    count = html.Span(f"{study.done:,} of {study.size:,}")
    return [
        dmc.Anchor(study.name, href=url(f"/studies/{study.id}")),
        KIND_LABELS[study.kind],
        status_badge(study.status),
        dmc.Group([progress_bar(study, w=110), count], gap="xs", wrap="nowrap"),
        percent(study.success.rate) if study.success else "–",
        time_label(study.created_at),
    ]
