"""After a run: why the search did not arrive. Unlike the grade, these may use a known optimum."""

import numpy as np

from peakloop.analysis.advice.fixes import Fix, proposed, rounded, shown, with_steps
from peakloop.analysis.advice.record import Advice
from peakloop.analysis.evidence import first
from peakloop.analysis.grading.search import Search
from peakloop.analysis.words import seconds
from peakloop.commands.search.optimum import commands_decide, tracked_signals
from peakloop.formula import evaluate

_ARRIVED = 0.05  # of the way to the optimum, as for settling
_FAR = 5  # amplitudes, which neither the dither nor its ripple explains
_WILD = 3  # times all that was commanded so far: an error that lagging behind cannot cause
_USUAL_DITHER = 0.05  # of the range to be searched
_USUAL_GAIN = 0.5  # of the correlation law, at which the estimate keeps well behind the dither
_USUAL_PERIODS = 60
_LONGER = 3  # a step in run length, dither size or dither period that is sure to show
_USEFUL_DITHER = 0.25  # of it must reach the output in phase, or the slope drowns
_LATE_FADE = 0.7  # of the run


def cause(search: Search) -> Advice | None:
    if search.has("short"):
        remedy = "A search needs tens of periods. Lengthen the run."
        fix = with_steps(search.run.scenario, _USUAL_PERIODS * search.period)
        return Advice("run_too_short", "steps", search.faults[0].text, remedy, fix)
    if not (search.faults or _missed(search)):
        return None
    if search.sees_plant and (lost := dither_lost(search)):
        return lost
    if search.has("away", "restless", "blind") and _is_noisy(search):
        return Advice(
            "search_noisy",
            "command.amplitude",
            f"{search.faults[0].text} Noise on the cost drowns the change that the dither makes.",
            "Raise the dither amplitude, and lower the search gain.",
            {
                "command.amplitude": proposed(_LONGER * search.amplitude),
                "command.gain": proposed(search.run.setting("gain") / 2),
            },
            redesign=True,
        )
    if search.has("away"):
        return runaway(search)
    if search.has("restless"):
        return _calmer("search_oscillates", search, search.faults[0].text)
    if search.has("wide") and not search.has("stalled"):
        smaller = np.minimum(search.amplitude / _LONGER, _USUAL_DITHER * search.room)
        text = next(one.text for one in search.faults if one.kind == "wide")
        fix = {"command.amplitude": proposed(smaller)}
        remedy = "Lower the amplitude, or let attenuation shrink it after the search has arrived."
        return Advice("dither_too_wide", "command.amplitude", text, remedy, fix, redesign=True)
    return _wrong_way(search) or _shortfall(search)


def _missed(search: Search) -> bool:
    """A known optimum was not reached."""
    run = search.run
    if "optimum" not in run:
        return False
    optimum = run["optimum"].mean
    miss = np.abs(run["estimate"].mean - optimum)[search.ending].mean(axis=0)
    way = np.max(np.abs(optimum - search.start) / search.amplitude)
    return bool((miss / search.amplitude > _ARRIVED * way + 1).any())


def _is_noisy(search: Search) -> bool:
    """Over one period, the noise outweighs what the dither does to the cost."""
    probe = search.probe
    return bool(search.noise * np.sqrt(2 / search.period) > probe.bend.min())


def _calm_law(search: Search) -> Fix:
    gain = search.run.setting("gain")
    if search.run.search.law == "correlation":
        return {"command.gain": proposed(np.minimum(gain / 2, _USUAL_GAIN))} if gain.any() else {}
    return {"command.law": "correlation", "command.gain": _USUAL_GAIN}


def _calmer(code: str, search: Search, message: str) -> Advice:
    remedy = "Slow the search down. The correlation law keeps its pace whatever the cost's size."
    return Advice(code, "command.gain", message, remedy, _calm_law(search), redesign=True)


def misplaced_optimum(search: Search) -> Advice | None:
    """The search came to rest off r*, and the cost's formula says that it did better."""
    run, setting = search.run, search.run.scenario.setting
    cost = run.search.cost
    if run.diverged or search.faults or not (_missed(search) and commands_decide(setting, cost)):
        return None
    optimum = run["optimum"].mean[-1]
    signals = tracked_signals(setting, np.column_stack([search.end, optimum]))
    costs = evaluate(cost, setting.constants, t=(run.steps - 1) * setting.sample_time, **signals)
    found, given = search.direction * np.broadcast_to(costs, 2)  # a constant cost is one number
    if not found > given:
        return None
    return Advice(
        "optimum_misplaced",
        "command.optimum",
        f"The search ended at {search.where}, where {search.words.name('J')} is better than at "
        f"the given optimum, {search.words.place(optimum)}.",
        "Correct the optimum, or leave it out. Distance, settling time and regret depend on it.",
    )


def bolted_first(search: Search) -> bool:
    """The estimate outran its dither and came to grief, and no wild loop had thrown it."""
    run = search.run
    if not (run.diverged or search.has("away", "restless", "stalled", "blind")):
        return False
    if run.diverged and run.steps < search.period and _starts_elsewhere(search):
        return True
    radians = run.setting("frequency") * run.time(1) * np.arange(1, run.count + 1)[:, None]
    low, high = run["estimate"].low - search.start, run["estimate"].high - search.start
    bolted = first((np.maximum(high, -low) > search.amplitude * (_FAR + radians)).any(axis=1))
    if bolted == run.count or not (search.sees_plant and "e" in run):
        return bolted < run.count
    asked = np.maximum.accumulate(np.maximum(high, -low)) + np.abs(search.start - run.first_output)
    return bolted <= first((run.peak("e") > _WILD * (asked + _FAR * search.amplitude)).any(axis=1))


