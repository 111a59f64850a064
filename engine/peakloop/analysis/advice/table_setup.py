"""Before a run: do a recorded table's times meet the run's?"""

from collections.abc import Iterator

from peakloop.analysis.advice.fixes import shown
from peakloop.analysis.advice.record import Advice
from peakloop.scenario import Scenario


def table_times(scenario: Scenario) -> Iterator[Advice]:
    end = scenario.steps * scenario.sample_time
    tables = {
        "command.table": getattr(scenario.command, "table", None),
        "plant.disturbance_table": scenario.plant.disturbance_table,
    }
    for path, table in tables.items():
        if table is None or len(table.t) < 2:
            continue
        first, last = table.t[0], table.t[-1]
        outside = first >= end or last <= 0
        if outside or last - first < scenario.sample_time or last - first > 500 * end:
            yield Advice(
                "table_misses_run",
                path,
                f"The table's times go from {first:g} to {last:g} s, but the run takes "
                f"{shown(end)} s in steps of {scenario.sample_time:g} s. It will see almost none "
                "of the table.",
                "Give the times in seconds, counted from the start of the run.",
            )
