"""A design beside its PID baseline: how it went, why, and a slider from calm to fast."""

import math
from collections.abc import Sequence
from typing import Any

import dash_mantine_components as dmc
import numpy as np
from dash import Input, Output, State, dcc, html
from dash.development.base_component import Component

from peakloop.analysis.metrics.catalog import METRICS
from peakloop.analysis.metrics.presenting import amount, leading_metrics, metric_units
from peakloop.core.arrays import Floats
from peakloop.plots.sheet import Sheet, run_sheet
from peakloop.scenario import parse_scenario
from peakloop.tuning.design.brief import rounded
from peakloop_backend.services import designs
from peakloop_backend.services.access import can_member, require_member
from peakloop_backend.services.errors import NotFound
from peakloop_backend.services.models.designs import Design
from peakloop_backend.services.models.runs import Run
from peakloop_backend.services.runs import get_run
from peakloop_backend.services.signals import read_signals
from peakloop_frontend import components as ui
from peakloop_frontend.components.acting import table
from peakloop_frontend.context import actor, bench, url
from peakloop_frontend.pages.design import figures
from peakloop_frontend.pages.design.reasons import reasons_panel, rival_name
from peakloop_frontend.pages.design.starting import start_design
from peakloop_frontend.pages.design.stress import stress_panel
from peakloop_frontend.pages.design.takeaway import takeaway_panel
from peakloop_frontend.pages.design.waiting import waiting
from peakloop_frontend.registry import Query, callback, clientside_callback, page

_PACES = {0: "Calm", 0.5: "Balanced", 1: "Fast"}
# The catalog's labels are for those who know the terms.
_PLAIN = {"iae": "Total error", "step_settling_time": "Settling time", "regret": "Cost lost"}
_PLOTS_HEIGHT = 290
_SETTLING_TIMES = 3


@page("/designs/<design_id>")
def design_page(query: Query, design_id: str) -> Component:
    design = designs.get(bench(), actor(), design_id)
    own, rival = _run(design.run_id), _run(design.baseline_run_id)
    is_pending = design.is_active or any(run and run.is_active for run in (own, rival))
    change = url("/designs/new", {"design": design.id})
    actions = [ui.link_button("Change the plant or goal", change, "edit")]
    badge = None
    if is_pending:
        content = ui.panel(None, html.Div(waiting(), id="design-pace"))
    elif own is None:
        content = _no_result(design)
    else:
        editor = url("/scenarios/new", {"run": own.id})
        actions.append(ui.link_button("Open in the editor", editor, "sliders"))
        badge, content = _grade(own), _result(design, own, rival, query)
    summary = own.summary or own.message if own and not is_pending else None
    return html.Div(
        [
            ui.page_header(
                own.name if own else design.brief.get("name") or "Design",
                summary,
                beside=badge,
                actions=actions,
            ),
            content,
            dcc.Store(id="design-id", data=design.id),
            dcc.Store(id="design-awaited", data=design.id if is_pending else None),
        ],
        id="design",
    )


def _run(run_id: str | None) -> Run | None:
    try:
        return get_run(bench(), actor(), run_id) if run_id else None
    except NotFound:
        return None


def _grade(run: Run) -> Component:
    return ui.grade_badge(run.grade) if run.grade else ui.status_badge(run.status)


def _no_result(design: Design) -> Component:
    if design.status == "failed":
        reasons = "\n".join(problem.message for problem in design.problems) or design.message
        return ui.error_state(reasons, "No design was found")
    what = "was cancelled" if design.status == "cancelled" else "has no run to show"
    return ui.empty_state(
        f"This design {what}", "Its plant and goal are kept. Open them to design."
    )


def _result(design: Design, own: Run, rival: Run | None, query: Query) -> Component:
    name = rival_name(design)
    shown = ui.panel("3  Design", _plot(own, rival, name), actions=[_slider(design)])
    main = [shown, reasons_panel(design, own)]
    side = [
        _comparison(design, own, rival, name),
        stress_panel(own, query.get("stress")),
        takeaway_panel(design, own, rival),
    ]
    columns = [html.Div(parts, className="column") for parts in (main, side)]
    return html.Div(columns, className="with-sidebar")


