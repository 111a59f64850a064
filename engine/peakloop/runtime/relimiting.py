"""A running controller's scenario, under other limits."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from peakloop.core.errors import ScenarioError, shown
from peakloop.runtime.loop import Loop
from peakloop.scenario import Scenario
from peakloop.scenario.loading import load

_SECTIONS = {
    **dict.fromkeys(("u_min", "u_max", "du_min", "du_max", "output_constraint"), "mpc"),
    **dict.fromkeys(("minimum", "maximum"), "command"),
}


def with_limits(scenario: Scenario, limits: Mapping[str, Any]) -> Scenario:
    """Checked as any scenario is, except that the operating point may now lie outside them."""
    for name in limits:
        if name not in _SECTIONS:
            message = f"{shown(name)} is not a limit. Use one of {', '.join(_SECTIONS)}."
            raise ScenarioError.at("", message)
    changes = {f"{_SECTIONS[name]}.{name}": value for name, value in limits.items()}
    with suppress(ValueError):  # loading says what is wrong
        fields = {name: value for name, value in limits.items() if name.startswith("u_")}
        ends = {"u_min": scenario.mpc.u_min, "u_max": scenario.mpc.u_max, **fields}
        low, high, _, _ = scenario.mpc.model_validate(ends).control_limits(scenario.sizes.inputs)
        rows = zip(scenario.setting.origin.u, low, high, strict=True)
        changes["operating_point.u"] = [float(np.clip(*row)) for row in rows]
    checked = load(scenario, changes)
    return scenario.model_copy(update={"mpc": checked.mpc, "command": checked.command})


def limits_of(scenario: Scenario) -> dict[str, Any]:
    """As JSON values that ``with_limits`` takes."""
    data = scenario.model_dump(include=set(_SECTIONS.values()))
    return {name: data[part][name] for name, part in _SECTIONS.items() if name in data[part]}


def fit_search(loop: Loop) -> None:
    """Moves a search's estimate inside its bounds, which a held search would not do by itself."""
    seekers = loop.command.search.seekers
    low, high, amplitude = seekers["minimum"], seekers["maximum"], seekers["amplitude"]
    # Rounding may make a dither that fills its bounds look a little wider.
    for index in np.flatnonzero(high - low < 2 * amplitude * (1 - 1e-12)):
        message = f"The dither of r{index + 1} spans {2 * amplitude[index]:g}. Leave it that room."
        raise ScenarioError.at("command.minimum", message)
    seekers["estimate"] = np.clip(seekers["estimate"], low, high)


def within_reach(loop: Loop) -> bool:
    """Whether the rate limits let the control that acts get inside its range in one step.

    An override or a new limit may leave it too far out. Then no plan keeps all limits, which OSQP
    would take all its iterations to find. The range comes first.
    """
    actuator = loop.controller.actuator
    low, high, fall, rise = actuator.limits.T
    return bool(((actuator.acting + rise >= low) & (actuator.acting + fall <= high)).all())
