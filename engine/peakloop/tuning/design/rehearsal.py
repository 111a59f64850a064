"""The last check: the user's own scenario, graded as any run is."""

from collections.abc import Callable

from peakloop.analysis.records import GRADES
from peakloop.analysis.simulation import Simulation
from peakloop.scenario import Scenario
from peakloop.tuning.design.loops import InnerLoop
from peakloop.tuning.design.seeking import LONGEST_TRY

# Of a longer run, only the start is tried, unless a search needs more to arrive.
_MOST_STEPS = 60_000


def _run(scenario: Scenario, steps: int, tick: Callable[[], None]) -> Simulation:
    simulation = Simulation(scenario.model_copy(update={"steps": steps}))
    for _ in simulation.blocks():
        tick()
    return simulation


def rehearse(
    scenario: Scenario, inner: InnerLoop, settling: float, tick: Callable[[], None]
) -> list[str]:
    """Adopts a variant of the inner loop if that earns a better grade. Returns notes."""
    needed = min(int(settling / scenario.sample_time), LONGEST_TRY)
    steps = min(scenario.steps, max(needed, _MOST_STEPS))
    best = first = _run(scenario, steps, tick)
    if first.grade() == "good":
        return []
    for variant, adopt in inner.variants(is_poor=first.grade() == "poor"):
        run = _run(variant, steps, tick)
        if GRADES.index(run.grade()) < GRADES.index(best.grade()):
            best = run
            adopt()
        if best.grade() == "good":
            break
    notes = ["The usual tuning fell short in your own scenario, so it was changed to suit."]
    notes *= best is not first
    if best.grade() != "good":
        notes.append(f"The design's own run is only {best.grade()}. {best.summary()}")
    return notes
