"""After a run whose loop did badly: was the identified model to blame?"""

import numpy as np

from peakloop.analysis.advice import plant_facts
from peakloop.analysis.advice.fixes import Fix, rounded, with_filter, with_order
from peakloop.analysis.advice.record import Advice
from peakloop.analysis.evidence import first
from peakloop.analysis.grading.loop import Loop
from peakloop.analysis.words import seconds
from peakloop.controllers.sections.identification import FTest
from peakloop.core import limits

_FORGOTTEN = 20  # Σ(1 − λ) that leaves e⁻²⁰ of the old data, which is none
_BRISK_ETA = 0.5  # forgets a changed plant within a few dozen steps
_CALM = 0.1  # of the span: an RMS error below this was good tracking


def low_order(loop: Loop) -> Advice | None:
    scenario = loop.run.scenario
    order, needed = scenario.identification.order, plant_facts.needed_order(scenario)
    # A model that is written out has the order that it was fitted with.
    if order >= min(needed, limits.ORDER) or isinstance(scenario.identification.theta0, list):
        return None
    delayed = ", with its delay," if plant_facts.longest_delay(scenario) else ""
    return Advice(
        "order_too_low",
        "identification.order",
        f"{loop.symptom} The model has order {order}, but the plant{delayed} needs {needed}.",
        "Raise the model order.",
        with_order(scenario, needed),
        redesign=True,
    )


def stiff_prior(loop: Loop) -> Advice | None:
    """The estimator weighs the square of what it sees against 1/P₀."""
    scenario, span = loop.run.scenario, loop.span.max()
    p0 = scenario.identification.p0
    if isinstance(p0, list) or scenario.scale.y is not None or p0 * span**2 >= 1:
        return None
    size = rounded(span, 1)
    return Advice(
        "model_learns_slowly",
        "scale.y",
        f"{loop.symptom} Signals of size {size:g} count for little against P₀ = {p0:g}, so the "
        "model stays near θ₀.",
        "Give the signals' typical sizes, so that the settings are free of units.",
        {"scale.y": size, "scale.u": size},
        redesign=True,
    )


def outdated_model(loop: Loop) -> Advice | None:
    run, identification = loop.run, loop.run.scenario.identification
    changes = [
        change.step // run.width
        for change in run.scenario.plant.changes
        if change.new_values().keys() - {"disturbance", "noise_std", "input_noise_std"}
    ]
    calm = (run["e"].rms < _CALM * loop.span).all(axis=1)
    after_calm = [at for at in changes if 0 < at < run.count and calm[at // 2 : at].mean() > 0.5]
    if not after_calm or (1 - run["lambda"].mean[after_calm[-1] :]).sum() * run.width > _FORGOTTEN:
        return None
    test, path = identification.forgetting, "identification.forgetting"
    fix: Fix = {path: {"type": "f_test", "eta": _BRISK_ETA}}
    if not identification.adapt:
        fix = {"identification.adapt": True}
    elif isinstance(test, FTest) and test.eta >= _BRISK_ETA:
        return None
    return Advice(
        "model_outdated",
        next(iter(fix)),
        f"{loop.symptom} The plant changed at t = {seconds(run.time(after_calm[-1]))}, and the "
        "estimator held on to its old model.",
        "Let it adapt, with the F-test and a larger forgetting gain η.",
        fix,
    )


def noise(loop: Loop) -> Advice | None:
    run, fix = loop.run, with_filter(loop.run.scenario)
    held_back = loop.saturation.long and not loop.fights_itself
    if not (fix and plant_facts.sensor_noise(run.scenario).any()) or held_back:
        return None
    field, remedy = "identification.filter_time", "Filter the noise, and learn from increments."
    if "amplitude" in run:
        faded = first((run["amplitude"].high < run["amplitude"].high[0] / 2).all(axis=1))
        if faded < run.count:
            message = (
                f"{loop.symptom} After the dither faded, near t = {seconds(run.time(faded))}, the "
                "estimator saw little but sensor noise, and the model drifted."
            )
            return Advice("model_drifted", field, message, remedy, fix, redesign=True)
    message = (
        f"{loop.symptom} Sensor noise biases the model, most of all while the command is calm."
    )
    return Advice("noise_biases_model", field, message, remedy, fix, redesign=True)


def disturbance(loop: Loop) -> Advice | None:
    scenario = loop.run.scenario
    setting = scenario.setting
    at_rest = (np.abs(loop.run.first_output - setting.tracked @ setting.origin.y) < loop.span).all()
    if scenario.identification.incremental or (at_rest and not plant_facts.is_disturbed(scenario)):
        return None
    return Advice(
        "order_too_low",
        "identification.incremental",
        f"{loop.symptom} The model has no room for a load or an offset.",
        "Learn from increments, in which a steady load does not show.",
        {"identification.incremental": True},
        redesign=True,
    )


def violent_transient(loop: Loop) -> Advice:
    return Advice(
        "violent_transient",
        "identification.theta0",
        f"{loop.symptom} The model was still being learned.",
        "Give the control its limits, and design it again, which starts from the plant's model.",
        redesign=True,
    )
