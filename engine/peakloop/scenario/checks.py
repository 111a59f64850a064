"""Checks that a scenario's fields fit one another."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from peakloop.core import limits
from peakloop.core.errors import Problem
from peakloop.formula.parser import is_reserved
from peakloop.plants.checks import plant_problems, size_problems
from peakloop.reading.checks import Names, count_problems, shape_problems, table_problems
from peakloop.scenario.check_mpc import mpc_problems
from peakloop.scenario.command import Signal
from peakloop.scenario.identification import FTest
from peakloop.scenario.layout import channel_count

if TYPE_CHECKING:
    from peakloop.scenario.model import Scenario


def find_problems(scenario: Scenario) -> list[Problem]:
    # Every other size follows from the plant's, so a fault there would only echo.
    if problems := list(size_problems(scenario.plant)):
        return problems
    sizes, point = scenario.sizes, scenario.operating_point
    return [
        *_constant_problems(scenario),
        *count_problems("operating_point.y", point.y, sizes.outputs, "output"),
        *count_problems("operating_point.u", point.u, sizes.inputs, "input"),
        *plant_problems(scenario.plant, scenario.constants),
        *_command_problems(scenario),
        *_identification_problems(scenario),
        *mpc_problems(scenario),
    ] or list(_recording_problems(scenario))


def _constant_problems(scenario: Scenario) -> Iterator[Problem]:
    for name in scenario.constants:
        if not name.isidentifier():
            yield Problem("constants", f"Rename {name[:50]!r}: use letters, digits and _ only.")
        elif is_reserved(name):
            yield Problem(f"constants.{name}", f"Formulas already use {name}. Pick another name.")


def _command_problems(scenario: Scenario) -> Iterator[Problem]:
    command, sizes, names = scenario.command, scenario.sizes, Names(scenario.constants)
    if isinstance(command, Signal):
        if (command.expression is None) == (command.table is None):
            message = "Give either a formula in t, such as step(t - 1), or a table."
            yield Problem("command.expression", message)
        yield from names.problems("command.expression", command.expression)
        yield from table_problems("command.table", command.table, sizes.tracked, "tracked output")
    else:
        yield from names.problems("command.optimum", command.optimum)
        yield from names.problems("command.optimal_cost", command.optimal_cost)
        everything = Names(
            scenario.constants, r=sizes.tracked, y=sizes.outputs, u=sizes.inputs, x=sizes.states
        )
        yield from everything.problems("command.cost", command.cost)
    attenuation = getattr(command, "attenuation", None) or ()
    for prefix, section in (("command", command), ("command.attenuation", attenuation)):
        for name, value in section:
            yield from count_problems(f"{prefix}.{name}", value, sizes.tracked, "tracked output")


def _identification_problems(scenario: Scenario) -> Iterator[Problem]:
    identification, outputs = scenario.identification, scenario.sizes.outputs
    if isinstance(identification.theta0, list):
        yield from shape_problems(
            "identification.theta0",
            identification.theta0,
            (outputs, scenario.sizes.regressors),
            f"[−F₁ … −Fₙ, G₀ … Gₙ] at order {identification.order}",
        )
    test, path = identification.forgetting, "identification.forgetting"
    if isinstance(test, FTest):
        if test.short_window < outputs:
            yield Problem(f"{path}.short_window", f"Use at least {outputs}: one for each output.")
        shortest = max(test.short_window + 1, outputs + 4)
        if test.long_window < shortest:
            message = f"Use at least {shortest}: over short_window, and over the outputs plus 3."
            yield Problem(f"{path}.long_window", message)


def _recording_problems(scenario: Scenario) -> Iterator[Problem]:
    count = channel_count(scenario)
    if scenario.steps * count > limits.RECORDED_VALUES:
        yield Problem(
            "steps",
            f"A run records at most {limits.RECORDED_VALUES:,} values, and this one has "
            f"{count:,} channels. Use at most {limits.RECORDED_VALUES // count:,} steps, or a "
            "lower identification.order.",
        )
