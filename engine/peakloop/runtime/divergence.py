"""Why a run ended early, in words for the user."""

import numpy as np

from peakloop.core.arrays import Floats
from peakloop.plants.integrator import MAX_SUBSTEPS
from peakloop.runtime.loop import Outcome, Stretch
from peakloop.scenario import Scenario
from peakloop.scenario.layout import Layout

# Which setting is to blame takes the whole run to tell, so that is left to the advice.
_UNSTABLE = "The controller has lost the plant."


def explain(
    scenario: Scenario, layout: Layout, stretch: Stretch, row: int, state: Floats, outcome: int
) -> str:
    step = stretch.start + row
    if outcome == Outcome.TOO_STIFF:
        reason = (
            f"plant.dynamics is too stiff to integrate accurately in {MAX_SUBSTEPS:,} sub-steps. "
            "Lower sample_time, or replace the fastest states by their steady values."
        )
    else:
        reason = _cause(scenario, layout, stretch, row, state)
    return f"Stopped at step {step:,} (t = {step * scenario.sample_time:g} s): {reason}"


def explain_step(scenario: Scenario, layout: Layout, step: int, row: Floats) -> str:
    """Likewise for one step of a plant that the caller runs, whose outputs may be missing."""
    row, none = row.copy(), np.zeros((0, 0))
    row[layout.signals["y"]] = 0
    stretch = Stretch(step, row[None], none, none, none, none, np.full(1, 1e150))
    return explain(scenario, layout, stretch, 0, none, Outcome.DIVERGED)


def _cause(scenario: Scenario, layout: Layout, stretch: Stretch, row: int, state: Floats) -> str:
    """The first fault in the order of the loop, since the later ones follow from it."""
    values, seeks = stretch.values[row], scenario.command.search
    formulas = scenario.plant.type == "nonlinear"

    def fault(signal: str, bound: float) -> str | None:
        columns = layout.signals[signal]
        for name, value in zip(layout.names[columns], values[columns], strict=True):
            if not abs(value) <= bound:
                return (
                    f"{name} is not a number."
                    if np.isnan(value)
                    else f"{name} reached {value:.3g}."
                )
        return None

    if not np.isfinite(stretch.disturbances[max(row - 1, 0) : row + 1]).all():
        return "the disturbance is not finite. Check plant.disturbance at this time."
    if not (np.abs(state) <= 1e300).all():
        hint = "Check plant.dynamics for a state outside a formula's domain, or one that escapes."
        return f"the plant's state is no longer finite. {hint if formulas else _UNSTABLE}"
    if found := fault("y", stretch.bounds[row]):
        undefined = formulas and not np.isfinite(values[layout.signals["y"]]).all()
        hint = "Check plant.outputs at this state." if undefined else _UNSTABLE
        return f"the output {found} {hint}"
    if seeks and (found := fault("J", 1e300)):
        return f"the cost {found} Check that command.cost is defined wherever the search may go."
    if found := fault("r", stretch.bounds[row]):
        hint = "The search has run away." if seeks else "Check command.expression."
        return f"the command {found} {hint}"
    return (
        "the identified model is no longer finite. Lower identification.p0, or rescale the units."
    )
