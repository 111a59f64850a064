"""Before a run: can the dither and the filters yield a gradient?"""

from collections.abc import Iterator

import numpy as np

from peakloop.analysis.advice.fixes import proposed, shown
from peakloop.analysis.advice.record import Advice
from peakloop.analysis.evidence import setting
from peakloop.commands import Search
from peakloop.commands.search.optimum import commands_decide, tracked_signals
from peakloop.core.arrays import Floats, listed
from peakloop.formula import evaluate, variables
from peakloop.scenario import Scenario

_FEWEST_SAMPLES = 6  # in a dither period. A control acts a sample late, which is then 60°
_GOOD_SAMPLES = 60
_CUTOFFS = ("lowpass", 0.1), ("highpass", 0.5)  # the usual shares of the dither frequency
_BLOCKING = 6  # a highpass cutoff so far above the dither passes under 3% of the gradient
_LEAST_SPACING = 0.75  # of the lowpass cutoff. Most of a slower beat gets through
_SPREAD = 0.45  # of the highest frequency: just under an octave
_PROBES = 4.0 ** np.arange(10)  # amplitudes from the start, out to where any peak would show


def _usable_frequency(scenario: Scenario) -> Floats:
    """The dither frequencies, slowed together if the fastest is too fast to sample."""
    frequency = setting(scenario, "frequency")
    samples = 2 * np.pi / (frequency.max() * scenario.sample_time)
    return frequency if samples >= _FEWEST_SAMPLES else frequency * samples / _GOOD_SAMPLES


def sampling(scenario: Scenario, command: Search) -> Iterator[Advice]:
    period, usable = scenario.sample_time, _usable_frequency(scenario)
    fastest = setting(scenario, "frequency").max()
    if usable.max() < fastest:
        samples = 2 * np.pi / (fastest * period)
        harm = "it aliases" if samples <= 2 else "no loop can follow it"
        yield Advice(
            "dither_too_fast",
            "command.frequency",
            f"A dither of {shown(fastest)} rad/s has only {shown(samples)} samples a period, "
            f"so {harm}.",
            f"Lower the frequency to {shown(proposed(usable))} rad/s, or shorten the sample time.",
            {"command.frequency": proposed(usable, 2 if len(usable) == 1 else 3)},
        )
    for name, share in _CUTOFFS if command.law == "demodulation" else ():
        cutoff, better = setting(scenario, name), proposed(share * usable.min())
        if cutoff.max() * period > 1:
            harm = "is unstable" if cutoff.max() * period >= 2 else "rings instead of filtering"
            yield Advice(
                "filter_too_fast",
                f"command.{name}",
                f"The {name} cutoff times the sample time is {shown(cutoff.max() * period)}. "
                f"Above 1 the filter {harm}.",
                f"Lower it to {shown(better)} rad/s, below the dither frequency.",
                {f"command.{name}": better},
            )
        elif name == "highpass" and (cutoff > _BLOCKING * usable).any():
            passed = np.min(1 / (1 + (cutoff / usable) ** 2))
            yield Advice(
                "highpass_blocks_dither",
                "command.highpass",
                f"The highpass cutoff is far above the dither frequency, so only {passed:.1%} of "
                "the gradient gets through.",
                f"Lower it to {shown(better)} rad/s, below the dither frequency.",
                {"command.highpass": better},
            )


def separation(scenario: Scenario, command: Search) -> Iterator[Advice]:
    frequency, lowpass = setting(scenario, "frequency"), setting(scenario, "lowpass")
    if len(frequency) == 1:
        return
    rank = np.argsort(frequency, kind="stable")
    gaps = np.diff(frequency[rank])
    cutoffs = np.maximum(lowpass[rank][1:], lowpass[rank][:-1])
    # A lowpass above the dither itself is no fault of the spacing.
    room = gaps / np.minimum(cutoffs, frequency[rank][:-1] / 4)
    if room.min() >= _LEAST_SPACING or (command.law == "correlation" and gaps.all()):
        return
    pair = room.argmin()
    first, second = sorted(rank[pair : pair + 2] + 1)
    # Within one octave, no frequency is a harmonic of another or the sum of two others.
    top = _usable_frequency(scenario).max()
    spread = np.empty(len(rank))
    spread[rank] = top * (1 - np.arange(len(rank))[::-1] * _SPREAD / (len(rank) - 0.5))
    fix = {"command.frequency": proposed(spread, 3)}
    spacing = np.diff(spread[rank]).min()
    remedy = f"Spread them out, as in {shown(spread)} rad/s"
    if lowpass.max() > spacing / (2 * _LEAST_SPACING):
        fix["command.lowpass"] = proposed(spacing / 2)
        remedy += ", and keep the lowpass cutoff below their spacing"
    if gaps[pair] == 0:
        code = "dithers_coincide"
        message = f"Channels {first} and {second} have the same dither frequency"
    else:
        code = "dithers_beat"
        message = (
            f"The dithers of channels {first} and {second} beat at {shown(gaps[pair])} rad/s, "
            "which the lowpass filter lets through"
        )
    message += ", so the search cannot tell their gradients apart."
    yield Advice(code, "command.frequency", message, f"{remedy}.", fix)


def cost(scenario: Scenario, command: Search) -> Iterator[Advice]:
    if variables(command.cost, scenario.plant.constants) <= {"t"}:
        yield Advice(
            "cost_ignores_command",
            "command.cost",
            "The cost depends on none of r, y, u and x, so it has no gradient to follow.",
            "Write it in terms of what the command moves, as in -(y - 2)^2.",
        )


def goal(scenario: Scenario, command: Search) -> Iterator[Advice]:
    """Probes a cost that the command alone decides, along each channel."""
    constants, tracked = scenario.plant.constants, scenario.sizes.tracked
    if not commands_decide(scenario.setting, command.cost):
        return
    centre, reach = setting(scenario, "initial"), _PROBES
    if command.optimum is not None:
        best = (
            evaluate(str(entry), constants, t=0.0) for entry in listed(command.optimum, tracked)
        )
        centre, reach = np.array(list(best)), reach[:1]
    offsets = np.concatenate([-reach[::-1], [0], reach])
    places = centre + offsets[:, None, None] * np.diag(setting(scenario, "amplitude"))
    signals = tracked_signals(scenario.setting, np.moveaxis(places, -1, 0))
    costs = evaluate(command.cost, constants, t=0.0, **signals)
    other, turn = "minimize", "minimum"
    if command.goal == "minimize":
        costs, other, turn = -costs, "maximize", "maximum"
    # A valley: the cost falls, and then rises for as far as it was probed.
    rising = np.diff(costs, axis=0) > 0
    falling = np.diff(costs, axis=0) < 0
    if falling[0].all() and rising[-1].all() and not (rising[:-1] & falling[1:]).any():
        where = "" if command.optimum is None else f" at r* = {shown(centre)}"
        yield Advice(
            "goal_reversed",
            "command.goal",
            f"The cost has a {turn}{where}, but the goal is to {command.goal} it.",
            f"Set the goal to {other}, or change the cost's sign.",
            {"command.goal": other},
        )
