"""Steps 1 to 3: the plant, the goal, and the button that designs."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, dcc, html
from dash.development.base_component import Component

from peakloop.core.errors import Problem
from peakloop_backend.services import designs, presets
from peakloop_backend.services.access import can_member, require_member, require_team
from peakloop_backend.services.errors import Invalid
from peakloop_backend.services.validation import as_invalid
from peakloop_frontend.components import icon, opener, page_header, panel
from peakloop_frontend.context import actor, bench
from peakloop_frontend.pages.design import form
from peakloop_frontend.pages.design.answers import REQUESTS, Answer, Request, answers, replacing
from peakloop_frontend.pages.design.brief import Reading, by_key, read_draft
from peakloop_frontend.pages.design.draft import Draft, blank, draft_from
from peakloop_frontend.pages.design.logs import fit_part
from peakloop_frontend.pages.design.preview import no_plant, preview
from peakloop_frontend.pages.design.starting import start_design
from peakloop_frontend.pages.design.waiting import waiting
from peakloop_frontend.registry import Query, clientside_callback, page

INTRO = (
    "Say what you have and what you want. Peakloop chooses the rest, and says how far to trust it."
)
VIEWER_INTRO = "As a viewer you can try out a plant here, but not design for it."


@page("/designs/new")
def new_design(query: Query) -> Component:
    require_team(actor())
    draft = _source(query)
    parts = {id: html.Div(part, id=id) for id, part in form.parts(draft).items()}
    plant = panel(
        "1  Plant",
        parts["brief-plant"],
        _drop_zone(),
        html.Div(id="brief-log"),
        parts["brief-signals"],
        actions=[_preset_menu()],
    )
    goal = panel("2  Goal", parts["brief-goal"], parts["brief-more"], actions=[parts["brief-kind"]])
    side = panel(None, html.Div(id="brief-data"), html.Div(no_plant(), id="brief-preview"))
    return html.Div(
        [
            page_header("New design", INTRO if can_member(actor()) else VIEWER_INTRO),
            html.Div([plant, goal, html.Div(side, id="brief-side"), _last_step(parts)]),
            dcc.Store(id="brief-start", data=dict(draft)),
            *[dcc.Store(id=f"brief-{name}") for name in (*REQUESTS, "answer")],
        ],
        id="brief",
    )


def _source(query: Query) -> Draft:
    with as_invalid():
        if design_id := query.get("design"):
            design = designs.get(bench(), actor(), design_id)
            return draft_from(design.brief | {"response": design.response}, "an earlier design")
        if preset_id := query.get("preset"):
            preset = presets.get_preset(bench(), actor(), preset_id)
            return draft_from(preset.scenario, f"the preset “{preset.name}”, less its tuning")
    return blank()


def _preset_menu() -> Component:
    items = [
        dmc.MenuItem(preset.name, **form.data(action=f"preset:{preset.id}"))
        for preset in presets.list_presets(bench(), actor()).items
    ]
    menu = dmc.MenuDropdown(items, className="design-menu")
    return dmc.Menu([dmc.MenuTarget(**opener("From a preset", "copy")), menu])


def _drop_zone() -> Component:
    words = [
        html.Strong("Or drop a log of a step test"),
        html.Span(" (CSV, Excel), or a plant's file (MATLAB, YAML). Click to choose one."),
    ]
    content = [icon("upload"), html.Span(words)]
    return html.Button(content, id="brief-drop", **form.data(action="choose"))


def _last_step(parts: dict[str, Any]) -> Component:
    barred = not can_member(actor())
    start = form.button("Design", "design", "play", variant="filled", disabled=barred)
    row = html.Div([dmc.Title("3  Design", order=2), parts["brief-name"], waiting(), start])
    return html.Section(form.section(row), id="brief-go", className="panel")


@answers("review")
def review(request: Request) -> Answer:
    require_team(actor())
    draft: Draft = request["draft"]
    reading = read_draft(draft)
    answer = {"serial": request["serial"], "errors": reading.errors, "rows": reading.rows}
    parts = _previewed(reading)
    if reading.rows != draft["rows"]:
        parts |= form.tables({**draft, "rows": reading.rows})
    return answer | {"parts": parts}


def _previewed(reading: Reading) -> dict[str, Any]:
    """A half-typed plant leaves the last preview standing."""
    return {"brief-preview": preview(reading)} if reading.scenario or not reading.errors else {}


@answers("open")
def open_draft(request: Request) -> Answer:
    """Shows a `preset`, a blank form, or the draft that the browser has kept."""
    require_team(actor())
    draft = request["draft"] if request.get("kept") else _source(request)
    return replacing(draft, {"brief-log": None, "brief-data": fit_part(draft["fit"])})


@answers("design")
def design_draft(request: Request) -> Answer:
    require_member(actor())
    reading = read_draft(request["draft"])
    # The click calls off a review that was still to come.
    shown = {"parts": _previewed(reading)}
    if errors := reading.errors or reading.missing:
        return shown | {"errors": errors, "refused": True}
    try:
        return shown | {"designing": start_design(reading.brief, request["draft"]["response"])}
    except Invalid as error:
        return shown | {"errors": by_key(error.problems), "refused": True}


@answers("refusal")
def explain_refusal(request: Request) -> Answer:
    """Puts what a worker found wrong beside the fields."""
    require_team(actor())
    problems = [Problem(one["path"], one["message"]) for one in request["problems"]]
    return {"errors": by_key(problems), "refused": True}


clientside_callback("brief.start", Input("brief-start", "data"))
clientside_callback("brief.answer", Input("brief-answer", "data"), prevent_initial_call=True)
