"""After a run: why did the output not follow the command?

The causes are tried from the most certain to the least, and the first that fits is reported.
"""

import numpy as np

from peakloop import limits
from peakloop.advice import limit_rules, plant_facts
from peakloop.advice.evidence import Evidence, first
from peakloop.advice.fixes import proposed, scaled, shown, with_horizon, with_order
from peakloop.advice.record import Advice
from peakloop.advice.tracking import Tracking
from peakloop.scenario.identification import FTest


def diagnose(run: Evidence, tracking: Tracking) -> Advice:
    causes = (
        _too_few_inputs,
        limit_rules.unreachable,
        design_fault,
        _stiff_prior,
        _outdated_model,
        _noise,
        _control_weight,
        _shortsighted,
        _saturation,
        _disturbance,
    )
    found = filter(None, (cause(run, tracking) for cause in causes))
    return next(found, None) or _tuning(run, tracking)


def design_fault(run: Evidence, tracking: Tracking) -> Advice | None:
    """The model or the horizon is too small for the plant, whatever the command."""
    return _low_order(run, tracking) or _inverse_response(run, tracking)


def _symptom(run: Evidence, tracking: Tracking) -> str:
    if run.diverged:
        return "The loop became unstable."
    if not tracking.failed and limit_rules.swings_between_limits(run, tracking):
        return "The control kept swinging from one limit to the other."
    errors = run.peak("e")[tracking.lost if tracking.lost.any() else slice(None)]
    return f"The output did not follow the command, and missed it by up to {shown(errors.max())}."


def _fights_itself(run: Evidence, tracking: Tracking) -> bool:
    """The error comes from too much action, and not from too little."""
    if run.diverged or tracking.wild[tracking.telling].any():
        return True
    if tracking.overshot[tracking.telling].mean() > 0.3 and not plant_facts.is_disturbed(
        run.scenario
    ):
        return True
    return limit_rules.swings_between_limits(run, tracking) and not tracking.ignored


def _too_few_inputs(run: Evidence, tracking: Tracking) -> Advice | None:
    sizes = run.scenario.sizes
    if sizes.tracked <= sizes.inputs:
        return None
    inputs = "One input" if sizes.inputs == 1 else f"{sizes.inputs} inputs"
    return Advice(
        "too_few_inputs",
        "mpc.tracked",
        f"{_symptom(run, tracking)} {inputs} cannot set {sizes.tracked} outputs independently.",
        f"Track only {sizes.inputs} of them, or give commands that the plant can meet together.",
    )


def _low_order(run: Evidence, tracking: Tracking) -> Advice | None:
    scenario = run.scenario
    order, needed = scenario.identification.order, plant_facts.needed_order(scenario)
    if order >= min(needed, limits.ORDER):
        return None
    delayed = ", with its delay," if plant_facts.longest_delay(scenario) else ""
    return Advice(
        "order_too_low",
        "identification.order",
        f"{_symptom(run, tracking)} The model has order {order}, but the plant{delayed} "
        f"needs {needed}.",
        "Raise the model order.",
        with_order(scenario, needed),
    )


def _inverse_response(run: Evidence, tracking: Tracking) -> Advice | None:
    steps = plant_facts.inverse_response_steps(run.scenario, run.steps - 1)
    if run.scenario.mpc.horizon >= 4 * steps:
        return None
    fits = 5 * steps <= limits.HORIZON
    return Advice(
        "inverse_response",
        "mpc.horizon" if fits else "sample_time",
        f"{_symptom(run, tracking)} The plant has a non-minimum-phase zero, so its output starts "
        "the wrong way, and the horizon ends before the controller sees it turn.",
        f"Make the horizon cover at least {shown(5 * steps * run.scenario.sample_time)} s"
        + ("." if fits else ", which takes a longer sample time."),
        with_horizon(run.scenario, 8 * steps) if fits else {},
    )


def _stiff_prior(run: Evidence, tracking: Tracking) -> Advice | None:
    """The estimator weighs the square of what it sees against 1/P₀."""
    p0, size = run.scenario.identification.p0, tracking.span.max()
    cause, remedy = (
        f"Signals of size {shown(size)} count",
        "choose units in which signals are near 1",
    )
    if p0 * size**2 >= 1:
        control = np.ptp(
            [part[: first(tracking.wild) + 1] for part in run["u"][:2]], axis=(0, 1)
        ).max()
        size = 10 * control * plant_facts.first_step_gain(run.scenario)
        cause, remedy = (
            "In one sample the control moves the output so little that it counts",
            "sample more slowly",
        )
    if not 0 < p0 * size**2 < 1:
        return None
    return Advice(
        "model_learns_slowly",
        "identification.p0",
        f"{_symptom(run, tracking)} {cause} for little against P₀ = {p0:g}, so the model stays "
        "near θ₀.",
        f"Raise P₀, or {remedy}.",
        {"identification.p0": proposed(1e6 / size**2, 1)},
    )


