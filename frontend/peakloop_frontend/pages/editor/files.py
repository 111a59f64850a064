"""Brings a scenario file or a MATLAB plant into the draft."""

import base64
from typing import Any

import dash_mantine_components as dmc
from dash import Input

from peakloop.core.errors import ScenarioError
from peakloop.reading.documents import read_document
from peakloop.reading.matlab import is_plant_file, read_plant
from peakloop.reading.text import decode
from peakloop_backend.services.access import require_team
from peakloop_frontend.components import error_state
from peakloop_frontend.context import actor
from peakloop_frontend.pages.editor.answers import (
    Answer,
    answers,
    dialog,
)
from peakloop_frontend.pages.editor.catalog import entries
from peakloop_frontend.pages.editor.drafts import texts_from_file
from peakloop_frontend.pages.editor.notation import write


@answers(Input("editor-file", "data"))
def import_file(file: dict[str, str]) -> Answer:
    """`file` has a `name`, its `content` in base 64, and the `kind` that was asked for."""
    require_team(actor())
    name, data = file["name"], base64.b64decode(file["content"])
    try:
        is_plant = file["kind"] == "plant" or is_plant_file(data)
        return {"patch": _plant(name, data) if is_plant else _scenario(name, data)}
    except ScenarioError as error:
        unchanged = dmc.Text("Nothing in the editor has changed.")
        return dialog("This file cannot be imported", error_state(str(error), name), unchanged)


def _scenario(name: str, data: bytes) -> dict[str, Any]:
    document, message = read_document(data), f"Imported {name}."
    try:
        texts = texts_from_file(document, {})
    except ScenarioError:
        # The YAML view can hold what the form cannot, and shows what to correct.
        return {"yaml": decode(data), "message": message}
    blank = {
        path: write(one, one.default) if one.choices else "" for path, one in entries().items()
    }
    return {"texts": blank | texts, "message": message}


def _plant(name: str, data: bytes) -> dict[str, Any]:
    found = read_plant(data)
    # What described the old plant means nothing to the new one.
    cleared = {"D": 0, "x0": None, "G": None, "delay": 0, "input_delay": 0}
    values = {f"plant.{key}": value for key, value in (cleared | found["plant"]).items()}
    domain = found["plant"]["domain"]
    message = f"Imported a {domain}-time plant from {name}"
    if "sample_time" in found:
        values["sample_time"] = found["sample_time"]
        message += f", and its sample time of {found['sample_time']:g} s."
    else:
        message += ". The file gives no sample time, so check the time domain."
    if "note" in found:
        message += f" {found['note']}"
    texts = {path: write(entries()[path], value) for path, value in values.items()}
    return {"texts": texts, "message": message}
