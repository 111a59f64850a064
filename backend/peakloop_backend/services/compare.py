"""Two to eight runs against one of them, the baseline."""

import math
from collections.abc import Sequence

from peakloop.analysis.comparison import wording
from peakloop.analysis.comparison.changes import metric_changes
from peakloop.analysis.comparison.differences import differences
from peakloop.analysis.comparison.pairing import Array, Recording, same_length, shared_duration
from peakloop.analysis.comparison.parameters import Parameter, differing_parameters
from peakloop.analysis.comparison.tolerance import Tolerance
from peakloop.analysis.comparison.verdicts import Judgement, judge
from peakloop.analysis.metrics.presenting import metric_units
from peakloop.plots.comparison import MAX_PANELS, comparison_panels
from peakloop.plots.panels import DEFAULT_SIGNALS, Panel
from peakloop.scenario import parse_scenario
from peakloop.scenario.layout import SIGNALS
from peakloop_backend.services import signals
from peakloop_backend.services.abandonment import stop_if_abandoned
from peakloop_backend.services.access import Actor, require_run_view, require_team
from peakloop_backend.services.errors import Invalid
from peakloop_backend.services.models.comparisons import (
    MAX_RUNS,
    MIN_RUNS,
    Comparison,
    ComparisonQuery,
    Differences,
    DifferenceSeries,
    DifferencesQuery,
    SpanQuery,
)
from peakloop_backend.services.models.problems import unknown_name
from peakloop_backend.services.models.runs import Run, RunSummary
from peakloop_backend.services.run_rows import whole_run
from peakloop_backend.services.workbench import Workbench
from peakloop_backend.store.signals import read_values


def compare_runs(bench: Workbench, actor: Actor, query: ComparisonQuery) -> Comparison:
    """With verdicts on the channels of `query.names`: on all if that is None, on none if empty."""
    return comparison_of(bench, *compared_runs(bench, actor, query), query)


def comparison_of(
    bench: Workbench, runs: Sequence[Run], baseline: Run, query: ComparisonQuery
) -> Comparison:
    """The same for runs that `compared_runs` gave."""
    channels = chosen_channels(runs, query.names)
    return Comparison(
        runs=[RunSummary.model_validate(run.model_dump(exclude={"scenario"})) for run in runs],
        baseline=baseline.id,
        absolute=query.absolute,
        relative=query.relative,
        parameters=parameters_of(runs),
        metrics=metric_changes(
            [run.metrics for run in runs],
            runs.index(baseline),
            [_on_equal_terms(bench, baseline, run) for run in runs],
            [run.grade for run in runs],
        ),
        verdicts=[
            _judgement(bench, baseline, run, channels, query.tolerance)
            for run in runs
            if run is not baseline
        ],
    )


def read_differences(bench: Workbench, actor: Actor, query: DifferencesQuery) -> Differences:
    """Each run minus the baseline, thinned so that every excursion from the band still shows."""
    runs, baseline = compared_runs(bench, actor, query)
    channels = chosen_channels(runs, query.names, default=signals.MAIN_SIGNALS)
    signals.check_points(len(channels) * (len(runs) - 1), query.max_points)
    start, stop = time_span(query)

    def series(run: Run) -> dict[str, DifferenceSeries]:
        found = differences(
            recording(bench, baseline),
            recording(bench, run),
            channels,
            query.tolerance,
            start,
            stop,
            query.max_points,
        )
        return {
            name: DifferenceSeries.model_construct(
                t=points.times.tolist(), values=_listed(points.values), band=_listed(points.band)
            )
            for name, points in found.items()
        }

    others = {run.id: series(run) for run in runs if run is not baseline}
    return Differences(baseline=baseline.id, runs=others)


