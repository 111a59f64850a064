"""From a brief to a design, one decision after another."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from peakloop.analysis import words
from peakloop.analysis.warmup import compile_with_notice
from peakloop.core import limits
from peakloop.core.setting import ANY_SAMPLE_TIME
from peakloop.reading.quantities import seconds
from peakloop.scenario import Scenario
from peakloop.scenario.loading import Source, load
from peakloop.tuning.design import goal, timing
from peakloop.tuning.design.brief import Brief, read_response, rounded
from peakloop.tuning.design.loops import InnerLoop
from peakloop.tuning.design.process import Process, describe
from peakloop.tuning.design.rehearsal import rehearse
from peakloop.tuning.design.seeking import Seeking

_SETTLING_TIMES = 10
# With a rise time of this share of the slewing, the usual dither takes half of the rate limit.
_DITHER_SLEW = 0.03
# About so many runs on the bench make a design. Progress is counted in them.
_USUAL_RUNS = 200


@dataclass(frozen=True)
class Design:
    """``reasons`` has a sentence for each field that was chosen, by its path.

    ``baseline`` is the same scenario under a tuned PI or PID, if one can hold the plant. ``notes``
    says how the two compare, and what else limits the trust that the design deserves.
    """

    scenario: Scenario
    reasons: dict[str, str]
    baseline: Scenario | None
    notes: list[str]
    response: float

    def to_dict(self) -> dict[str, Any]:
        """As strict JSON."""
        scenarios = {"scenario": self.scenario, "baseline": self.baseline}
        return vars(self) | {name: value and value.to_dict() for name, value in scenarios.items()}


def design(
    brief: Source,
    response: float | str | None = None,
    *,
    progress: Callable[[float], None] | None = None,
) -> Design:
    """Fills in the tuning that a brief leaves out, and keeps all that it gives.

    A brief is anything that ``load`` takes, and may also leave out ``sample_time`` and ``steps``.
    ``response`` goes from ``"calm"`` (0) through ``"balanced"`` to ``"fast"`` (1), and may be a key
    of the brief instead. ``progress`` is called often with the share that is done; to cancel, raise
    in it. If nothing can work, ``ScenarioError`` says why. The same brief gives the same design.
    """
    written = Brief(brief)
    in_brief = written.data.pop("response", None)
    pace = read_response(next(r for r in (response, in_brief, "balanced") if r is not None))
    runs = 0

    def tick() -> None:
        nonlocal runs
        runs += 1
        if progress:
            progress(1 - math.exp(-1.5 * runs / _USUAL_RUNS))

    written.make_loadable()
    compile_with_notice()
    notes: list[str] = []
    with np.errstate(all="ignore"):
        process = _study(written, notes)
        tick()
        inner = InnerLoop(written, process, pace, tick)
        rise = inner.rise
        settling = _SETTLING_TIMES * max(process.time, rise)
        slewing = timing.slewing(written.scenario(), process)
        settling += slewing
        if written.scenario().command.search:
            rise = max(rise, _DITHER_SLEW * slewing)
            seeking = Seeking(written, process.steps, tick)
            given = written.scenario().steps if written.gives("steps", "duration") else None
            dither = seeking.search(rise, process.lag, given)
            seeking.choose(dither, rise)
            settling = seeking.duration(dither)
        _choose_length(written, process, settling)
    notes += rehearse(written.scenario(), inner, settling, tick)
    scenario, baseline = written.scenario(), inner.baseline
    if progress:
        progress(1.0)
    rival = load(scenario, {"controller": baseline.controller.model_dump()}) if baseline else None
    return Design(scenario, written.reasons, rival, [*inner.notes, *dict.fromkeys(notes)], pace)


def _study(brief: Brief, notes: list[str]) -> Process:
    """Chooses the operating point and the sample time."""
    goal.choose_start(brief, brief.scenario())
    scenario = brief.scenario()
    is_timed = scenario.sample_time != ANY_SAMPLE_TIME
    given = scenario.steps * scenario.sample_time if is_timed and brief.gives("steps") else None
    if brief.gives("duration"):
        given = seconds(brief.given("duration"))
    # Where the plant has no time scale of its own, the brief's is the only one.
    fallback = 15 * scenario.sample_time if is_timed else given / 40 if given else 1.0
    tracked = (
        scenario.setting.tracked if scenario.controller.tracks else np.eye(scenario.sizes.outputs)
    )
    start = [scenario.plant.start(scenario.setting)]
    rates = np.abs(scenario.plant.time_scales(scenario.setting).poles)
    rough = float(np.median(1 / rates[rates > 0])) if rates.any() else fallback
    duration = given or timing.last_event(scenario, rough) * 1.2 + rough
    aim = goal.find_goal(brief, scenario, duration)
    if scenario.controller.tracks:
        process = describe(
            scenario, goal.find_rests(scenario, aim, notes), aim.spans, tracked, fallback
        )
    else:
        process = describe(scenario, start, np.zeros(len(tracked)), tracked, fallback)
        process = replace(process, steps=np.where(aim.spans > 0, aim.spans, process.scale.u))
    if not is_timed:
        brief.choose("sample_time", *timing.sample_time(process))
    elif scenario.controller.predicts:
        timing.check_sample_time(process, scenario.sample_time)
    return process


def _choose_length(brief: Brief, process: Process, settling: float) -> None:
    if brief.gives("steps", "duration"):
        return
    scenario = brief.scenario()
    changes = [change.step * scenario.sample_time for change in scenario.plant.changes]
    last = max([timing.last_event(scenario, process.time), *changes])
    most = min(limits.STEPS, limits.RECORDED_VALUES // sum(scenario.widths.values()))
    steps = min(int(rounded((1.1 * last + settling) / scenario.sample_time + 1, 2)), most)
    what = "the search to arrive and stay" if scenario.command.search else "the output to settle"
    after = f" after the last change, at about {words.seconds(last)}" if last else ""
    length = words.seconds(steps * scenario.sample_time)
    brief.choose("steps", steps, f"A run of {length} leaves time for {what}{after}.")
