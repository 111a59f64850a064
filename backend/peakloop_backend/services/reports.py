"""Figures and single-file reports of a run or of a comparison."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from peakloop.analysis.comparison import wording
from peakloop.analysis.comparison.pairing import Array
from peakloop.export.reports import documents
from peakloop.plots.comparison import Subject, difference_sheet, signal_sheet
from peakloop.plots.cost import CostPicture
from peakloop.plots.panels import DEFAULT_SIGNALS
from peakloop.plots.sheet import Envelope, Sheet, run_sheet
from peakloop.scenario import parse_scenario
from peakloop_backend.services import compare, signals
from peakloop_backend.services.access import Actor
from peakloop_backend.services.errors import Invalid
from peakloop_backend.services.figures import read_cost_picture
from peakloop_backend.services.models.comparisons import (
    ComparisonFigureQuery,
    ImageFormat,
    RunFigureQuery,
    RunSpanQuery,
    SpanQuery,
    View,
)
from peakloop_backend.services.models.runs import Run
from peakloop_backend.services.runs import get_run
from peakloop_backend.services.workbench import Workbench

MAX_CURVES = 200


class File(NamedTuple):
    title: str
    content: bytes


def run_figure(bench: Workbench, actor: Actor, run_id: str, query: RunFigureQuery) -> File:
    run = get_run(bench, actor, run_id)
    subject: Sheet | CostPicture | None
    if query.figure == "signals":
        subject = _run_sheet(bench, actor, run, query)
    elif (subject := read_cost_picture(bench, actor, run_id)) is None:
        raise Invalid.at("figure", "This run has recorded no cost. Ask for its signals instead.")
    return File(
        f"{run.name[:40]} {run.id[:6]} {query.figure}", _draw(subject, query.format, run.name)
    )


def run_report(bench: Workbench, actor: Actor, run_id: str, query: RunSpanQuery) -> File:
    run = get_run(bench, actor, run_id)
    sheet, cost = _run_sheet(bench, actor, run, query), read_cost_picture(bench, actor, run_id)
    report = documents.run_report(run.model_dump(), sheet if run.steps_done else None, cost)
    return File(f"{run.name[:50]} {run.id[:6]}", report)


def comparison_figure(bench: Workbench, actor: Actor, query: ComparisonFigureQuery) -> File:
    runs, baseline = compare.compared_runs(bench, actor, query)
    sheet = _comparison_sheet(bench, actor, runs, baseline, query, query.figure)
    title = ""
    if query.figure == "differences":
        title = f"Differences from {wording.letter(query.places[baseline.id])}  {baseline.name}"
    return File(f"{_title(runs)} {query.figure}", _draw(sheet, query.format, title))


def comparison_report(bench: Workbench, actor: Actor, query: SpanQuery) -> File:
    """The figures show `query.names` over its span. The verdicts cover every channel, whole."""
    runs, baseline = compare.compared_runs(bench, actor, query)
    overlay = _comparison_sheet(bench, actor, runs, baseline, query, "overlay")
    differences = _comparison_sheet(bench, actor, runs, baseline, query, "differences")
    found = compare.comparison_of(bench, runs, baseline, query.model_copy(update={"names": None}))
    findings = documents.Findings(
        wording.parameter_table(found.parameters, runs.index(baseline)),
        compare.metric_table(runs, found),
        wording.metrics_remark(found.verdicts, [run.status for run in runs]),
        wording.verdict_table(found.verdicts, compare.channels_by_signal(runs)),
        query.tolerance,
    )
    places = query.places
    records = {places[run.id]: run.model_dump() for run in runs}
    report = documents.comparison_report(
        records, places[baseline.id], findings, overlay, differences
    )
    return File(_title(runs), report)


def _run_sheet(bench: Workbench, actor: Actor, run: Run, query: RunSpanQuery) -> Sheet:
    if query.names:
        compare.chosen_channels([run], query.names)
    if query.stop is not None and query.stop <= query.start:
        raise Invalid.at("stop", f"The range must end after its start. Give over {query.start}.")
    if len(query.names or ()) > MAX_CURVES:
        raise Invalid.at("names", f"A figure shows up to {MAX_CURVES} channels. Choose fewer.")
    stop = min(query.stop or run.steps, run.steps_done)
    return run_sheet(
        parse_scenario(run.scenario),
        _envelope(bench, actor, run),
        query.names or DEFAULT_SIGNALS,
        query.start,
        max(stop, query.start),
    )


def _comparison_sheet(
    bench: Workbench, actor: Actor, runs: Sequence[Run], baseline: Run, query: SpanQuery, view: View
) -> Sheet:
    panels, span = compare.plot_panels(runs, query), compare.time_span(query)
    parameters = compare.parameters_of(runs)
    subjects = {
        query.places[run.id]: Subject(
            run.name,
            wording.distinction(parameters, index),
            compare.recording(bench, run),
            _envelope(bench, actor, run),
            run.status == "diverged",
        )
        for index, run in enumerate(runs)
    }
    if view == "differences":
        place = query.places[baseline.id]
        return difference_sheet(subjects, place, panels, query.tolerance, *span)
    return signal_sheet(subjects, panels, *span, in_columns=view == "columns")


def _envelope(bench: Workbench, actor: Actor, run: Run) -> Envelope:
    def read(names: Sequence[str], start: int, stop: int) -> dict[str, tuple[Array, Array]]:
        found = signals.read_signals(bench, actor, run.id, names, start, stop).signals
        return {
            name: (np.array(series.k, float), np.array(series.values, float))
            for name, series in found.items()
        }

    return read


def _draw(subject: Sheet | CostPicture, format: ImageFormat, title: str) -> bytes:
    from peakloop.export.reports.drawing import draw  # matplotlib is slow to import

    return draw(subject, format, title)


def _title(runs: Sequence[Run]) -> str:
    return " ".join(["comparison", *(run.id[:4] for run in runs)])
