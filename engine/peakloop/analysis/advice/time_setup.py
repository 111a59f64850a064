"""Before a run: do the plant's times, and a recorded table's, meet the run's?"""

from collections.abc import Iterator

import numpy as np

from peakloop.analysis.advice.fixes import rounded, shown
from peakloop.analysis.advice.record import Advice
from peakloop.analysis.words import seconds
from peakloop.reading.recorded import Table
from peakloop.scenario import Scenario

_FAR_TOO_SLOW = 10  # response times in a sample, after which e⁻¹⁰ of a transient is left
_FAR_TOO_UNSTABLE = 2  # an error that grows e²-fold in a sample is past holding
_FAR_TOO_FAST = 3000  # samples in the quickest response: six times the longest horizon
_USUAL_SAMPLES = 10
_FAR_TOO_LONG = 500  # runs. A table in milliseconds is about a thousand times too long


def table_times(scenario: Scenario) -> Iterator[Advice]:
    end = scenario.steps * scenario.sample_time
    tables = {
        "command.table": scenario.command.given,
        "plant.disturbance_table": scenario.plant.disturbance_table,
    }
    for path, table in tables.items():
        if not isinstance(table, Table) or len(table.t) < 2:
            continue
        first, last = table.t[0], table.t[-1]
        outside = first >= end or last <= 0
        if outside or last - first < scenario.sample_time or last - first > _FAR_TOO_LONG * end:
            yield Advice(
                "table_misses_run",
                path,
                f"The table's times go from {first:g} to {last:g} s, but the run takes "
                f"{shown(end)} s in steps of {scenario.sample_time:g} s. It will see almost none "
                "of the table.",
                "Give the times in seconds, counted from the start of the run.",
            )


def sample_time(scenario: Scenario) -> Iterator[Advice]:
    plant, period = scenario.plant, scenario.sample_time
    if plant.is_opaque or plant.domain == "discrete":
        return
    poles, dead_times = plant.time_scales(scenario.setting)
    if not len(poles):
        return
    # An integrator answers at any pace, so it makes the slowest time infinite.
    times, growth = 1 / np.abs(poles), poles.real.max()
    slowest = times.max() + np.nan_to_num(dead_times).max(initial=0)
    if period > _FAR_TOO_SLOW * slowest or growth * period > _FAR_TOO_UNSTABLE:
        code = "sample_time_too_slow"
        time, harm = (
            (min(slowest, 1 / growth) if growth > 0 else slowest),
            "sees none of its motion",
        )
    elif period * _FAR_TOO_FAST < times.min() and np.isfinite(slowest):
        code = "sample_time_too_fast"
        time, harm = times.min(), "sees mostly noise, and its horizon covers almost nothing"
    else:
        return
    yield Advice(
        code,
        "sample_time",
        f"The plant answers in about {seconds(time)}. With a sample every {seconds(period)}, the "
        f"controller {harm}.",
        f"Sample about every {seconds(rounded(time / _USUAL_SAMPLES, 1))}, or leave the sample "
        "time out of a brief, and the design chooses it.",
    )