def compared_runs(bench: Workbench, actor: Actor, query: ComparisonQuery) -> tuple[list[Run], Run]:
    """The runs in order, and the baseline among them, which is the first by default."""
    ids = list(query.places)
    if not ids:
        require_team(actor)
    for run_id in ids:
        require_run_view(actor, run_id)
    if not MIN_RUNS <= len(ids) <= MAX_RUNS:
        remedy = f"Give {MIN_RUNS} to {MAX_RUNS} different run ids, separated by commas"
        raise Invalid.at("runs", f"{remedy}, not {len(ids)}.")
    if query.baseline not in (None, *ids):
        raise Invalid.at("baseline", "The baseline is not among the runs. Give one of their ids.")
    with bench.database.read() as session:
        runs = [whole_run(session, run_id) for run_id in ids]
    return runs, runs[ids.index(query.baseline or ids[0])]


def time_span(query: SpanQuery) -> tuple[float, float]:
    if query.stop is not None and query.stop <= query.start:
        raise Invalid.at("stop", f"The range must end after its start. Give over {query.start}.")
    return query.start, math.inf if query.stop is None else query.stop


def channels_by_signal(runs: Sequence[RunSummary]) -> dict[str, list[str]]:
    """Every channel of any of the runs."""
    found: dict[str, list[str]] = {signal: [] for signal in SIGNALS}
    for channel in dict.fromkeys(channel for run in runs for channel in run.channels):
        found[signals.signal_of(channel)].append(channel)
    return {signal: channels for signal, channels in found.items() if channels}


def plot_panels(runs: Sequence[Run], query: ComparisonQuery) -> list[Panel]:
    """The plots that show `query.names`."""
    chosen_channels(runs, query.names)
    scenarios = {query.places[run.id]: parse_scenario(run.scenario) for run in runs}
    panels = comparison_panels(scenarios, query.names or DEFAULT_SIGNALS)
    if len(panels) > MAX_PANELS:
        raise Invalid.at("names", f"These make {len(panels)} plots. Choose up to {MAX_PANELS}.")
    return panels


def parameters_of(runs: Sequence[Run]) -> list[Parameter]:
    """Those that differ. An older run lacks newer fields, which does not set it apart."""
    return differing_parameters([parse_scenario(run.scenario).to_dict() for run in runs])


def metric_table(runs: Sequence[Run], found: Comparison) -> wording.Table:
    units = [metric_units(parse_scenario(run.scenario)) for run in runs]
    return wording.metric_table(found.metrics, units, [run.grade for run in runs])


def chosen_channels(
    runs: Sequence[Run], names: Sequence[str] | None, default: Sequence[str] = tuple(SIGNALS)
) -> list[str]:
    """The channels that `names` ask for. Each name must belong to at least one run."""
    grouped = channels_by_signal(runs)
    channels = [channel for group in grouped.values() for channel in group]
    known = dict.fromkeys([*grouped, *channels])
    for name in names or ():
        if name not in known:
            raise Invalid.at("names", unknown_name("channel", name, list(known)))
    return signals.channels_among(channels, default if names is None else names)


def _on_equal_terms(bench: Workbench, baseline: Run, run: Run) -> bool:
    complete = baseline.status == run.status == "succeeded"
    # Metrics outlast the signals that retention removes.
    whole = [one.model_copy(update={"steps_done": one.steps}) for one in (baseline, run)]
    return complete and same_length(*(recording(bench, one) for one in whole))


def _judgement(
    bench: Workbench,
    baseline: Run,
    run: Run,
    channels: Sequence[str],
    tolerance: Tolerance,
) -> Judgement:
    ours, theirs = recording(bench, baseline), recording(bench, run)
    either = {*baseline.channels, *run.channels}
    found = judge(ours, theirs, [name for name in channels if name in either], tolerance)
    return Judgement(
        run=run.id,
        compared_until=shared_duration(ours, theirs),
        same_length=same_length(ours, theirs),
        provisional=baseline.is_active or run.is_active,
        channels=found,
    )


def recording(bench: Workbench, run: Run) -> Recording:
    """The steps that a run had stored when it was read, by a caller who has checked access."""
    columns = {name: column for column, name in enumerate(run.channels)}

    def read(channels: Sequence[str], start: int, stop: int) -> Array:
        stop_if_abandoned()
        with bench.database.read() as session:
            return read_values(session, run.id, [columns[name] for name in channels], start, stop)

    return Recording(run.channels, run.sample_time, run.steps_done, read)


def _listed(values: Array) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values.tolist()]
