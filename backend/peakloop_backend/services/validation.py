"""Checks a scenario without saving or running it."""

from collections.abc import Iterator
from contextlib import contextmanager

from peakloop.analysis.advice import before_run
from peakloop.core.errors import ScenarioError
from peakloop.scenario import Scenario, parse_scenario
from peakloop_backend.services.access import Actor, require_team
from peakloop_backend.services.errors import Invalid
from peakloop_backend.services.models.common import AdviceItem, Document, ProblemItem
from peakloop_backend.services.models.scenarios import Validation


@contextmanager
def as_invalid() -> Iterator[None]:
    """Turns the engine's complaints into a service's refusal."""
    try:
        yield
    except ScenarioError as error:
        raise Invalid(error.problems) from None


def checked_scenario(document: Document) -> Scenario:
    with as_invalid():
        return parse_scenario(document)


def validate(document: Document) -> Validation:
    """What is wrong with a scenario, or else the advice on it."""
    try:
        scenario = parse_scenario(document)
    except ScenarioError as error:
        problems = [ProblemItem(path=one.path, message=one.message) for one in error.problems]
        return Validation(valid=False, problems=problems, warnings=[], scenario=None)
    warnings = [AdviceItem(**advice.to_dict()) for advice in before_run(scenario)]
    return Validation(valid=True, problems=[], warnings=warnings, scenario=scenario.to_dict())


def validate_for(actor: Actor, document: Document) -> Validation:
    require_team(actor)
    return validate(document)
