"""``peakloop.fit``."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from peakloop.core import limits
from peakloop.core.arrays import Floats
from peakloop.fitting.brief import one_or_all, tidy
from peakloop.fitting.cautions import cautions
from peakloop.fitting.curves import curves
from peakloop.fitting.experiment import Experiment, read_experiment
from peakloop.fitting.nominal import nominal
from peakloop.fitting.output import Ticker, fit_output
from peakloop.fitting.result import Fit
from peakloop.fitting.source import Column, Columns, listed
from peakloop.fitting.terms import Term, rounded, terms_of
from peakloop.reading.logs import Decimal
from peakloop.reading.rows import Delimiter
from peakloop.scenario.labels import NAME_LENGTH, UNIT_LENGTH

_TRIES_A_PATH = 30
"""About how many forms a search tries for each input. It only paces the progress."""


def fit(
    log: Any,
    inputs: Columns,
    outputs: Columns,
    sample_time: float | str | None = None,
    *,
    sheet: str | None = None,
    decimal: Decimal | None = None,
    delimiter: Delimiter | None = None,
    progress: Callable[[float], None] | None = None,
) -> Fit:
    """Fits a linear plant to a log: a file's path, a DataFrame, a dict of columns or an array.

    ``inputs`` and ``outputs`` are headings, or column numbers counted from 1. ``sample_time`` is
    for a log with no time column. ``progress`` gets the share done, and may raise to cancel.
    ``sheet``, ``decimal`` and ``delimiter`` settle what a file leaves open.
    A log that cannot be fitted raises ``ScenarioError``.
    """
    experiment = read_experiment(
        log, inputs, outputs, sample_time, sheet=sheet, decimal=decimal, delimiter=delimiter
    )
    fits = [
        fit_output(experiment, column.values, _ticker(progress, row, experiment))
        for row, column in enumerate(experiment.outputs)
    ]
    terms = [terms_of(experiment, each) for each in fits]
    ranges = {f"u{n}": u for n, u in enumerate(experiment.u, 1)}
    ranges |= {f"y{n}": each.record.y for n, each in enumerate(fits, 1)}
    columns = dict(zip(ranges, [*experiment.inputs, *experiment.outputs], strict=True))
    plant = {
        "type": "transfer_function",
        "G": _table([[term.text() if term else "0" for term in row] for row in terms]),
        "nominal": nominal(experiment, fits, terms),
        "noise_std": one_or_all([rounded(each.noise, 3) for each in fits]),
    }
    named, constants, uncertainty = _parametric(terms, [c.name for c in columns.values()])
    title = listed([column.name for column in experiment.outputs])
    result = Fit(
        name=(Path(log).stem if isinstance(log, str | os.PathLike) else title)[
            : limits.NAME_LENGTH
        ],
        plant=plant,
        sample_time=rounded(experiment.sample_time, 7),
        signals={
            key: {"name": c.name[:NAME_LENGTH], "unit": c.unit[:UNIT_LENGTH]}
            for key, c in columns.items()
        },
        score=min(each.score for each in fits),
        held_out=experiment.split is not None,
        scores=[each.score for each in fits],
        paths=[
            _described(cause, effect, term)
            for effect, row in zip(experiment.outputs, terms, strict=True)
            for cause, term in zip(experiment.inputs, row, strict=True)
        ],
        cautions=cautions(experiment, fits, terms),
        parametric={"plant": plant | {"G": named}, "constants": constants},
        uncertainty=uncertainty,
        ranges={key: _range(values) for key, values in ranges.items()},
        curves=curves(experiment, fits),
    )
    if progress:
        progress(1.0)
    return result


def _ticker(progress: Callable[[float], None] | None, row: int, experiment: Experiment) -> Ticker:
    """A search's length is not known beforehand, so each stretch nears its end ever more slowly."""
    done = 0.0

    def stretch(start: float, end: float) -> Callable[[], None]:
        def tick() -> None:
            nonlocal done
            done = max(done, start)
            done += (end - done) / (_TRIES_A_PATH * len(experiment.moving))
            if progress:
                progress((row + done) / len(experiment.outputs))

        return tick

    return stretch


def _range(values: Floats) -> list[float]:
    return [tidy(end, np.ptp(values)) for end in (values.min(), values.max())]


def _table(texts: list[list[str]]) -> str | list[list[str]]:
    return texts if texts[1:] or texts[0][1:] else texts[0][0]


def _described(cause: Column, effect: Column, term: Term | None) -> dict[str, Any]:
    path = {"input": cause.name, "output": effect.name, "model": str(term or 0)}
    if term is None:
        return {**path, "num": [0.0], "den": [1.0], "integrates": False}
    ratio = f"{effect.unit} per {cause.unit}" if cause.unit and effect.unit else ""
    gain = " ".join(filter(None, [ratio, "per s" * term.integrates]))
    units = {"gain": gain, "lag": "s", "damping": "", "delay": "s"}
    numbers = {
        name: {"value": value, "std": term.errors[name], "unit": units[name]}
        for name, value in term.values.items()
    }
    return {**path, **term.polynomials, "integrates": term.integrates, **numbers}


def _parametric(
    terms: list[list[Term | None]], signal_names: list[str]
) -> tuple[str | list[list[str]], dict[str, float], dict[str, dict[str, float]]]:
    """G in constants, their values, and their spreads as the fields of a Monte Carlo study."""
    texts = [["0"] * len(row) for row in terms]
    constants, fields = {}, {}
    for row, column in np.ndindex(len(terms), len(terms[0])):
        if term := terms[row][column]:
            # Formulas read a signal's name too, so a column called "gain" has that name taken.
            numbered = terms[1:] or terms[0][1:] or term.values.keys() & signal_names
            suffix = f"_{row + 1}_{column + 1}" if numbered else ""
            names = {name: name + suffix for name in term.values}
            texts[row][column] = term.text(names)
            for name, value in term.values.items():
                constants[names[name]] = value
                spread = {"mean": value, "std": term.errors[name]}
                # No draw may make a time or a damping negative.
                low = (
                    {}
                    if name == "gain"
                    else {"low": 0.0 if name == "delay" else rounded(value / 10)}
                )
                fields[f"constants.{names[name]}"] = spread | low
    return _table(texts), constants, fields
