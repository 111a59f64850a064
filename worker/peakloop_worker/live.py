"""Judges a live run that has ended, from the samples that were stored."""

from functools import partial
from typing import Any

import numpy as np

from peakloop.scenario import parse_scenario
from peakloop.scenario.layout import Layout
from peakloop_backend.store import signals
from peakloop_backend.store.tables.common import Status
from peakloop_backend.store.tables.runs import Run
from peakloop_worker.findings import findings
from peakloop_worker.job import Job

_BLOCK_VALUES = 2**20
_STATUSES = {"closed": Status.SUCCEEDED, "stopped": Status.SUCCEEDED, "diverged": Status.DIVERGED}


def judge(job: Job, run: Run) -> None:
    from peakloop.analysis.judge import Judge  # late, as supervisors load this module

    # Claiming it was not its start.
    columns: dict[str, Any] = {"started_at": run.created_at}
    if run.steps_done == run.samples_lost:
        return job.finish(Status.FAILED, run.message or "The rig sent no sample.", **columns)
    scenario = parse_scenario(run.scenario | {"steps": run.steps_done})
    status, names = _STATUSES.get(run.ending or "", Status.FAILED), Layout(scenario).names
    judged, sent = Judge(scenario, is_live=True), np.isin(names, run.channels)
    read = partial(signals.read_values, run_id=run.id, columns=range(len(run.channels)))
    length = max(_BLOCK_VALUES // len(names), 1)
    for start in range(0, run.steps_done, length):
        job.check()
        stop = min(start + length, run.steps_done)
        values = np.full((stop - start, len(names)), np.nan)
        values[:, sent] = job.read(partial(read, start=start, stop=stop))
        values[np.isinf(values)] = np.nan
        judged.update(values, diverged=status == Status.DIVERGED and stop == run.steps_done)
    # The solver's counts came from the rig.
    metrics = {name: value for name, value in judged.metrics().items() if value is not None}
    columns |= {"scenario": scenario.to_dict(), **metrics, **findings(judged)}
    return job.finish(status, run.message, **columns)
