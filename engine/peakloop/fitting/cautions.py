"""What the log cannot tell, and what was done about its flaws, in the user's words."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from peakloop.core.arrays import Floats
from peakloop.core.formatting import format_number
from peakloop.fitting import gaps
from peakloop.fitting.experiment import Experiment
from peakloop.fitting.output import OutputFit
from peakloop.fitting.source import listed
from peakloop.fitting.terms import Term

_POOR = 70.0
"""Below this score, the model misses more than 30% of the output's movement."""
_UNCERTAIN = 0.2
"""A gain is uncertain if two standard deviations exceed this share of it."""
_TOGETHER = 0.95
"""The correlation at which separating two inputs triples the error of their gains."""
_FEEDBACK = 0.25
"""The share of an input's otherwise unexplained changes that the output must explain."""
_PAST_INPUTS, _PAST_OUTPUTS = 8, 3
"""Rows that predict an input: enough for a few sines, and for a PID controller."""


@dataclass(frozen=True)
class Caution:
    code: str
    message: str


def cautions(
    experiment: Experiment, fits: list[OutputFit], terms: list[list[Term | None]]
) -> list[Caution]:
    found = list(_about_inputs(experiment))
    for row, fit in enumerate(fits):
        found += _about_output(experiment, row, fit)
        for channel in experiment.moving:
            found += _about_path(experiment, row, channel, terms[row][channel])
    for channel in experiment.moving:
        for column, fit, row_terms in zip(experiment.outputs, fits, terms, strict=True):
            term = row_terms[channel]
            sure = term and fit.score >= _POOR and not _uncertain(term)
            gain = term.gain if term and sure else 0.0
            if _follows(
                experiment.shares[channel, fit.rows], fit.record.y / np.ptp(fit.record.y), gain
            ):
                message = (
                    f"{experiment.inputs[channel].name} seems to react to {column.name}, as in a "
                    "closed loop. The fit may then describe the controller as much as the plant. "
                    "Log a test in manual, or one with large steps of the setpoint."
                )
                found.insert(0, Caution("closed_loop", message))
                break
    if experiment.split is None:
        message = (
            "The log has no second move to test the model on, so the score is on the fitted data "
            "and flatters it. For a real test, also step each input back."
        )
        found.append(Caution("not_held_out", message))
    return found


def _about_inputs(experiment: Experiment) -> Iterator[Caution]:
    names = [column.name for column in experiment.inputs]
    for channel, name in enumerate(names):
        if channel not in experiment.moving:
            yield Caution(
                "input_never_moved",
                f"{name} never moved, so its effect is unknown and stands as 0 in the model. "
                "Log a step of it, or leave it out.",
            )
    for first, second in combinations(experiment.moving, 2):
        if np.abs(np.corrcoef(experiment.shares[[first, second]])).min() > _TOGETHER:
            yield Caution(
                "inputs_moved_together",
                f"{names[first]} and {names[second]} moved together, so the log cannot tell their "
                "effects apart. Step them one at a time.",
            )
    if blind := gaps.blind_changes(experiment):
        moved = listed(sorted({names[channel] for channel, _ in blind}))
        yield Caution(
            "changed_in_gap",
            f"{moved} changed during a gap in the log. The moment was estimated from the response.",
        )
    if experiment.overruled:
        yield Caution(
            "sample_time_overruled",
            f"The log's own times, {_seconds(experiment.overruled)} apart, were set aside for the "
            f"given sample time of {_seconds(experiment.sample_time)}. Leave that out to use them.",
        )


def _about_output(experiment: Experiment, row: int, fit: OutputFit) -> Iterator[Caution]:
    name = experiment.outputs[row].name
    if fit.score < _POOR:
        noisy = fit.estimate.mean_square < 2 * fit.noise**2 and fit.score > fit.fitted_score - 10
        cause = (
            "What is left looks like noise. Larger steps would stand out better."
            if noisy
            else "The plant may be nonlinear, or something that is not among the inputs moved it. "
            "Try smaller steps around the working point, and name every input that moved."
        )
        yield Caution("poor_fit", f"The model scores only {fit.score:.0f}% on {name}. {cause}")
    if count := len(fit.spikes):
        first = _seconds(experiment.seconds(experiment.clock[fit.spikes[0]]), 6)
        which = f"{count} spikes in {name}, the first" if count > 1 else f"a spike in {name}"
        yield Caution("spikes", f"The fit and the score leave out {which} at {first}.")