def _starts_elsewhere(search: Search) -> bool:
    jump = np.abs(search.start - search.run.first_output)
    return search.sees_plant and bool((jump > _FAR * search.amplitude).any())


def runaway(search: Search) -> Advice:
    run, words = search.run, search.words
    if _starts_elsewhere(search):
        return Advice(
            "start_mismatch",
            "command.initial",
            f"The search starts at {words.place(search.start)}, but the plant at "
            f"{words.place(run.first_output)}. The jump between them threw the search off.",
            "Start the search where the plant is, or set plant.x0 to match.",
            {"command.initial": proposed(run.first_output, 6)},
        )
    message = f"The search ran away, to {search.where}. Its own motion swamped the dither."
    return _wrong_way(search) or _calmer("search_runs_away", search, message)


def _wrong_way(search: Search) -> Advice | None:
    """The search did as it was told, and the cost keeps improving far from where it should."""
    run, goal = search.run, search.run.search.goal
    gained = search.direction * (run["J"].mean[:, 0] - search.initial)
    far = run.diverged
    if "optimum" in run:
        first_miss, miss = np.abs(run["estimate"].mean - run["optimum"].mean)[[0, -1]]
        far = bool((miss > first_miss + _FAR * search.amplitude).any())
    if not (far and gained[-1] > max(gained.max() / 2, -gained.min())):
        return None
    other = "minimize" if goal == "maximize" else "maximize"
    return Advice(
        "search_runs_away",
        "command.goal",
        f"The search ran to {search.where}, because {search.words.name('J')} keeps "
        f"{'rising' if goal == 'maximize' else 'falling'} that way.",
        f"Set the goal to {other} if you meant that, or bound the search with command.minimum "
        "and command.maximum.",
        {"command.goal": other},
    )


def _shortfall(search: Search) -> Advice:
    run = search.run
    optimum = run["optimum"].mean[-1] if "optimum" in run else None
    message = search.faults[0].text if search.faults else f"The search ended at {search.where}."
    if optimum is not None:
        message += f" The given optimum is {search.words.place(optimum, search.amplitude)}."
    if optimum is not None and not search.faults and not search.sloped.any():
        return Advice(
            "local_optimum",
            "command.initial",
            f"{message} The cost has no slope there, or a bound holds the search.",
            "This may be a local optimum: start nearer the best one, or dither widely enough to "
            "see past it. Also check command.optimum.",
            {"command.initial": proposed(optimum, 3)},
        )
    fix = _faster(search)
    if search.faded == run.count:
        remedy = (
            "Use the correlation law, which crosses a flat cost, a wider dither or a longer run."
        )
        return Advice("search_too_slow", "command.gain", message, remedy, fix, redesign=True)
    field, later = "command.attenuation.start_step", int(rounded(_LATE_FADE * run.steps))
    return Advice(
        "attenuation_too_early",
        field,
        f"{message} The dither faded near t = {seconds(run.time(search.faded))}, too soon.",
        "Start attenuation later, or speed the search up so that it arrives sooner.",
        {field: later} if later > 2 * search.faded * run.width else fix,
        redesign=True,
    )


def _faster(search: Search) -> Fix:
    run, law = search.run, search.run.search.law
    fix: Fix = {}
    if law != "correlation" or (run.setting("gain") < _USUAL_GAIN / 2).any():
        fix = {"command.law": "correlation", "command.gain": _USUAL_GAIN}
    usual = _USUAL_DITHER * search.room
    if np.isfinite(usual).all() and (usual > 2 * search.amplitude).any():
        fix["command.amplitude"] = proposed(usual)
    return fix or with_steps(run.scenario, _LONGER * run.steps)


def dither_lost(search: Search) -> Advice | None:
    """The output carries too little of the dither, or carries it too late, to show the slope."""
    run, response = search.run, search.probe.response
    frequency, useful = run.setting("frequency"), response.real
    if run.search.law == "correlation":
        useful = np.abs(response)
    elif search.sees_plant:
        lead = np.arctan2(run.setting("highpass"), frequency) - run.setting("demodulation_phase")
        useful = (response * np.exp(1j * lead)).real
    channel = int(useful.argmin())
    if search.has("short") or not useful[channel] < _USEFUL_DITHER:
        return None
    size, lag = np.abs(response[channel]), -np.degrees(np.angle(response[channel])) % 360
    message = (
        f"The loop cannot follow the dither of {shown(frequency[channel])} rad/s: "
        f"{search.words.name('r', channel)} has {size:.0%} of its size, {lag:.0f}° late."
    )
    fix = _faster(search) if run.search.law != "correlation" else {}
    fix["command.frequency"] = proposed(frequency / _LONGER, 3)
    remedy = "Lower the dither frequency, and use the correlation law, which lag does not mislead."
    return Advice("dither_not_followed", "command.frequency", message, remedy, fix, redesign=True)
