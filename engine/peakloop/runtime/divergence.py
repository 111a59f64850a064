"""Why a run ended early, in words for the user."""

from typing import NamedTuple

import numpy as np

from peakloop.core.arrays import Floats, listed
from peakloop.core.errors import shown
from peakloop.formula import failure
from peakloop.plants import step as plants
from peakloop.plants.integrator import MAX_SUBSTEPS
from peakloop.plants.kinds import plant_at
from peakloop.runtime.loop import Outcome, Stretch
from peakloop.scenario import Scenario
from peakloop.scenario.layout import Layout

# Which setting is to blame takes the whole run to tell, so that is left to the advice.
_UNSTABLE = "The controller has lost the plant."
_HUGE = 1e300


class _Row(NamedTuple):
    """The last step that was recorded."""

    scenario: Scenario
    layout: Layout
    step: int
    values: Floats
    bound: float  # a larger output or command has diverged

    def stopped(self, reason: str) -> str:
        time = self.step * self.scenario.sample_time
        return f"Stopped at step {self.step:,} (t = {time:g} s): {reason}"

    def fault(self, signal: str, bound: float) -> str | None:
        columns = self.layout.signals[signal]
        for channel, value in zip(self.layout.names[columns], self.values[columns], strict=True):
            if not abs(value) <= bound:
                name, unit = dict(self.scenario.label(channel)).values()
                called = f"{name} ({channel})" if name else channel
                size = f"{value:.3g} {unit}".strip()
                return (
                    f"{called} is not a number." if np.isnan(value) else f"{called} reached {size}."
                )
        return None

    def cause(self, formulas: object, step: int, **channels: float) -> str:
        """Which of the formulas has no value, and why, as a sentence to append. Or nothing."""
        time, constants = step * self.scenario.sample_time, self.scenario.setting.constants
        for text in listed(formulas, 1):
            if isinstance(text, str) and (found := failure(text, constants, t=time, **channels)):
                return f" Its formula {shown(text)} {found}."
        return ""


def explain(
    scenario: Scenario,
    layout: Layout,
    stretch: Stretch,
    row: int,
    plant: plants.PlantState,
    outcome: int,
) -> str:
    """The first fault in the order of the loop, since the later ones follow from it."""
    last = _Row(scenario, layout, stretch.start + row, stretch.values[row], stretch.bounds[row])
    if outcome == Outcome.TOO_STIFF:
        return last.stopped(
            f"plant.dynamics is too stiff to integrate accurately in {MAX_SUBSTEPS:,} sub-steps. "
            "Lower sample_time, or replace the fastest states by their steady values."
        )
    state = plant.point[1 : 1 + scenario.sizes.states]
    return last.stopped(_in_plant(last, stretch, plant, state) or _in_control(last, state))


def explain_step(scenario: Scenario, layout: Layout, step: int, row: Floats) -> str:
    """Likewise for one step of a plant that the caller runs, whose outputs may be missing."""
    last = _Row(scenario, layout, step, row, 1e150)
    return last.stopped(_in_control(last, np.zeros(scenario.sizes.states)))


def _in_plant(last: _Row, stretch: Stretch, plant: plants.PlantState, state: Floats) -> str | None:
    phase = plant_at(last.scenario.plant, last.step)
    # With dead time, the step at fault may lie well before.
    so_far = stretch.disturbances[: last.step - stretch.start + 1]
    if len(faulty := np.flatnonzero(~np.isfinite(so_far).all(axis=1))):
        cause = last.cause(phase.disturbance, stretch.start + int(faulty[0]))
        return f"the disturbance is not finite.{cause} Check plant.disturbance at this time."
    output_fault = last.fault("y", last.bound)
    if (np.abs(state) <= _HUGE).all() and not output_fault:
        return None
    if own := plants.failure(last.scenario.setting, phase, plant):
        return own
    if not (np.abs(state) <= _HUGE).all():
        hint = _UNSTABLE if phase.is_linear else "Check plant.dynamics for a state that escapes."
        return f"the plant's state is no longer finite. {hint}"
    return f"the output {output_fault} {_UNSTABLE}"


def _in_control(last: _Row, state: Floats) -> str:
    command = last.scenario.command
    if command.search and (found := last.fault("J", _HUGE)):
        known = {f"x{index}": value for index, value in enumerate(state, 1)}
        for column in last.layout.columns("ryu"):
            known[last.layout.names[column]] = last.values[column]
        cause = last.cause(command.search.cost, last.step, **known)
        remedy = "Check that command.cost is defined wherever the search may go."
        return f"the cost {found}{cause} {remedy}"
    if found := last.fault("r", last.bound):
        if command.search:
            return f"the command {found} The search has run away."
        return (
            f"the command {found}{last.cause(command.given, last.step)} Check command.expression."
        )
    return (
        "the identified model is no longer finite. Lower identification.p0, or rescale the units."
    )
