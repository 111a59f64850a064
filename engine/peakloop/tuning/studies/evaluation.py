"""Running one member."""

from collections.abc import Callable
from dataclasses import replace
from typing import cast

from peakloop.analysis.simulation import Simulation
from peakloop.core.errors import ScenarioError
from peakloop.scenario import parse_scenario
from peakloop.tuning.studies.member import Member, Status, violation
from peakloop.tuning.studies.overview import Overview, Recorder
from peakloop.tuning.studies.study import Study


def evaluate(
    study: Study, member: Member, between_blocks: Callable[[], None] = lambda: None
) -> tuple[Member, Overview | None]:
    """The member with its result. `between_blocks` may raise to stop it."""
    try:
        simulation = Simulation(parse_scenario(study.scenario_with(member.parameters)))
    except ScenarioError as error:
        return replace(member, status="invalid", message=str(error)), None
    recorder = Recorder(simulation.layout, study.scenario["steps"])
    for block in simulation.blocks():
        recorder.update(block.start, block.values)
        between_blocks()
    status, metrics = cast(Status, simulation.status), simulation.metrics()
    passed = status == "succeeded" and violation(study.plan.require, metrics) == 0
    result = replace(
        member, status=status, message=simulation.message or None, metrics=metrics, passed=passed
    )
    return result, recorder.overview()
