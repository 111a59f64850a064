"""Whether a plan is optimal, judged by the cost's own gradient and not by how it was found."""

import math

import numpy as np

from peakloop.controllers.pcac.mpc.objective import Objective, differentiate
from peakloop.controllers.pcac.mpc.predictor import Plan, roll_out
from peakloop.core.arrays import Floats
from peakloop.core.compiling import inlined, kernel
from peakloop.core.lanes import part, row_of

# The error that a plan may have, as a share of the terms that its first move is the sum of.
# Those are themselves rounded to about 1e-16.
TOLERANCE = 1e-11


@inlined
def correct(plan: Plan, objective: Objective) -> None:
    """f ← f − g/ρ. This Newton step brings in a command or drift that varies by stage."""
    roll_out(plan)
    differentiate(objective, plan)
    for t in range(len(plan.offsets)):
        if plan.compliance[t]:
            plan.offsets[t] -= plan.compliance[t] * objective.gradient[t]


@kernel
def depart(plan: Plan, departure: Floats) -> None:
    """f ← f + v/√ρ, for the ℓ·m entries of v that the limits ask for."""
    for stage in range(len(plan.offsets) // plan.stage):
        for a in range(plan.inputs):
            t = stage * plan.stage + a
            plan.offsets[t] += departure[stage * plan.inputs + a] * math.sqrt(plan.compliance[t])


@kernel
def is_optimal(plan: Plan, objective: Objective, departure: Floats, departs: bool) -> bool:
    """If the laws are right, the cost is a constant plus ½·|v|², so that g/√ρ = v at each control.

    The length of g/√ρ − v estimates the error in v, with or without limits. It is compared with
    the size of the first move's terms, in the same measure.
    """
    differentiate(objective, plan)
    window = plan.laws.shape[1]
    error = 0.0
    size = 0.0
    for a in range(plan.inputs):
        gradient = part(objective.gradient, a, len(plan.offsets) - a)
        compliance = part(plan.compliance, a, len(gradient))
        t = np.uintp(0)
        index = np.uintp(a)
        while t < np.uintp(len(gradient)):
            expected = departure[index] / math.sqrt(compliance[t]) if departs else 0.0
            error += compliance[t] * (gradient[t] - expected) ** 2
            t += np.uintp(plan.stage)
            index += np.uintp(plan.inputs)
        law = row_of(plan.laws, plan.law_of[a])
        past = part(plan.trajectory, a, window)
        terms = abs(plan.offsets[a])
        for i in range(window):
            terms += abs(law[i] * past[i])
        size += terms**2 / compliance[0]
    return error <= TOLERANCE**2 * size < math.inf
