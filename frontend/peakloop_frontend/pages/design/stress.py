"""Step 4: the design on plants that differ from the one it was made for."""

from collections import Counter
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, dcc, html
from dash.development.base_component import Component

from peakloop.analysis.records import GRADES
from peakloop.scenario import Scenario, parse_scenario
from peakloop.tuning.studies.findings import worst_member
from peakloop.tuning.studies.member import JUDGED, Member
from peakloop.tuning.studies.spans import Interval
from peakloop_backend.services import runs, studies, study_members
from peakloop_backend.services.access import can_member, require_member, require_team
from peakloop_backend.services.models.runs import Run
from peakloop_backend.services.models.studies import StudyDetail, StudyRequest
from peakloop_frontend.components import panel
from peakloop_frontend.context import actor, bench, url
from peakloop_frontend.feedback import navigate
from peakloop_frontend.pages.design.waiting import waiting
from peakloop_frontend.registry import callback, clientside_callback

MEMBERS = 32
"""A power of two, which Sobol points cover evenly."""
SPREADS = (10, 25, 50)
"""In percent, either way."""
_FACTORS = {
    "gain": ("more gain", "less gain"),
    "slowness": ("longer lags", "shorter lags"),
    "delay": ("more dead time", "less dead time"),
}


def stress_panel(run: Run, study_id: str | None) -> Component:
    barred = not can_member(actor())
    spread = dmc.SegmentedControl(
        id="design-spread",
        value=str(SPREADS[1]),
        data=[{"value": str(percent), "label": f"±{percent}%"} for percent in SPREADS],
        persistence=run.id,
        persistence_type="session",
        **{"aria-label": "How far the plants differ"},
    )
    start = dmc.Button("Stress test", id="design-stress-start", disabled=barred)
    about = (
        f"Tries it on {MEMBERS} plants whose gain, speed, dead time and noise differ from yours."
    )
    return panel(
        "4  Stress test",
        html.Div(html.P(about), id="design-stress-result", role="status"),
        html.Div([spread, start, waiting()], className="design-row"),
        dcc.Store(id="design-run", data=run.id),
        dcc.Store(id="design-study", data=study_id),
        dcc.Store(id="design-studied"),
        id="design-stress",
    )


@callback(
    Output("design-study", "data"),
    Input("design-stress-start", "n_clicks"),
    State("design-spread", "value"),
    State("design-run", "data"),
    prevent_initial_call=True,
)
def start_stress_test(_clicks: int, percent: str, run_id: str) -> str:
    require_member(actor())
    run = runs.get_run(bench(), actor(), run_id)
    request = StudyRequest.checked(
        name=f"{run.name[:150]}, stressed by ±{percent}%",
        run_id=run.id,
        monte_carlo={"members": MEMBERS, "spread": int(percent) / 100},
    )
    return studies.submit_study(bench(), actor(), request).id


def _outcome(study_id: str) -> tuple[StudyDetail, list[Member], Scenario]:
    study = studies.get_study(bench(), actor(), study_id)
    members = study_members.all_members(bench(), actor(), study_id)
    judged = [member for member in members if member.status in JUDGED]
    return study, judged, parse_scenario(study.scenario)


@callback(
    Output("design-stress-result", "children"),
    Input("design-studied", "data"),
    prevent_initial_call=True,
)
def show_stress_test(study_id: str) -> list[Any]:
    require_team(actor())
    study, members, scenario = _outcome(study_id)
    worst = worst_member(study.definition, members)
    if worst is None:
        return [html.P(study.message or "The test ended before any plant was tried.")]
    counts = Counter(member.grade or "poor" for member in members)
    others = ", ".join(f"{counts[grade]} {grade}" for grade in GRADES[1:] if counts[grade])
    share = html.Strong(f"{counts['good'] / len(members):.0%} stayed good")
    tally = f" {counts['good']} of {len(members)} plants{_spread(study)}"
    tally += f"; {others}" * bool(others)
    bar = [html.Span(className=grade, style={"flex": counts[grade]}) for grade in GRADES]
    case = html.Button("The worst case", id="design-worst", disabled=not can_member(actor()))
    words = _differences(worst, scenario)
    return [
        html.Div([share, dmc.Anchor(tally, href=url(f"/studies/{study.id}"))]),
        html.Div(bar, className="design-shares"),
        html.P([case, f" has {words}. {worst.summary or ''}"]),
    ]


def _spread(study: StudyDetail) -> str:
    span = study.definition.plan.fields.get("plant.mismatch.slowness")
    if not isinstance(span, Interval):
        return ""
    return f" at ±{(span.high - span.low) / (span.high + span.low):.0%}"


def _differences(member: Member, scenario: Scenario) -> str:
    parts = []
    for name, factor in scenario.plant.mismatch:
        drawn = member.parameters.get(f"plant.mismatch.{name}")
        if drawn and (percent := round(100 * (drawn / factor - 1))):
            parts.append(f"{abs(percent)}% {_FACTORS[name][percent < 0]}")
    return ", ".join(parts) or "more noise"


@callback(
    Input("design-worst", "n_clicks"),
    State("design-studied", "data"),
    State("design-run", "data"),
    prevent_initial_call=True,
)
def open_worst_case(clicks: int | None, study_id: str, run_id: str) -> None:
    require_member(actor())
    if not clicks:
        return
    study, members, _ = _outcome(study_id)
    if member := worst_member(study.definition, members):
        [worst] = study_members.open_members(bench(), actor(), study_id, [member.index])
        navigate("/compare", {"runs": f"{run_id},{worst.id}"})


clientside_callback("design.stress", Input("design-study", "data"))
