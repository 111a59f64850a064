"""A run's advice, with a way to act on each piece."""

import dash_mantine_components as dmc
from dash import ALL, Input, State, ctx, html
from dash.development.base_component import Component

from peakloop.scenario.paths import with_values
from peakloop.scenario.stand_ins import lacking
from peakloop_backend.services.access import can_member, can_team, require_member
from peakloop_backend.services.errors import Conflict
from peakloop_backend.services.models.common import AdviceItem
from peakloop_backend.services.models.runs import Run, RunRequest
from peakloop_backend.services.runs import get_run, submit_run
from peakloop_frontend.components import advice_list, panel
from peakloop_frontend.context import actor, bench, url
from peakloop_frontend.feedback import navigate
from peakloop_frontend.pages.design.draft import brief_of
from peakloop_frontend.pages.design.starting import start_design
from peakloop_frontend.registry import callback


def advice_panel(run: Run) -> Component | None:
    parts = [part for part in (_design_link(run), _advice(run)) if part is not None]
    return html.Div(parts, className="column") if parts else None


def _design_link(run: Run) -> Component | None:
    if not (run.design and can_team(actor())):
        return None
    link = dmc.Anchor("a design", href=url(f"/designs/{run.design.id}"))
    role = "baseline" if run.design.is_baseline else "trial run"
    return html.P([f"This is the {role} of ", link, "."], className="banner", style={"margin": 0})


def _advice(run: Run) -> Component | None:
    if not run.warnings:
        return None
    may_act = can_member(actor()) and not (run.live and lacking(run.scenario))
    actions = [_actions(run, *entry) for entry in enumerate(run.warnings) if may_act]
    return panel("Advice", advice_list([item.model_dump() for item in run.warnings], actions))


def _actions(run: Run, place: int, advice: AdviceItem) -> Component:
    address = url("/scenarios/new", {"run": run.id, "field": advice.field})
    parts = [dmc.Anchor(["Edit ", html.Code(advice.field)], href=address)]
    if advice.fix and not run.live:  # only the rig could show what it does there
        key = {"run-fix": place, "code": advice.code}
        parts.insert(
            0, dmc.Button("Apply and compare", id=key, variant="default", size="compact-xs")
        )
    if advice.redesign:
        again = {"run-redesign": place}
        parts.insert(0, dmc.Button("Design again", id=again, size="compact-xs"))
    return dmc.Group(parts, gap="sm", mt=6)


@callback(
    Input({"run-redesign": ALL}, "n_clicks"), State("run-id", "data"), prevent_initial_call=True
)
def design_again(clicks: list[int | None], run_id: str) -> None:
    require_member(actor())
    if any(clicks):
        run = get_run(bench(), actor(), run_id)
        brief = brief_of(run.scenario) | {"name": run.name}
        response = run.design.response if run.design else None
        navigate(f"/designs/{start_design(brief, response)}")


@callback(
    Input({"run-fix": ALL, "code": ALL}, "n_clicks"),
    State("run-id", "data"),
    prevent_initial_call=True,
)
def apply_advice(clicks: list[int | None], run_id: str) -> None:
    require_member(actor())
    if not any(clicks):
        return
    run = get_run(bench(), actor(), run_id)
    key = ctx.triggered_id
    advice = dict(enumerate(run.warnings)).get(key["run-fix"])
    if advice is None or advice.code != key["code"]:
        raise Conflict("The run's advice has changed. Reload the page to see it.")
    scenario = with_values(run.scenario, advice.fix)
    mended = submit_run(bench(), actor(), RunRequest.checked(scenario=scenario, name=run.name))
    navigate("/compare", {"runs": f"{run.id},{mended.id}"})
