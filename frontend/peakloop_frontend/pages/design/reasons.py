"""Why a design is as it is. The tuning's own terms stay folded away until they are asked for."""

from typing import Any

import numpy as np
from dash import html
from dash.development.base_component import Component

from peakloop.analysis.comparison.parameters import parameter_text
from peakloop.scenario.paths import value_at
from peakloop_backend.services.models.common import Document
from peakloop_backend.services.models.designs import Design
from peakloop_backend.services.models.runs import Run
from peakloop_frontend.components import format_number, icon, panel
from peakloop_frontend.components.acting import table
from peakloop_frontend.pages.design.preview import cautions
from peakloop_frontend.pages.editor.catalog import entries

# The choices that mean something to a person who has only a plant and a goal.
_PLAIN = {
    "sample_time": "A sample each {period}",
    "mpc.horizon": "Looking ahead",
    "command.amplitude": "Size of the probing",
    "command.frequency": "Pace of the probing",
    "steps": "Run length",
}


def rival_name(design: Design) -> str:
    baseline = design.baseline or {}
    return "PID" if np.any(baseline.get("controller", {}).get("kd", 1)) else "PI"


def reasons_panel(design: Design, run: Run) -> Component:
    reasons, notes = design.reasons or {}, design.notes or []
    period = f"{format_number(run.sample_time)}\xa0s"
    plain = [
        html.Div([html.Dt(label.format(period=period)), html.Dd(reasons[path])])
        for path, label in _PLAIN.items()
        if path in reasons
    ]
    trust = [html.Div([html.Dt("Trust"), html.Dd(" ".join(notes[1:]))])]
    summary = html.Summary([icon("chevron-right", 14), "Every setting, with its reason"])
    return panel(
        "Why",
        cautions([item.message for item in run.warnings]),
        html.Dl(trust * (len(notes) > 1) + plain, className="design-reasons"),
        html.Details([summary, _settings(design.scenario or {}, reasons)], className="design-fold"),
        id="design-why",
    )


def _settings(scenario: Document, reasons: dict[str, str]) -> Component:
    rows = [
        [html.Span(_title(path), title=path), _brief(value_at(scenario, path)), reason]
        for path, reason in reasons.items()
    ]
    return table(["Setting", "Value", "Reason"], rows)


def _title(path: str) -> str | None:
    entry = entries().get(path) or entries().get(f"{path}.type")
    return entry.info.title if entry else path


def _brief(value: Any) -> str:
    if isinstance(value, dict):
        return str(value.get("type", "set"))
    if np.ndim(value) == 2:
        return "{}\xa0×\xa0{} matrix".format(*np.shape(value))
    return parameter_text(value, 24)
