"""Loads a recorded table, and shows how it was read before it is used."""

import base64
import json
from html import escape
from typing import Any

import dash_mantine_components as dmc
import numpy as np
from dash import Input, Output, State, dcc, html
from dash.development.base_component import Component

from peakloop.core.envelope import envelope_steps
from peakloop.reading.numbers import parse_number
from peakloop_backend.services.access import require_team
from peakloop_backend.services.errors import Invalid
from peakloop_backend.services.imports import import_table
from peakloop_backend.services.models.imports import Table, TableOptions
from peakloop_backend.services.models.previews import CommandCurve
from peakloop_frontend.components import error_state, graph
from peakloop_frontend.components.acting import table
from peakloop_frontend.context import actor
from peakloop_frontend.pages.editor.answers import Answer, answers
from peakloop_frontend.pages.editor.controls import action_button
from peakloop_frontend.pages.editor.figures import signal_figure
from peakloop_frontend.registry import callback

_AUTOMATIC = "automatic"
_CHOICES = {
    "interpolation": ("linear", "hold"),
    "delimiter": (_AUTOMATIC, "comma", "semicolon", "tab", "space", "bar"),
    "decimal": (_AUTOMATIC, "point", "comma"),
}
_TYPED = {
    "columns": "time first: t, flow",
    "sample_time": "if the file has no times",
    "sheet": "if it is a workbook",
}
_OPTIONS = [*_CHOICES, *_TYPED]


def table_dialog() -> Component:
    def named(name: str) -> dict[str, Any]:
        return {"id": f"editor-table-{name}", "label": name.replace("_", " ").capitalize()}

    options = [
        dmc.Select(data=list(choices), value=choices[0], allowDeselect=False, **named(name))
        for name, choices in _CHOICES.items()
    ] + [dmc.TextInput(placeholder=hint, debounce=300, **named(n)) for n, hint in _TYPED.items()]
    pasted = dmc.Textarea(
        id="editor-table-pasted",
        label="Or paste cells",
        placeholder="A column of times in seconds, and one of values for each channel",
        autosize=True,
        minRows=2,
        maxRows=4,
        debounce=300,
        spellCheck=False,
    )
    use = dmc.Button("Use this table", id="editor-table-use", disabled=True)
    formats = dmc.Text("Or an Excel workbook, or a LabVIEW or oscilloscope file.", size="sm")
    content = [
        dmc.Group([action_button("Choose a CSV file", "pick:table", "upload"), formats]),
        pasted,
        html.Div(options, className="editor-grid"),
        html.Div(id="editor-table-result", role="status"),
        dmc.Group([action_button("Cancel", "close"), use], gap="xs", justify="flex-end"),
    ]
    dialog = dmc.Modal(
        dmc.Stack(content, gap="sm"), id="editor-table", title="Load a recorded table", size=720
    )
    stores = [dcc.Store(id=f"editor-table-{name}") for name in ("file", "path")]
    return html.Div([dialog, *stores])


def _read(file: dict[str, str] | None, pasted: str | None, *given: str | None) -> Table | None:
    options: dict[str, Any] = {
        name: value
        for name, value in zip(_OPTIONS, given, strict=True)
        if value and value.strip() and value != _AUTOMATIC
    }
    if "sample_time" in options:
        try:
            options["sample_time"] = parse_number(options["sample_time"])
        except ValueError as error:
            raise Invalid.at("Sample time", str(error)) from None
    data = (pasted or "").encode(errors="replace")
    if not data.strip():
        if not file:
            return None
        data = base64.b64decode(file["content"])
    return import_table(actor(), data, TableOptions.checked(**options))


def _sources(kind: Any) -> list[Any]:
    values = [kind(f"editor-table-{name}", "value") for name in ("pasted", *_OPTIONS)]
    return [kind("editor-table-file", "data"), *values]


@callback(
    Output("editor-table-result", "children"),
    Output("editor-table-use", "disabled"),
    *_sources(Input),
    prevent_initial_call=True,
)
def show_table(file: dict[str, str] | None, pasted: str | None, *options: str) -> tuple[Any, bool]:
    require_team(actor())
    name = file["name"] if file and not (pasted or "").strip() else "The pasted cells"
    try:
        found = _read(file, pasted, *options)
    except Invalid as error:
        return error_state(str(error), name), True
    return (_as_read(name, found), False) if found else (None, True)


def _short(heading: str) -> str:
    return heading if len(heading) <= 24 else f"{heading[:23]}…"


def _as_read(name: str, found: Table) -> list[Any]:
    t, columns = np.array(found.t), np.array(found.values).T
    kept = [envelope_steps(column, 400) for column in columns]
    curves = [
        CommandCurve(t=t[some].tolist(), r=column[some].tolist())
        for column, some in zip(columns, kept, strict=True)
    ]
    figure = signal_figure(curves, "value", "hv" if found.interpolation == "hold" else "linear")
    for trace, heading in zip(figure["data"], found.headings, strict=True):
        trace["name"] = escape(_short(heading), quote=False)
    shown = sorted({*range(min(3, len(t))), len(t) - 1})
    rows = [[i + 1, *(f"{v:.10g}" for v in [t[i], *found.values[i][:3]])] for i in shown]
    headings = ["Row", "t (s)", *(_short(name) for name in found.headings[:3])]
    values = "a value" if len(columns) == 1 else f"{len(columns)} values"
    if len(columns) > 3:
        values += f" ({', '.join(map(_short, found.headings))})"
    summary = f"{name}: {len(t):,} rows of a time and {values}, read like this."
    views = [table(headings, rows), graph("editor-table-plot", figure, 180)]
    # Beside the plot there is room for one column of values.
    layout = "editor-pair" if len(columns) == 1 else None
    return [dmc.Text(summary, className="message"), html.Div(views, className=layout)]


@answers(
    Input("editor-table-use", "n_clicks"), State("editor-table-path", "data"), *_sources(State)
)
def use_table(clicks: int, path: str, file: dict[str, str] | None, *typed: str) -> Answer | None:
    require_team(actor())
    if not (clicks and (found := _read(file, *typed))):
        return None
    texts = {path: json.dumps(found.model_dump())}
    message = f"Loaded a table of {len(found.t):,} rows."
    if path == "command.table":
        texts["command.expression"] = ""
        message += " It takes the place of the command's formula."
    return {"patch": {"texts": texts, "message": message}}
