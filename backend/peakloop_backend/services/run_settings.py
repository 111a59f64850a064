"""The settings of listed runs, small enough to hold for a page of the history."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from peakloop.analysis.comparison.parameters import short_fields
from peakloop.analysis.metrics.presenting import metric_units
from peakloop.core.errors import ScenarioError
from peakloop.scenario import parse_scenario
from peakloop_backend.services.access import Actor, require_team
from peakloop_backend.services.errors import NotFound
from peakloop_backend.services.run_rows import whole_run
from peakloop_backend.services.workbench import Workbench
from peakloop_backend.store.database import Database

_LIMITS = ("u_min", "u_max", "du_min", "du_max")
_REMEMBERED = 2000
"""Four of the longest pages. A run's scenario never changes, and the history asks each second."""


@dataclass(frozen=True)
class RunSettings:
    fields: dict[str, str]
    """By path, as text, without tables and large matrices."""
    units: dict[str, str]
    """Of each metric."""


def read_settings(bench: Workbench, actor: Actor, run_ids: Sequence[str]) -> list[RunSettings]:
    require_team(actor)
    return [_settings(bench.database, run_id) for run_id in run_ids]


@lru_cache(_REMEMBERED)
def _settings(database: Database, run_id: str) -> RunSettings:
    try:
        with database.read() as session:
            stored = whole_run(session, run_id).scenario
        # An older run lacks newer fields, and differs from no run that leaves them as they are.
        scenario = parse_scenario(stored)
    except (NotFound, ScenarioError):
        # One run that was purged meanwhile, or cannot be read, must not hide the others.
        return RunSettings({}, {})
    fields = scenario.to_dict()
    if not scenario.controller.predicts:
        fields |= {"identification": {}, "mpc": {name: fields["mpc"][name] for name in _LIMITS}}
    return RunSettings(short_fields(fields), metric_units(scenario))
