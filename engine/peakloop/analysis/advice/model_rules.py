"""After a run that failed to track: was the identified model to blame?"""

import numpy as np

from peakloop.analysis.advice import plant_facts
from peakloop.analysis.advice.evidence import Evidence, first
from peakloop.analysis.advice.fixes import proposed, shown, with_order
from peakloop.analysis.advice.record import Advice
from peakloop.analysis.advice.tracking import Tracking
from peakloop.controllers.sections.identification import FTest
from peakloop.core import limits


def low_order(run: Evidence, tracking: Tracking) -> Advice | None:
    scenario = run.scenario
    order, needed = scenario.identification.order, plant_facts.needed_order(scenario)
    if order >= min(needed, limits.ORDER):
        return None
    delayed = ", with its delay," if plant_facts.longest_delay(scenario) else ""
    return Advice(
        "order_too_low",
        "identification.order",
        f"{tracking.symptom} The model has order {order}, but the plant{delayed} needs {needed}.",
        "Raise the model order.",
        with_order(scenario, needed),
    )


def stiff_prior(run: Evidence, tracking: Tracking) -> Advice | None:
    """The estimator weighs the square of what it sees against 1/P₀."""
    p0, size = run.scenario.identification.p0, tracking.span.max()
    if isinstance(p0, list) or run.scenario.scale.y is not None:
        return None  # whoever sets these has weighed the prior against the signals
    cause = f"Signals of size {shown(size)} count"
    remedy = "choose units in which the signals are near 1"
    if p0 * size**2 >= 1:
        # The controls of a loop that is blowing up say nothing of its usual ones.
        opening = slice(0, max(first(tracking.overshot), 1) if run.diverged else None)
        moved = run["u"].high[opening].max(axis=0) - run["u"].low[opening].min(axis=0)
        size = 10 * moved.max() * plant_facts.first_step_gain(run.scenario)
        cause = "In one sample the control moves the output so little that it counts"
        remedy = "sample more slowly"
    if not 0 < p0 * size**2 < 1:
        return None
    return Advice(
        "model_learns_slowly",
        "identification.p0",
        f"{tracking.symptom} {cause} for little against P₀ = {p0:g}, so the model stays near θ₀.",
        f"Raise P₀, or {remedy}.",
        {"identification.p0": proposed(1e6 / size**2, 1)},
    )


def outdated_model(run: Evidence, tracking: Tracking) -> Advice | None:
    changes = [
        change.step // run.width
        for change in run.scenario.plant.changes
        if change.new_values().keys() - {"disturbance", "noise_std", "input_noise_std"}
    ]
    late = tracking.lost & tracking.telling
    onset = first(late if late.any() else tracking.wild)
    since = max((bucket for bucket in changes if bucket <= onset), default=0)
    if not since or tracking.lost[since // 2 : since].any():
        return None
    test, path = run.scenario.identification.forgetting, "identification.forgetting"
    eta = 5 * test.eta if isinstance(test, FTest) else 0
    # Forgetting that already took away the old data was not the trouble.
    if eta > 10 or (1 - run["lambda"].mean[since:]).sum() * run.width > 20:
        return None
    return Advice(
        "model_outdated",
        path,
        f"{tracking.symptom} This began when the plant changed, near step "
        f"{run.step(since):,}, and the estimator held on to its old data.",
        "Forget faster: use the F-test, with a larger forgetting gain η.",
        {f"{path}.eta": proposed(max(eta, 0.5))} if eta else {path: {"type": "f_test", "eta": 0.5}},
    )


def noise(run: Evidence, tracking: Tracking) -> Advice | None:
    scenario, order = run.scenario, run.scenario.identification.order
    # Noise biases the model when it is not small beside the output's change in a step.
    command = run["r"]
    change = np.abs(np.diff(command.mean, axis=0, prepend=command.mean[:1]))
    pace = np.median(np.maximum(command.high - command.low, change)) / run.width
    enough = min(8 * plant_facts.needed_order(scenario), limits.ORDER)
    if plant_facts.sensor_noise(scenario).max() <= pace / 50 or order >= enough:
        return None
    falls_short = not (tracking.overshot.any() or tracking.fights_itself)
    if falls_short and tracking.saturation.long:
        return None
    fix = with_order(scenario, max(8, 2 * order))
    remedy = "Raise the model order, so that the model can average the noise out"
    if "amplitude" in run:
        faded = (run["amplitude"].high < run.setting("amplitude") / 2).all(axis=1)
        since = first(faded)
        if (tracking.lost & faded).any() and not tracking.lost[since * 3 // 4 : since].all():
            return Advice(
                "model_drifted",
                "identification.order",
                f"{tracking.symptom} After the dither faded, near step "
                f"{run.step(since):,}, the estimator saw little but sensor noise, and the model "
                "drifted.",
                f"{remedy}, or keep more dither with command.attenuation.min_amplitude.",
                fix,
            )
    return Advice(
        "noise_biases_model",
        "identification.order",
        f"{tracking.symptom} Sensor noise biases a model of low order, most of all while "
        "the command is calm.",
        f"{remedy}, or sample more slowly.",
        fix,
    )


def disturbance(run: Evidence, tracking: Tracking) -> Advice | None:
    scenario, order = run.scenario, run.scenario.identification.order
    needed = plant_facts.needed_order(scenario) + 2
    if order >= min(needed, limits.ORDER):
        return None
    if plant_facts.is_disturbed(scenario):
        cause = "the disturbance"
    elif not scenario.plant.is_linear and tracking.wild.any():
        cause = "the plant's nonlinearity"
    else:
        return None
    return Advice(
        "order_too_low",
        "identification.order",
        f"{tracking.symptom} A model of order {order} has no room to absorb {cause}.",
        "Raise the model order: by 1 for an offset, and by 2 for each sinusoid.",
        with_order(scenario, needed),
    )
