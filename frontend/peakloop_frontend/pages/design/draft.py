"""A draft: the few things that the form asks, as typed, over a brief that holds all the rest.

A text's key is a field's path, or a channel and a column of the form's tables, as in `u1.low`.
"""

from typing import Any, TypedDict

import numpy as np

from peakloop.core.arrays import channels, listed
from peakloop.core.setting import ANY_SAMPLE_TIME
from peakloop.plots.panels import commanded
from peakloop.scenario import Scenario
from peakloop.scenario.loading import load
from peakloop.scenario.paths import flatten
from peakloop.tuning.design.brief import without_tuning
from peakloop_backend.services.models.common import Document
from peakloop_frontend.pages.editor.catalog import Texts, entries
from peakloop_frontend.pages.editor.notation import write

FIELDS = (
    *("name", "sample_time", "duration", "constants", "plant.G", "plant.disturbance"),
    *("command.type", "command.cost", "command.goal"),
)
COLUMNS = {
    "plant.nominal.u": "u.rest",
    "mpc.u_min": "u.low",
    "mpc.u_max": "u.high",
    "plant.nominal.y": "y.rest",
    "plant.noise_std": "y.noise",
    "command.expression": "r.target",
    "command.minimum": "r.low",
    "command.maximum": "r.high",
    "command.initial": "r.start",
}
"""The fields with a value for each channel, and the column that each is typed in."""


class Rows(TypedDict):
    """What the form's tables list. `commands` has the channel that each command is for."""

    inputs: int
    outputs: int
    commands: list[str]
    rests: bool


class Draft(TypedDict):
    """`origin` says where `base` came from. `fit` is the id of the fit that gave it, if one did."""

    texts: Texts
    base: Document
    rows: Rows
    origin: str
    fit: str | None
    response: float | str | None


def blank() -> Draft:
    rows = Rows(inputs=1, outputs=1, commands=["y1"], rests=True)
    texts = {"command.type": "signal", "command.goal": "minimize"}
    return Draft(texts=texts, base={}, rows=rows, origin="", fit=None, response=None)


def brief_of(scenario: Document) -> Document:
    """Without the tuning, but with the kind of controller, which says what a command means."""
    controller = scenario.get("controller")
    kind = controller.get("type") if isinstance(controller, dict) else None
    kept = {"controller": {"type": kind}} if kind not in (None, "pcac") else {}
    return without_tuning(scenario) | kept


def with_stand_ins(brief: Document) -> Scenario:
    """Loads a brief for a look at it. What a design would choose gets a value that only draws."""
    open_ones: dict[str, Any] = {}
    if not brief.get("command"):
        open_ones["command"] = {"type": "signal", "expression": 0}
    if not brief.get("sample_time"):
        scenario = load(brief, open_ones | {"sample_time": ANY_SAMPLE_TIME, "steps": 1})
        plant, open_ones["sample_time"] = scenario.plant, 1.0
        if plant.domain == "continuous" and not (plant.is_opaque or plant.input_delay):
            late = np.nan_to_num(plant.time_scales(scenario.setting).dead_times).max()
            open_ones["sample_time"] = float(late) / 4 or 1.0
    if not (brief.get("sample_time") and (brief.get("steps") or brief.get("duration"))):
        open_ones["steps"] = 1
    return load(brief, open_ones)


def rows_of(scenario: Scenario) -> Rows:
    sizes, hosts = scenario.sizes, commanded(scenario)
    commands = [hosts.get(f"r{number}", f"r{number}") for number in range(1, sizes.tracked + 1)]
    rests = scenario.plant.is_linear
    return Rows(inputs=sizes.inputs, outputs=sizes.outputs, commands=commands, rests=rests)


def count_of(signal: str, rows: Rows) -> int:
    return {"u": rows["inputs"], "y": rows["outputs"], "r": len(rows["commands"])}[signal]


def draft_from(document: Document, origin: str) -> Draft:
    """From a scenario or a brief. Raises `ScenarioError` if it cannot be read."""
    base = brief_of(document)
    response = base.pop("response", None)
    scenario = with_stand_ins(base)
    rows, loaded, given = rows_of(scenario), flatten(scenario.to_dict()), flatten(base)
    if base.get("steps") and base.get("sample_time"):
        given["duration"] = float(f"{scenario.steps * scenario.sample_time:.12g}")
        del base["steps"]
    texts = blank()["texts"]
    for path in FIELDS:
        value = base.get(path) or given.get(path)
        texts[path] = write(entries()[path], value) if value else texts.get(path, "")
    if scenario.command.search:
        texts["command.goal"] = scenario.command.search.goal
    for path, column in COLUMNS.items():
        signal, name = column.split(".")
        if given.get(path) is not None:
            for number, value in enumerate(listed(loaded[path], count_of(signal, rows)), 1):
                is_default = value == 0 and name in ("rest", "noise")
                texts[f"{signal}{number}.{name}"] = "" if is_default else _text(value)
    shown = [f"{signal}{n + 1}" for signal in "uy" for n in range(count_of(signal, rows))]
    for channel in (*shown, "J"):
        label = scenario.label(channel)  # an FMU brings names of its own
        texts |= {f"{channel}.name": label.name, f"{channel}.unit": label.unit}
    if (limits := _output_limits(scenario)) is not None:
        texts |= limits
        base["mpc"] = {k: v for k, v in base["mpc"].items() if k != "output_constraint"}
    if _starts_at_rest(scenario):
        base.pop("operating_point", None)  # it would stay behind when the rest is changed
    return Draft(texts=texts, base=base, rows=rows, origin=origin, fit=None, response=response)


def _text(value: float | str | None) -> str:
    if isinstance(value, str) or value is None:
        return value or ""
    return repr(float(value)).removesuffix(".0") if np.isfinite(value) else ""


def _output_limits(scenario: Scenario) -> Texts | None:
    """None unless there are some, and the table can show them all."""
    matrix, offsets = scenario.output_limits
    texts = {
        f"y{np.flatnonzero(row)[0] + 1}.{'high' if row.sum() > 0 else 'low'}": _text(
            -offset / row.sum() + 0.0
        )
        for row, offset in zip(matrix, offsets, strict=True)
        if np.count_nonzero(row) == 1
    }
    return texts if 0 < len(texts) == len(matrix) else None


def _starts_at_rest(scenario: Scenario) -> bool:
    rest, origin = scenario.plant.default_operating_point(), scenario.setting.origin
    return all(
        np.array_equal(channels(own, len(values)), values)
        for own, values in ((rest.u, origin.u), (rest.y, origin.y))
    )
