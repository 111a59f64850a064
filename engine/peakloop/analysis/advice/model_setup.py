"""Before a run: can the controller act on its first model, and go on to learn a better one?"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from peakloop.analysis.advice.fixes import FIRST_GAIN, with_horizon, with_order
from peakloop.analysis.advice.plant_facts import longest_delay, needed_order
from peakloop.analysis.advice.record import Advice
from peakloop.controllers.sections.identification import FTest
from peakloop.core import limits
from peakloop.core.arrays import Floats
from peakloop.scenario import Scenario

_USUAL_HORIZON = 30


def _reach(scenario: Scenario) -> Floats:
    """For each input, the steps until θ₀ lets it move a tracked output; inf if it never does."""
    sizes, order = scenario.sizes, scenario.identification.order
    feedback, forward = np.split(
        scenario.identification.initial_model(scenario.sizes) != 0, [order * sizes.outputs], axis=1
    )
    tracked = scenario.setting.tracked.any(axis=0)
    reach = np.full(sizes.inputs, np.inf)
    recent = np.zeros((order * sizes.outputs, sizes.inputs), bool)
    # An effect passes through each output at most once on its shortest way.
    for lag in range(order * sizes.outputs + 1):
        moved = feedback @ recent
        if lag <= order:
            moved |= forward[:, lag * sizes.inputs : (lag + 1) * sizes.inputs]
        reach[moved[tracked].any(axis=0) & np.isinf(reach)] = lag
        if np.isfinite(reach).all():
            break
        recent = np.vstack([moved, recent[: -sizes.outputs]])
    return reach


def _with_input_gain(scenario: Scenario, idle: NDArray[np.intp]) -> float | list[list[float]]:
    (tracked,) = np.nonzero(scenario.setting.tracked.any(axis=0))
    theta = scenario.identification.initial_model(scenario.sizes)
    if not len(tracked) or (not theta.any() and len(tracked) == len(theta)):
        return FIRST_GAIN
    theta[tracked[idle % len(tracked)], idle - scenario.sizes.inputs] = FIRST_GAIN
    return theta.tolist()


def input_gain(scenario: Scenario) -> Iterator[Advice]:
    reach, horizon = _reach(scenario), scenario.mpc.horizon
    (idle,) = np.nonzero(np.isinf(reach))
    # A spare input may serve an output that is constrained and not tracked.
    if len(idle) and len(reach) - len(idle) < min(scenario.sizes.tracked, len(reach)):
        names = ", ".join(f"u{index + 1}" for index in idle)
        gain = _with_input_gain(scenario, idle)
        yield Advice(
            "no_input_gain",
            "identification.theta0",
            f"θ₀ gives {names} no effect on a tracked output. The controller has no reason to "
            "move it, and so never learns what it does.",
            f"Give θ₀ a small input gain, such as {FIRST_GAIN}"
            + (", in Gₙ on the row of a tracked output." if isinstance(gain, list) else "."),
            {"identification.theta0": gain},
            redesign=True,
        )
    lag = int(max(reach[np.isfinite(reach)].max(initial=0), longest_delay(scenario)))
    if horizon <= lag:
        yield Advice(
            "horizon_too_short",
            "mpc.horizon",
            f"A control takes {lag} steps to reach the output, in the plant or in θ₀, which is "
            f"beyond a horizon of {horizon}. The controller sees no use in moving.",
            f"Make the horizon several times {lag} steps.",
            with_horizon(scenario, max(_USUAL_HORIZON, 3 * lag)),
            redesign=True,
        )


def delay_order(scenario: Scenario) -> Iterator[Advice]:
    delay, order = longest_delay(scenario), scenario.identification.order
    if delay <= order:
        return
    needed = needed_order(scenario)
    message = f"A model of order {order} looks back {order} steps, but the input delay is {delay}."
    if needed <= limits.ORDER:
        remedy = f"Raise the order to {needed}: the plant's order plus its delay."
        fix = with_order(scenario, needed)
        yield Advice("order_below_delay", "identification.order", message, remedy, fix, True)
    elif delay > limits.ORDER:
        remedy = f"The order is at most {limits.ORDER}. Sample more slowly, to shorten the delay."
        yield Advice("order_below_delay", "sample_time", message, remedy)


def _can_fire(test: FTest, outputs: int) -> bool:
    """The long window contains the short one, which caps the ratio of their variances."""
    _, c, threshold = test.constants(outputs)
    return outputs / c > threshold**2


def forgetting(scenario: Scenario) -> Iterator[Advice]:
    test, path = scenario.identification.forgetting, "identification.forgetting"
    if not (isinstance(test, FTest) and test.eta and scenario.identification.adapt):
        return
    usual = FTest(eta=test.eta)
    if not _can_fire(test, scenario.sizes.outputs):
        reason = (
            f"The last {test.long_window} errors include the last {test.short_window}, so their "
            f"variances can never differ enough at significance {test.significance:g}."
        )
        remedy = "Make the long window about five times the short one."
    elif test.long_window >= scenario.steps and test.long_window > usual.long_window:
        reason = (
            f"The F-test waits for {test.long_window:,} errors, but the run has only "
            f"{scenario.steps:,} steps."
        )
        remedy = "Make the long window much shorter than the run."
    else:
        return
    message = f"{reason} The estimator will never forget."
    fix = {path: usual.model_dump()}
    yield Advice("f_test_cannot_fire", f"{path}.long_window", message, remedy, fix)
