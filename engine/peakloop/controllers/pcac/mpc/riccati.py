"""MPC's optimum without limits, by a Riccati recursion.

Its cost is linear in the horizon. It never forms the open-loop response, which on an unstable model
grows until rounding swamps it.
"""

from typing import NamedTuple

import numpy as np

from peakloop.controllers.pcac.mpc.objective import Objective
from peakloop.controllers.pcac.mpc.predictor import MIXES, VANISHES, Predictor, destination
from peakloop.core.arrays import Floats
from peakloop.core.compiling import kernel, unrolled
from peakloop.core.vectors import STACK_FLOATS, on_stack


class Plan(NamedTuple):
    controls: Floats  # stages × inputs
    outputs: Floats  # stages × outputs
    # Stages × inputs × entries. Each input is a combination of the stage's entries before it. In
    # its own place stands the inverse of the cost's curvature in that input.
    gains: Floats
    room: Floats


def new_plan(predictor: Predictor, horizon: int) -> Plan:
    (outputs, inputs), width = predictor.feedthrough.shape, len(predictor.effects)
    return Plan(
        np.zeros((horizon, inputs)),
        np.zeros((horizon, outputs)),
        np.zeros((horizon, inputs, width)),
        np.zeros((3, width, width)),
    )


@unrolled
def _optimize(
    plan: Plan, predictor: Predictor, objective: Objective, lagged: int, p: int, m: int, q: int
) -> None:
    one = lagged + m + q
    states, width = one + 1, one + 1 + m
    room = on_stack((3, width, width)) if 3 * width * width <= STACK_FLOATS else plan.room
    ahead, product, total = room[0], room[1], room[2]
    effects, gains, forms = predictor.effects, plan.gains, objective.forms
    drift = predictor.drift
    for i in range(states):
        for j in range(states):
            ahead[i, j] = 0.0
    for stage in range(len(gains) - 1, -1, -1):
        alike = min(stage, len(forms) - 1)
        for i in range(p):
            effects[one, i] = drift[min(stage + 1, len(drift) - 1), i]
        for i in range(q):
            effects[one, one - q + i] = -objective.commands[alike, i]
        for a in range(width):
            place = destination(a, lagged, p, m, one)
            for i in range(states):
                value = 0.0
                if place == MIXES:
                    for j in range(states):
                        value += ahead[i, j] * effects[a, j]
                elif place != VANISHES:
                    value = ahead[place, i]
                product[a, i] = value
        for b in range(width):
            place = destination(b, lagged, p, m, one)
            for a in range(b, width):
                value = 0.0
                if (a < p or a >= lagged) and (b < p or b >= lagged):
                    value = forms[
                        alike, a if a < p else a - lagged + p, b if b < p else b - lagged + p
                    ]
                if place == MIXES:
                    for j in range(states):
                        value += product[a, j] * effects[b, j]
                elif place != VANISHES:
                    value += product[a, place]
                total[a, b] = value
        for control in range(m - 1, -1, -1):
            a = states + control
            inverse = 1 / max(total[a, a], objective.least_curvature[control])
            gains[stage, control, a] = inverse
            for b in range(a):
                gain = gains[stage, control, b] = -total[a, b] * inverse
                for c in range(b + 1):
                    total[b, c] += gain * total[a, c]
        for i in range(states):
            for j in range(i + 1):
                ahead[i, j] = ahead[j, i] = total[i, j]
    now, following = room[0, 0], room[0, 1]
    for i in range(states):
        now[i] = predictor.start[i]
    for stage in range(len(gains)):
        for control in range(m):
            value = 0.0
            for b in range(states + control):
                value += gains[stage, control, b] * now[b]
            now[states + control] = plan.controls[stage, control] = value
        for i in range(p):
            value = now[i]
            for control in range(m):
                value += predictor.feedthrough[i, control] * now[states + control]
            plan.outputs[stage, i] = value
        for i in range(one):
            following[i] = 0.0
        for i in range(p):
            following[i] = drift[min(stage + 1, len(drift) - 1), i]
        for i in range(q):
            following[one - q + i] = -objective.commands[min(stage, len(forms) - 1), i]
        for a in range(width):
            place = destination(a, lagged, p, m, one)
            if place == MIXES and a != one:
                for i in range(one):
                    following[i] += effects[a, i] * now[a]
            elif place >= 0:
                following[place] += now[a]
        for i in range(one):
            now[i] = following[i]


@kernel
def optimize(plan: Plan, predictor: Predictor, objective: Objective) -> None:
    """Fills the plan with the unconstrained optimum."""
    (p, m), q = predictor.feedthrough.shape, len(predictor.integral)
    lagged = (len(predictor.history.outputs) - 1) * p
    # The paper's case has a copy of its own, in which constant sizes unroll every inner loop.
    if lagged == 2 and p == 1 and m == 1 and q == 0:
        _optimize(plan, predictor, objective, 2, 1, 1, 0)
    else:
        _optimize(plan, predictor, objective, lagged, p, m, q)
