"""After a run whose loop did badly: were the horizon, the weights or the gains to blame?"""

import numpy as np

from peakloop.analysis.advice import plant_facts
from peakloop.analysis.advice.fixes import scaled, with_filter, with_horizon
from peakloop.analysis.advice.record import Advice
from peakloop.analysis.grading.loop import Loop
from peakloop.analysis.words import seconds
from peakloop.core import limits

# Time constants of an inverse response: too few to see it turn, and enough with room to spare.
_FEW_TURNS, _ENOUGH_TURNS = 4, 8
_SEEN_PART = 4  # a horizon must see a quarter of a swing, from the crossing to the turn
_TELLING_SHARE = 0.1  # of the pull to the command, from which the pull of R leaves an offset


def too_few_inputs(loop: Loop) -> Advice | None:
    sizes = loop.run.scenario.sizes
    if sizes.tracked <= sizes.inputs:
        return None
    inputs = "One input" if sizes.inputs == 1 else f"{sizes.inputs} inputs"
    return Advice(
        "too_few_inputs",
        "mpc.tracked",
        f"{loop.symptom} {inputs} cannot set {sizes.tracked} outputs independently.",
        f"Track only {sizes.inputs} of them, or give commands that the plant can meet together.",
    )


def inverse_response(loop: Loop) -> Advice | None:
    scenario = loop.run.scenario
    steps = plant_facts.inverse_response_steps(scenario, loop.run.steps - 1)
    if scenario.mpc.horizon >= _FEW_TURNS * steps:
        return None
    fits = _FEW_TURNS * steps < limits.HORIZON
    return Advice(
        "inverse_response",
        "mpc.horizon" if fits else "sample_time",
        f"{loop.symptom} The plant has a non-minimum-phase zero, so its output starts "
        "the wrong way, and the horizon ends before the controller sees it turn.",
        f"Make the horizon cover more than {seconds(_FEW_TURNS * steps * scenario.sample_time)}"
        + ("." if fits else ", which takes a longer sample time."),
        with_horizon(scenario, _ENOUGH_TURNS * steps) if fits else {},
        redesign=fits,
    )


def control_weight(loop: Loop) -> Advice | None:
    run, mpc, setting = loop.run, loop.run.scenario.mpc, loop.run.scenario.setting
    control, output, error = (
        np.linalg.norm((run[name].mean[run.last(0.5)] - rest) / scale)
        for name, rest, scale in (
            ("u", setting.origin.u, setting.scale.u),
            ("y", setting.origin.y, setting.scale.y),
            ("e", 0, setting.tracked_scale),
        )
    )
    # At rest, the two weights balance where R·u² = Q·e·y.
    if (
        run.diverged
        or np.max(mpc.R) * control**2 <= _TELLING_SHARE * np.max(mpc.Q) * error * output
    ):
        return None
    return Advice(
        "control_weight_offset",
        "mpc.R",
        f"{loop.symptom} The control weight pulls the control towards its operating point.",
        "Set R to 0, and calm the control with Rdelta.",
        {"mpc.R": 0},
    )


def _swing_steps(loop: Loop) -> float:
    """The period of the largest error's swing, from its changes of sign. 0 if too quick to tell."""
    error = loop.run["e"]
    channel = int(np.argmax(error.rms.mean(axis=0) / loop.span))
    mean, rms = error.mean[:, channel], error.rms[:, channel]
    if np.sum(mean**2) < np.sum(rms**2) / 2:
        return 0.0
    large = mean[np.abs(mean) > np.median(rms) / 2]
    return 2 * loop.run.steps / (int(np.count_nonzero(np.diff(np.sign(large)))) or 1)


def tuning(loop: Loop) -> Advice:
    """What is left when no other cause fits."""
    scenario, mpc = loop.run.scenario, loop.run.scenario.mpc
    if not np.any(mpc.Q) and not np.any(mpc.Qi):
        message = f"{loop.symptom} Tracking error costs nothing while Q and Qi are 0."
        return Advice("loop_too_slow", "mpc.Q", message, "Give Q a positive value.", {"mpc.Q": 1})
    if loop.has("swing") and mpc.horizon < _swing_steps(loop) / _SEEN_PART:
        message = (
            f"{loop.symptom} The horizon of {seconds(mpc.horizon * scenario.sample_time)} is too "
            "short for the controller to see that it must brake."
        )
        remedy = "Design it again, or lengthen the horizon and lower the move weight."
        return Advice("loop_shortsighted", "mpc.horizon", message, remedy, redesign=True)
    if loop.fights_itself:
        message = f"{loop.symptom} The controller acted too hard on a model that was not right."
        remedy = "Design it again, or raise the move weight and lengthen the horizon."
        return Advice("loop_unstable", "mpc.Rdelta", message, remedy, redesign=True)
    message = f"{loop.symptom} The control moved too little or too late."
    if loop.keeps_moving and not scenario.command.previews:
        remedy = "Turn on preview if the command is known ahead, or else design a faster response."
        fix = {"command.preview": True}
        return Advice("loop_too_slow", "command.preview", message, remedy, fix, redesign=True)
    remedy = "Design it again, or lower the move weight. A slow plant may just need a longer run."
    return Advice("loop_too_slow", "mpc.Rdelta", message, remedy, redesign=True)


def roughness(loop: Loop) -> Advice:
    scenario = loop.run.scenario
    if not loop.has("chatter"):
        remedy = (
            "Design it again, which starts from the plant's model, or ask for a calmer response."
        )
        return Advice("loop_overshoots", "mpc.Rdelta", loop.symptom, remedy, redesign=True)
    # Ten times the weight about halves the loop's gain at high frequencies.
    fix = with_filter(scenario) or {"mpc.Rdelta": scaled(scenario.mpc.Rdelta, 10) or 1}
    return Advice(
        "control_chatters",
        next(iter(fix)),
        f"{loop.symptom} That wears an actuator out.",
        "Filter the noise, and raise the move weight.",
        fix,
        redesign=True,
    )


def upset(loop: Loop) -> Advice:
    return Advice(
        "loop_upset",
        "plant",
        f"{loop.symptom} The loop recovered.",
        "If a load or a change in the plant struck then, less dead time or a faster response would "
        "limit the harm. If nothing did, design again.",
    )


def pid(loop: Loop) -> Advice:
    if loop.fights_itself or loop.has("overshoot", "chatter"):
        field, remedy = "controller.kp", "Lower the gains, and check their sign."
    else:
        field, remedy = "controller.ki", "Raise the integral gain."
    remedy += " A design gives a tuned PID as its baseline."
    return Advice("pid_mistuned", field, loop.symptom, remedy, redesign=True)