def _slider(design: Design) -> Component:
    slider = dmc.Slider(
        id="design-response",
        value=design.response,
        min=0,
        max=1,
        step=0.25,
        marks=[{"value": value, "label": label} for value, label in _PACES.items()],
        label=None,
        size="sm",
        thumbLabel="From calm to fast",
        disabled=not can_member(actor()),
    )
    return html.Div([waiting(), slider], id="design-pace")


def _sheet(run: Run) -> Sheet:
    def envelope(names: Sequence[str], start: int, stop: int) -> dict[str, tuple[Floats, Floats]]:
        found = read_signals(bench(), actor(), run.id, names, start, stop).signals
        return {c: (np.array(s.k, float), np.array(s.values, float)) for c, s in found.items()}

    return run_sheet(parse_scenario(run.scenario), envelope, ("y", "u", "J"), 0, run.steps_done)


def _plot(own: Run, rival: Run | None, name: str) -> Component:
    if not own.steps_done:
        return ui.empty_state("This run has no signals", own.message)
    behind = _sheet(rival) if rival and rival.steps_done else None
    sheet = figures.side_by_side(_sheet(own), behind, name)
    rows = sum(panel.weight for panel in sheet.panels)
    height = int(max(_PLOTS_HEIGHT / rows, 70))
    end = _quiet_from([own, *filter(None, [rival])], sheet)
    return figures.plot("design-plot", sheet, height, end if end < sheet.span[1] else None)


def _quiet_from(both: list[Run], sheet: Sheet) -> float:
    """A trial run is long, and its flat tail would squeeze the part that tells the two apart."""
    plant = both[0].scenario["plant"]
    is_eventful = any(plant.get(name) for name in ("disturbance", "disturbance_table", "changes"))
    if is_eventful or both[0].grade != "good" or "J" in both[0].channels:
        return math.inf
    commands = (curve.y for panel in sheet.panels for curve in panel.curves if curve.reference)
    # Only a step's settling time allows for noise, but it says nothing of a command that moves on.
    metric = "settling_time" if any(map(np.ptp, commands)) else "step_settling_time"
    return _SETTLING_TIMES * max(run.metrics.get(metric) or math.inf for run in both)


def _comparison(design: Design, own: Run, rival: Run | None, name: str) -> Component:
    units, both = metric_units(parse_scenario(own.scenario)), [own, *filter(None, [rival])]
    rows: list[list[Any]] = [["Grade", *map(_grade, both)]]
    for metric in leading_metrics(own.metrics):
        label = html.Span(_PLAIN.get(metric, METRICS[metric].label), title=METRICS[metric].help)
        values = [run.metrics.get(metric) for run in both]
        rows.append([label, *(amount(value and rounded(value), units[metric]) for value in values)])
    links = [ui.run_link(run.id, label) for run, label in zip(both, ("Design", name), strict=False)]
    headings: list[Any] = [dmc.VisuallyHidden("Measure"), *links]
    compare = url("/compare", {"runs": ",".join(run.id for run in reversed(both))})
    # The note speaks of the design's model, which a poor run has just belied.
    notes = None if rival and own.grade == "poor" else design.notes
    return ui.panel(
        f"Beside a well-tuned {name}" if rival else "How it went",
        table(headings, rows),
        html.P(notes[0]) if notes else None,
        actions=[dmc.Anchor("Compare", href=compare)] if rival else [],
        id="design-comparison",
    )


@callback(
    Output("design-awaited", "data"),
    Input("design-response", "value"),
    State("design-id", "data"),
    prevent_initial_call=True,
)
def change_response(response: float, design_id: str) -> str:
    require_member(actor())
    return start_design(designs.get(bench(), actor(), design_id).brief, response)


clientside_callback("design.follow", Input("design-awaited", "data"), State("design-id", "data"))
