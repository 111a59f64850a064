"""Running one member."""

from collections.abc import Callable
from dataclasses import replace

from peakloop.analysis.simulation import Simulation
from peakloop.core.errors import ScenarioError
from peakloop.scenario import parse_scenario
from peakloop.tuning.studies.member import Member, is_worse, violation
from peakloop.tuning.studies.overview import Overview, Recorder
from peakloop.tuning.studies.study import Study

_starts: dict[str, Member] = {}
"""The last study's scenario as it is. A worker reads a study anew for each batch."""


def evaluate(
    study: Study, member: Member, between_blocks: Callable[[], None] = lambda: None
) -> tuple[Member, Overview | None]:
    """The member with its result. `between_blocks` may raise to stop it."""
    result, overview = _run(study, member, between_blocks)
    # Where the bounds keep the start from being a trial, each trial must still match it.
    lacks_start = study.plan.tune and not study.start and not member.recheck
    if (
        lacks_start
        and result.passed
        and is_worse(study.plan, result, _start(study, between_blocks))
    ):
        result = replace(result, passed=False, message="Worse than the scenario as it is.")
    return result, overview


def _start(study: Study, between_blocks: Callable[[], None]) -> Member:
    key = repr(study)
    if (start := _starts.get(key)) is None:
        start = _run(study, Member(0, {}), between_blocks)[0]
        _starts.clear()
        _starts[key] = start
    return start


def _run(
    study: Study, member: Member, between_blocks: Callable[[], None]
) -> tuple[Member, Overview | None]:
    try:
        simulation = Simulation(parse_scenario(study.scenario_with(member.parameters)))
    except ScenarioError as error:
        return replace(member, status="invalid", message=str(error)), None
    recorder = Recorder(simulation.layout, study.scenario["steps"])
    for block in simulation.blocks():
        recorder.update(block.start, block.values)
        between_blocks()
    result = replace(
        member,
        status=simulation.status,
        message=simulation.message or None,
        metrics=simulation.metrics(),
        grade=simulation.grade(),
        summary=simulation.summary(),
    )
    return replace(result, passed=violation(study.plan, result) == 0), recorder.overview()