def _outdated_model(run: Evidence, tracking: Tracking) -> Advice | None:
    changes = [
        change.step // run.width
        for change in run.scenario.plant.changes
        if change.new_values().keys() - {"disturbance", "noise_std", "input_noise_std"}
    ]
    late = tracking.lost & (np.arange(run.count) >= run.last(0.75).start)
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
        f"{_symptom(run, tracking)} This began when the plant changed, near step "
        f"{run.step(since):,}, and the estimator held on to its old data.",
        "Forget faster: use the F-test, with a larger forgetting gain η.",
        {f"{path}.eta": proposed(max(eta, 0.5))} if eta else {path: {"type": "f_test", "eta": 0.5}},
    )


def _noise(run: Evidence, tracking: Tracking) -> Advice | None:
    scenario, order = run.scenario, run.scenario.identification.order
    # Noise biases the model when it is not small beside the output's change in a step.
    pace = np.median(np.ptp([run["r"].low, run["r"].high], axis=0)) / run.width
    enough = min(8 * plant_facts.needed_order(scenario), limits.ORDER)
    if plant_facts.sensor_noise(scenario).max() <= pace / 50 or order >= enough:
        return None
    falls_short = not (tracking.overshot.any() or _fights_itself(run, tracking))
    if falls_short and limit_rules.saturation(run, tracking):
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
                f"{_symptom(run, tracking)} After the dither faded, near step "
                f"{run.step(since):,}, the estimator saw little but sensor noise, and the model "
                "drifted.",
                f"{remedy}, or keep more dither with command.attenuation.min_amplitude.",
                fix,
            )
    return Advice(
        "noise_biases_model",
        "identification.order",
        f"{_symptom(run, tracking)} Sensor noise biases a model of low order, most of all while "
        "the command is calm.",
        f"{remedy}, or sample more slowly.",
        fix,
    )


def _control_weight(run: Evidence, tracking: Tracking) -> Advice | None:
    if not np.any(run.scenario.mpc.R) or run.diverged:
        return None
    return Advice(
        "control_weight_offset",
        "mpc.R",
        f"{_symptom(run, tracking)} The control weight pulls u towards its operating point, "
        "which leaves an offset.",
        "Set R to 0 and calm the control with Rdelta, or remove the offset with Qi.",
        {"mpc.R": 0},
    )


def _shortsighted(run: Evidence, tracking: Tracking) -> Advice | None:
    """The output swings so slowly that the horizon sees less than a quarter of a swing."""
    mpc, late = run.scenario.mpc, tracking.telling
    pace = np.linalg.norm(run["e_change"].rms[late]) / np.linalg.norm(run["e"].rms[late])
    if not (_fights_itself(run, tracking) and pace * mpc.horizon < np.pi / 2):
        return None
    return Advice(
        "loop_shortsighted",
        "mpc.horizon",
        f"{_symptom(run, tracking)} The horizon of {shown(mpc.horizon * run.scenario.sample_time)} "
        "s is too short for the controller to see that it must brake.",
        "Lengthen the horizon, or lower the move weight so that the control can turn sooner.",
        with_horizon(run.scenario, max(3 * mpc.horizon, 30))
        | {"mpc.Rdelta": scaled(mpc.Rdelta, 0.1)},
    )


def _saturation(run: Evidence, tracking: Tracking) -> Advice | None:
    if _fights_itself(run, tracking) and limit_rules.swings_between_limits(run, tracking):
        return None
    return limit_rules.saturation(run, tracking)


def _disturbance(run: Evidence, tracking: Tracking) -> Advice | None:
    scenario, order = run.scenario, run.scenario.identification.order
    needed = plant_facts.needed_order(scenario) + 2
    if order >= min(needed, limits.ORDER):
        return None
    if plant_facts.is_disturbed(scenario):
        cause = "the disturbance"
    elif scenario.plant.type == "nonlinear" and tracking.wild.any():
        cause = "the plant's nonlinearity"
    else:
        return None
    return Advice(
        "order_too_low",
        "identification.order",
        f"{_symptom(run, tracking)} A model of order {order} has no room to absorb {cause}.",
        "Raise the model order: by 1 for an offset, and by 2 for each sinusoid.",
        with_order(scenario, needed),
    )


def _tuning(run: Evidence, tracking: Tracking) -> Advice:
    scenario, mpc = run.scenario, run.scenario.mpc
    if not np.any(mpc.Q) and not np.any(mpc.Qi):
        message = f"{_symptom(run, tracking)} Tracking error costs nothing while Q and Qi are 0."
        return Advice("loop_too_slow", "mpc.Q", message, "Give Q a positive value.", {"mpc.Q": 1})
    if not _fights_itself(run, tracking):
        preview = scenario.command.type == "signal" and not scenario.command.preview
        return Advice(
            "loop_too_slow",
            "mpc.Rdelta",
            f"{_symptom(run, tracking)} The control moved too little or too late.",
            "Lower the move weight, or lengthen the horizon."
            + (" If the command is known ahead, turn on command.preview." if preview else ""),
            {"mpc.Rdelta": scaled(mpc.Rdelta, 1e-3)}
            | ({"command.preview": True} if preview else {}),
        )
    return Advice(
        "loop_unstable",
        "mpc.Rdelta",
        f"{_symptom(run, tracking)} The controller acted too hard on a model that was not right.",
        "Raise the move weight and lengthen the horizon. Limits on u also keep the first moves "
        "small, while the model is still being learned.",
        {"mpc.Rdelta": scaled(mpc.Rdelta, 100) or 0.01} | with_horizon(scenario, 2 * mpc.horizon),
    )
