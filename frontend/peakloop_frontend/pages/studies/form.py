"""The controls of the form that starts a study."""

from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from peakloop.analysis.metrics.catalog import METRICS
from peakloop.core.formatting import format_number
from peakloop.tuning.studies.defaults import has_effect
from peakloop.tuning.studies.findings import applicable_metrics
from peakloop.tuning.studies.plan import Kind
from peakloop.tuning.studies.study import Study
from peakloop_frontend.components import icon, icon_button, panel
from peakloop_frontend.pages.studies.draft import HOWS, BoundRow, Draft, FieldRow

_KINDS = {
    "sweep": ("Sweep", "Run every combination of some values, and see how each field matters."),
    "monte_carlo": (
        "Monte Carlo",
        "Draw plants and noise at random, and see how often it stays good.",
    ),
    "tune": ("Tune", "Search within bounds for the design with the best metric."),
}
_ENTRIES = {
    "values": "Values",
    "low": "From",
    "high": "To",
    "count": "Points",
    "mean": "Mean",
    "std": "Deviation",
    "floor": "No less than",
    "ceiling": "No more than",
}
_GRADES = {"good": "Good", "fair": "Fair or good", "poor": "Any"}
_SAMPLERS = {
    "sobol": "Sobol",
    "halton": "Halton",
    "latin_hypercube": "Latin hypercube",
    "random": "Random",
}


def entry_id(part: Any, row: Any, name: Any) -> dict[str, Any]:
    """`part` is "fields", "bounds" or "options". Rows stand in the order of their numbers."""
    return {"draft-part": part, "row": row, "entry": name}


def row_id(role: str, part: Any, row: Any) -> dict[str, Any]:
    return {f"draft-{role}": part, "row": row}


def choices(labels: dict[Any, str]) -> list[dict[str, str]]:
    return [{"value": value, "label": label} for value, label in labels.items()]


def option(draft: Draft, name: str, label: str, data: Any = None, **props: Any) -> Component:
    props |= {"id": entry_id("options", 0, name), "label": label, "value": getattr(draft, name)}
    if data is None:
        return dmc.TextInput(**props)
    return dmc.Select(data=choices(data), allowDeselect=False, **props)


def kind_cards(draft: Draft) -> Component:
    cards = [
        dmc.Radio(value=kind, label=label, description=about, className="panel draft-kind")
        for kind, (label, about) in _KINDS.items()
    ]
    return dmc.RadioGroup(
        html.Div(cards, className="draft-kinds"),
        id=entry_id("options", 0, "kind"),
        value=draft.kind,
        label="Kind of study",
    )


def fields_panel(study: Study, draft: Draft) -> Component:
    rows = [field_row(study, draft.kind, number, row) for number, row in enumerate(draft.fields)]
    hint = "Each member also gets its own noise seed, so no field is needed to test against noise."
    return panel(
        "Fields to vary",
        html.Div(hint, className="muted for-monte_carlo"),
        html.Div(rows, id="draft-fields"),
        actions=[_add_button("Add field", "draft-add-field")],
    )


def field_row(study: Study, kind: Kind, number: int, row: FieldRow) -> Component:
    sections: dict[str, dict[str, str]] = {}
    for path, variable in study.variables.items():
        if path != row.path and not has_effect(study, path):
            continue
        section = path.partition(".")[0] if "." in path else "run"
        now = "" if variable.value is None else f" ({format_number(variable.value)})"
        sections.setdefault(section, {})[path] = f"{path} · {variable.title}{now}"
    order = ["command", "controller", "constants", "mpc", "identification", *sections]
    groups = [
        {"group": s, "items": choices(sections[s])} for s in dict.fromkeys(order) if s in sections
    ]
    pickers = [
        dmc.Select(
            id=entry_id("fields", number, "path"),
            label="Field",
            data=groups,
            value=row.path or None,
            placeholder="Search the scenario's numbers",
            searchable=True,
            nothingFoundMessage="The scenario has no such number",
            allowDeselect=False,
            limit=300,
            className="draft-path",
        ),
        dmc.Select(
            id=entry_id("fields", number, "how"),
            label="As",
            data=choices(HOWS[kind]),
            value=row.how,
            allowDeselect=False,
            className="draft-how",
        ),
    ]
    entries = [_entry("fields", number, row, name, label) for name, label in _ENTRIES.items()]
    return _row("fields", number, pickers + entries, "Remove this field", row.how)


def options_panels(study: Study, draft: Draft) -> list[Component]:
    goals = {"minimize": "Minimize", "maximize": "Maximize"}
    options = [
        option(draft, "members", "Members", className="for-monte_carlo"),
        option(draft, "sampler", "Sampler", _SAMPLERS, className="for-monte_carlo"),
        option(draft, "goal", "Goal", goals, className="for-tune"),
        option(draft, "metric", "Metric", _metrics(study), className="for-tune"),
        option(draft, "budget", "Trials", className="for-tune"),
        option(draft, "rechecks", "Re-checks on fresh seeds", className="for-tune"),
        option(draft, "seed", "Seed of the study"),
    ]
    rows = [bound_row(study, number, row) for number, row in enumerate(draft.bounds)]
    hint = (
        "Each run of a study is a member. It passes if it does not diverge and meets every "
        "requirement. The success rate counts those that pass, and tuning picks only among them."
    )
    return [
        panel(
            "Method",
            html.Div(options, className="draft-options"),
            className="for-monte_carlo for-tune",
        ),
        panel(
            "Requirements",
            html.Div(hint, className="muted"),
            option(draft, "grade", "Required grade", _GRADES, w=190, mt=8),
            html.Div(rows, id="draft-bounds"),
            actions=[_add_button("Add requirement", "draft-add-bound")],
        ),
    ]


def bound_row(study: Study, number: int, row: BoundRow) -> Component:
    metric = dmc.Select(
        id=entry_id("bounds", number, "metric"),
        label="Required metric",
        data=choices(_metrics(study)),
        value=row.metric or None,
        allowDeselect=False,
        className="draft-metric",
    )
    limits = {"min": "At least", "max": "At most"}
    entries = [_entry("bounds", number, row, name, label) for name, label in limits.items()]
    return _row("bounds", number, [metric, *entries], "Remove this requirement", "bound")


def _metrics(study: Study) -> dict[str, str]:
    return {name: METRICS[name].label for name in applicable_metrics(study)}


def _add_button(label: str, id: str) -> Component:
    return dmc.Button(label, id=id, variant="default", leftSection=icon("plus", 14))


def _entry(part: str, number: int, row: Any, name: str, label: str) -> Component:
    value, classes = getattr(row, name), f"draft-entry draft-{name}"
    return dmc.TextInput(
        id=entry_id(part, number, name), label=label, value=value, className=classes
    )


def _row(part: str, number: int, controls: list[Component], removal: str, how: str) -> Component:
    remove = icon_button("close", removal, id=row_id("remove", part, number))
    message = html.Div(id=row_id("message", part, number), className="draft-message", role="alert")
    line = html.Div([*controls, remove], id=row_id("line", part, number), className=f"as-{how}")
    return html.Div([line, message], className="draft-row")
