"""The log of a fit, from each form in which a request may give it. None of them is a path."""

import base64
import csv
import io
from typing import Any

import numpy as np

from peakloop.core.errors import ScenarioError
from peakloop.fitting.source import open_log
from peakloop.reading.logs import Log, read_log
from peakloop.reading.quantities import seconds
from peakloop_backend.services.errors import Conflict, Invalid
from peakloop_backend.services.models.fits import FitRequest, LogSource
from peakloop_backend.services.models.problems import unknown_name
from peakloop_backend.services.run_rows import run_with_signals
from peakloop_backend.services.signals import channels_among
from peakloop_backend.services.workbench import Workbench
from peakloop_backend.store import runs, signals
from peakloop_backend.store.tables.common import UNFINISHED

Columns = list[int | str]

MAX_RUN_VALUES = 4_000_000
"""About what the largest body holds, so that a run costs the server no more than a file."""
_FORMS = "Give a file's text, an object with a list for each column, or a list of rows."


def log_and_columns(bench: Workbench, request: FitRequest) -> tuple[Log, Columns, Columns]:
    """The log, its inputs and its outputs. For a caller who may read every run."""
    if request.run_id is not None:
        return _of_run(bench, request.run_id, request.inputs or ["u"], request.outputs or ["y"])
    log = read(request)
    return log, _split(log, request.inputs), _split(log, request.outputs)


def read(source: LogSource) -> Log:
    """A log that came with the request. Raises ScenarioError."""
    log = source.log
    try:
        if source.log_base64 is not None or (isinstance(log, str) and log.startswith("data:")):
            content = _decoded(source.log_base64 or log or "")
        elif isinstance(log, str):
            content = log.encode()
        else:
            return open_log(_columns(log), _step(source.sample_time))
        layout = source.model_dump(include={"decimal", "delimiter", "sheet"})
        return read_log(content, "The log", **layout)
    except ValueError as error:
        if isinstance(error, ScenarioError) and all(one.path for one in error.problems):
            raise
        raise ScenarioError.at("log", str(error)) from None


def _step(sample_time: float | str | None) -> float | None:
    try:
        return seconds(sample_time) if isinstance(sample_time, str) else sample_time
    except ValueError as error:
        raise ScenarioError.at("sample_time", str(error)) from None


def _decoded(text: str) -> bytes:
    encoded = text.partition(";base64,")[2] if text.startswith("data:") else text
    try:
        return base64.b64decode("".join(encoded.split()), validate=True)
    except ValueError:
        raise ValueError("This is not base64. Encode the file's bytes, or send its text.") from None


def _columns(table: Any) -> dict[str, Any]:
    """Rows may be objects, or lists whose first holds the headings."""
    rows: list[Any] = table if isinstance(table, list) and table else [None]
    if all(isinstance(row, dict) for row in rows):
        table = {name: [row.get(name) for row in rows] for name in rows[0]}
    elif all(isinstance(row, list) and len(row) == len(rows[0]) for row in rows):
        headed = all(isinstance(cell, str) for cell in rows[0])
        names = rows[0] if headed else map(str, range(len(rows[0])))
        table = {name: [row[at] for row in rows[headed:]] for at, name in enumerate(names)}
    if not (isinstance(table, dict) and table and all(map(_is_column, table.values()))):
        raise ValueError(_FORMS)
    return {name: [np.nan if c is None else c for c in cells] for name, cells in table.items()}


def _is_column(cells: Any) -> bool:
    return isinstance(cells, list) and not any(isinstance(cell, list | dict) for cell in cells)


def _split(log: Log, wanted: Columns) -> Columns:
    """One text may name several columns, as on the command line."""
    if len(wanted) != 1 or not isinstance(text := wanted[0], str):
        return wanted
    if any("," in heading and text.startswith(heading) for heading in log.headings):
        return wanted
    try:
        return [*next(csv.reader(io.StringIO(text), skipinitialspace=True), [])]
    except csv.Error:
        return wanted


def _of_run(
    bench: Workbench, run_id: str, inputs: Columns, outputs: Columns
) -> tuple[Log, Columns, Columns]:
    with bench.database.read() as session:
        run = run_with_signals(session, run_id)
        if run.status in UNFINISHED or not run.steps_done:
            raise Conflict("The run has not ended, or has no signals. Fit one that has ended.")
        u, y = (
            _channels(run.channels, inputs, "inputs"),
            _channels(run.channels, outputs, "outputs"),
        )
        if run.steps_done * len(u + y) > MAX_RUN_VALUES:
            message = f"These channels hold over {MAX_RUN_VALUES:,} values. Fit a shorter run."
            raise Invalid.at("run_id", message)
        positions = [run.channels.index(name) for name in u + y]
        values = signals.read_values(session, run_id, positions, 0, run.steps_done)
        session.expunge(run)
        named = runs.listed(session, [run_id], scenario=True)[0].run.scenario.get("signals") or {}
    labels = [named.get(channel) or {} for channel in u + y]
    numbers = list(range(1, len(labels) + 1))
    log = Log(
        np.arange(run.steps_done) * run.sample_time,
        values,
        [label.get("name") or channel for label, channel in zip(labels, u + y, strict=True)],
        [label.get("unit") or "" for label in labels],
        numbers,
    )
    return log, [*numbers[: len(u)]], [*numbers[len(u) :]]


def _channels(channels: list[str], wanted: Columns, field: str) -> list[str]:
    names = [name.strip() for entry in wanted for name in str(entry).split(",")]
    for name in names:
        if not channels_among(channels, [name]):
            raise Invalid.at(field, unknown_name("channel", name, channels))
    return channels_among(channels, names)
