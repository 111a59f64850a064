"""One study's page, which fills in as members finish."""

import re
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, dcc, html, no_update
from dash.development.base_component import Component

from peakloop.tuning.studies.wording import describe_plan
from peakloop_backend.services import studies, study_members
from peakloop_backend.services.errors import NotFound
from peakloop_backend.services.models.studies import StudyDetail
from peakloop_frontend.components import (
    error_state,
    icon,
    page_header,
    panel,
    status_badge,
    time_label,
)
from peakloop_frontend.context import actor, bench
from peakloop_frontend.feedback import navigate
from peakloop_frontend.pages.studies.actions import design_actions, header_actions
from peakloop_frontend.pages.studies.results import results_panel
from peakloop_frontend.pages.studies.signals import signals_panel
from peakloop_frontend.pages.studies.summary import best_design_body, tiles
from peakloop_frontend.pages.studies.table import members_panel
from peakloop_frontend.registry import Query, callback, page

_LIVE_PARTS = ("study-status", "study-notice", "study-tiles", "study-best")
_NEVER_MS = 2**31 - 1


@page("/studies/<study_id>")
def layout(query: Query, study_id: str) -> Component:
    detail = studies.get_study(bench(), actor(), study_id)
    study, live = detail.definition, dict(zip(_LIVE_PARTS, _live_parts(detail), strict=True))

    def part(name: str, **props: Any) -> Component:
        return html.Div(live[name], id=name, **props)

    owner = f" by {detail.owner_name}" if detail.owner_name else ""
    about = f"{describe_plan(study.plan)} of “{study.base.name}” · started{owner} "
    header = page_header(
        detail.name,
        [about, time_label(detail.created_at)],
        beside=part("study-status", role="status"),
        actions=header_actions(detail),
    )
    sections = [
        part("study-notice"),
        part("study-tiles"),
        panel(
            "Best design", part("study-best"), actions=design_actions(), hidden=not study.plan.tune
        ),
        html.Div([results_panel(study, query), signals_panel(study)], className="study-plots"),
        members_panel(study, query),
    ]
    selected = re.findall(r"[0-9]{1,5}", query.get("selected", ""))
    stores: dict[str, Any] = {
        "study-id": study_id,
        "study-progress": _progress(detail),
        "study-selected": list(dict.fromkeys(map(int, selected))),
        "study-sort": "index",
        "study-typical": {},
    }
    return html.Div(
        [
            header,
            dmc.Stack(sections, gap="sm"),
            *(dcc.Store(id=name, data=data) for name, data in stores.items()),
            dcc.Interval(id="study-tick", interval=_interval(detail)),
        ],
        id="study",
        className=_state(detail),
    )


@callback(
    Output("study-progress", "data"),
    Output("study-tick", "interval"),
    Output("study", "className"),
    *(Output(name, "children") for name in _LIVE_PARTS),
    State("study-id", "data"),
    State("study-progress", "data"),
    Input("study-tick", "n_intervals"),
    prevent_initial_call=True,
    running=[(Output("study-tick", "disabled"), True, False)],
)
def follow_study(study_id: str, shown: list[Any], _ticks: int) -> Any:
    """The plots and the table follow `study-progress`, which changes only with the study."""
    try:
        detail = studies.get_study(bench(), actor(), study_id)
    except NotFound:
        navigate("/studies", replace=True)
        raise
    if _progress(detail) == shown:
        return no_update
    return _progress(detail), _interval(detail), _state(detail), *_live_parts(detail)


def _live_parts(detail: StudyDetail) -> list[Any]:
    design = None
    if detail.kind == "tune":
        design = best_design_body(detail, study_members.all_members(bench(), actor(), detail.id))
    return [status_badge(detail.status), _notice(detail), tiles(detail), design]


def _notice(detail: StudyDetail) -> Component | None:
    if detail.message is None:
        return None
    if detail.is_active:
        return dmc.Alert(detail.message, icon=icon("info"))
    return error_state(detail.message, "The study failed")


def _progress(detail: StudyDetail) -> list[Any]:
    return [detail.status, detail.done, detail.counts.queued, detail.message]


def _interval(detail: StudyDetail) -> int:
    """Every refresh reads all members, so a large study is refreshed less often."""
    waiting = detail.is_active or detail.counts.queued
    return max(600, detail.size // 4) if waiting else _NEVER_MS


def _state(detail: StudyDetail) -> str:
    """Classes by which the style sheet shows only the buttons that apply."""
    found = detail.best and detail.start and detail.best.index != detail.start.index
    states = {"active": detail.is_active, "has-best": detail.best, "improved": found}
    return " ".join(f"study-{name}" for name, holds in states.items() if holds)