def _about_path(
    experiment: Experiment, row: int, channel: int, term: Term | None
) -> Iterator[Caution]:
    cause, effect = experiment.inputs[channel].name, experiment.outputs[row].name
    several = len(experiment.inputs) > 1 and len(experiment.outputs) > 1
    gain = f"{'cross gain' if several and row != channel else 'gain'} from {cause} to {effect}"
    remedy = f"Log larger or longer steps of {cause}" + (
        " alone." if experiment.moving[1:] else "."
    )
    if term is None:
        yield Caution(
            "no_effect",
            f"The {gain} is uncertain: no effect stands out in this log, so it is 0 in the model. "
            f"If there is one, it needs a better test. {remedy}",
        )
        return
    first_move = experiment.clock[np.argmax(np.abs(experiment.shares[channel]) > 0.25)]
    watched = (experiment.clock[-1] - first_move) * experiment.sample_time
    if term.settling_time > watched:
        yield Caution(
            "ends_too_soon",
            f"The log ends too soon: {effect} needs about {_seconds(term.settling_time, 2)} to "
            f"settle after a step of {cause}, and got {_seconds(watched)}. The gain and the lag "
            "are extrapolated. Log for longer.",
        )
    elif term.integrates and experiment.split is None:
        yield Caution(
            "ends_too_soon",
            f"{effect} does not settle after {cause} moves, so the model integrates, as a tank's "
            "level does. If it would settle in the end, the log ends too soon: log for longer.",
        )
    if _uncertain(term):
        low, high = (format_number(term.gain + k * term.errors["gain"], 2) for k in (-2, 2))
        message = f"The {gain} is uncertain: it may be anything from {low} to {high}. {remedy}"
        yield Caution("uncertain_gain", message)
    if not term.integrates and term.poles[0][0] < experiment.sample_time / 2:
        yield Caution(
            "sampled_too_slowly",
            f"{effect} follows {cause} within one row, so its lag is unknown. Log faster.",
        )


def _uncertain(term: Term) -> bool:
    return 2 * term.errors["gain"] > _UNCERTAIN * abs(term.gain)


def _follows(u: Floats, y: Floats, gain: float) -> bool:
    """Whether y's latest changes predict u's, beyond what u's own past does (Granger's test)."""
    if len(u) < 10 * _PAST_INPUTS:
        return False
    moves = sliding_window_view(np.diff(u), _PAST_INPUTS + 1)
    recent = sliding_window_view(np.diff(y), _PAST_OUTPUTS)[-len(moves) :]
    # A setpoint's steps kick the input, and would drown its steady reaction to the output.
    calm = np.abs(moves).max(axis=1) <= np.quantile(np.abs(moves).max(axis=1), 0.7)
    moves, recent = moves[calm], recent[calm]
    now = moves[:, -1]
    if np.count_nonzero(now) < len(now) / 4 or not now.std():
        return False
    past = np.column_stack([np.ones(len(now)), moves[:, :-1] / now.std()])
    both = np.column_stack([now, recent])
    left = both - past @ np.linalg.lstsq(past, both)[0]
    surprise, news = left[:, 0], left[:, 1:]
    if surprise.std() < 0.01 * now.std():  # a smooth test signal, which its past predicts
        return False
    if gain * (surprise @ news[:, -1]) > 0:  # a controller pushes back; this is the plant's answer
        news = news[:, :-1]
    explained = news @ np.linalg.lstsq(news, surprise)[0]
    return bool(explained @ explained > _FEEDBACK * (surprise @ surprise))


def _seconds(value: float, digits: int = 3) -> str:
    return f"{format_number(float(f'{value:.{digits}g}'), max(digits, 3))} s"
