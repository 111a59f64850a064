"""After a run that failed to track: were the horizon or the weights to blame?"""

import numpy as np

from peakloop.analysis.advice import plant_facts
from peakloop.analysis.advice.evidence import Evidence
from peakloop.analysis.advice.fixes import scaled, shown, with_horizon
from peakloop.analysis.advice.record import Advice
from peakloop.analysis.advice.tracking import Tracking
from peakloop.core import limits


def too_few_inputs(run: Evidence, tracking: Tracking) -> Advice | None:
    sizes = run.scenario.sizes
    if sizes.tracked <= sizes.inputs:
        return None
    inputs = "One input" if sizes.inputs == 1 else f"{sizes.inputs} inputs"
    return Advice(
        "too_few_inputs",
        "mpc.tracked",
        f"{tracking.symptom} {inputs} cannot set {sizes.tracked} outputs independently.",
        f"Track only {sizes.inputs} of them, or give commands that the plant can meet together.",
    )


def inverse_response(run: Evidence, tracking: Tracking) -> Advice | None:
    steps = plant_facts.inverse_response_steps(run.scenario, run.steps - 1)
    if run.scenario.mpc.horizon >= 4 * steps:
        return None
    fits = 5 * steps <= limits.HORIZON
    return Advice(
        "inverse_response",
        "mpc.horizon" if fits else "sample_time",
        f"{tracking.symptom} The plant has a non-minimum-phase zero, so its output starts "
        "the wrong way, and the horizon ends before the controller sees it turn.",
        f"Make the horizon cover at least {shown(5 * steps * run.scenario.sample_time)} s"
        + ("." if fits else ", which takes a longer sample time."),
        with_horizon(run.scenario, 8 * steps) if fits else {},
    )


def control_weight(run: Evidence, tracking: Tracking) -> Advice | None:
    mpc, point, late = run.scenario.mpc, run.scenario.operating_point, tracking.telling
    control, output, error = (
        np.linalg.norm(run[name].mean[late] - rest)
        for name, rest in (("u", point.u), ("y", point.y), ("e", 0))
    )
    # At rest, the two weights balance where R·u² = Q·e·y.
    if run.diverged or np.max(mpc.R) * control**2 <= 0.1 * np.max(mpc.Q) * error * output:
        return None
    return Advice(
        "control_weight_offset",
        "mpc.R",
        f"{tracking.symptom} The control weight pulls u towards its operating point, "
        "which leaves an offset.",
        "Set R to 0 and calm the control with Rdelta, or remove the offset with Qi.",
        {"mpc.R": 0},
    )


def shortsighted(run: Evidence, tracking: Tracking) -> Advice | None:
    """The output swings so slowly that the horizon sees less than a quarter of a swing."""
    mpc, late = run.scenario.mpc, tracking.telling
    pace = np.linalg.norm(run["e_change"].rms[late]) / np.linalg.norm(run["e"].rms[late])
    if not (tracking.fights_itself and pace * mpc.horizon < np.pi / 2):
        return None
    return Advice(
        "loop_shortsighted",
        "mpc.horizon",
        f"{tracking.symptom} The horizon of {shown(mpc.horizon * run.scenario.sample_time)} "
        "s is too short for the controller to see that it must brake.",
        "Lengthen the horizon, or lower the move weight so that the control can turn sooner.",
        with_horizon(run.scenario, max(3 * mpc.horizon, 30))
        | {"mpc.Rdelta": scaled(mpc.Rdelta, 0.1)},
    )


def tuning(run: Evidence, tracking: Tracking) -> Advice:
    """What is left when no other cause fits."""
    scenario, mpc = run.scenario, run.scenario.mpc
    if not np.any(mpc.Q) and not np.any(mpc.Qi):
        message = f"{tracking.symptom} Tracking error costs nothing while Q and Qi are 0."
        return Advice("loop_too_slow", "mpc.Q", message, "Give Q a positive value.", {"mpc.Q": 1})
    if not tracking.fights_itself:
        message = f"{tracking.symptom} The control moved too little or too late."
        if tracking.ignored and not getattr(scenario.command, "preview", True):
            remedy = "Turn on preview if the command is known ahead, or else lower mpc.Rdelta."
            fix = {"command.preview": True}
            return Advice("loop_too_slow", "command.preview", message, remedy, fix)
        remedy = "Lower the move weight, or lengthen the horizon."
        lighter = {"mpc.Rdelta": scaled(mpc.Rdelta, 1e-3)} if np.any(mpc.Rdelta) else {}
        return Advice("loop_too_slow", "mpc.Rdelta", message, remedy, lighter)
    return Advice(
        "loop_unstable",
        "mpc.Rdelta",
        f"{tracking.symptom} The controller acted too hard on a model that was not right.",
        "Raise the move weight and lengthen the horizon. Limits on u also keep the first moves "
        "small, while the model is still being learned.",
        {"mpc.Rdelta": scaled(mpc.Rdelta, 100) or 0.01} | with_horizon(scenario, 2 * mpc.horizon),
    )
