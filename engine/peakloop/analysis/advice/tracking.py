"""After a run: where did the output fail to follow the command?"""

import numpy as np

from peakloop.analysis.advice.evidence import Evidence, Flags, trailing
from peakloop.analysis.advice.fixes import shown
from peakloop.analysis.advice.plant_facts import is_disturbed, sensor_noise
from peakloop.analysis.advice.saturation import Saturation
from peakloop.core.arrays import Floats

_TOLERANCE = 0.1
_SHORTEST_RUN = 100


class Tracking:
    """Judges the tracking error against what the command's own motion and the noise explain.

    `span` is the range that each channel was asked to cover. Three flags mark buckets:

    - `lost`: the error is too large for a command that has been so calm.
    - `overshot`: it is larger than the span so far, which lagging behind cannot cause.
    - `wild`: it is several times that span.

    `telling` picks the buckets in which to look for a cause: past the start, and lost if any are.
    """

    def __init__(self, run: Evidence) -> None:
        low, high = run["r"].low.copy(), run["r"].high.copy()
        low[0] = np.minimum(low[0], run.first_output)
        high[0] = np.maximum(high[0], run.first_output)
        span, peak = np.maximum.accumulate(high) - np.minimum.accumulate(low), run.peak("e")
        floor = 10 * sensor_noise(run.scenario) + (
            run.setting("amplitude") if "estimate" in run else 0
        )
        # A channel that is asked to hold still is judged by how far it was first thrown off.
        still = span[-1] <= floor / 2
        for channel in np.flatnonzero(still):
            errors = np.trim_zeros(peak[:, channel], "f")
            span[:, channel] = errors[: run.count // 4 + 1].max(initial=0)
        floor += 1e-9 * (run.peak("r").max(axis=0) + span[-1].max())

        patience = run.buckets(max(3 * run.scenario.mpc.horizon, run.steps / 50))
        motion = trailing(high, patience).max(axis=-1) - trailing(low, patience).min(axis=-1)
        allowed = np.maximum(motion, np.where(still, 1, _TOLERANCE) * span) + floor
        self.span: Floats = span[-1]
        self.overshot: Flags = (peak > span + floor).any(axis=1)
        self.wild: Flags = (peak > 3 * (span + floor)).any(axis=1)
        excused = _held_by_constraint(run, _TOLERANCE * self.span.max()) & ~self.wild
        self.lost: Flags = (run["e"].rms > allowed).any(axis=1) & ~excused
        self.ignored = "estimate" not in run and _ignored(
            run, floor + _TOLERANCE * self.span, excused
        )
        self.lost[run.last(0.5)] |= self.ignored

        lasting = self.lost[run.last(0.75)].mean() > 0.1 or self.lost[run.last(0.1)].mean() > 0.5
        self.failed = bool(
            self.wild[-1] if run.diverged else lasting and run.steps >= _SHORTEST_RUN
        )
        self.telling: Flags = np.arange(run.count) >= run.last(0.75).start
        if self.failed and (self.telling & self.lost).any():
            self.telling &= self.lost
        self.saturation = Saturation(run, self.telling)
        self._run = run

    @property
    def fights_itself(self) -> bool:
        """The error comes from too much action, and not from too little."""
        run, late = self._run, self.telling
        overshoots = self.overshot[late].mean() > 0.3 and not is_disturbed(run.scenario)
        swings = self.saturation.two_sided and not self.ignored
        return bool(run.diverged or self.wild[late].any() or overshoots or swings)

    @property
    def symptom(self) -> str:
        if self._run.diverged:
            return "The loop became unstable."
        if not self.failed:
            return "The control kept swinging from one limit to the other."
        worst = shown(self._run.peak("e")[self.telling].max())
        return f"The output did not follow the command, and missed it by up to {worst}."


def _held_by_constraint(run: Evidence, margin: float) -> Flags:
    """Buckets in which the output presses on a constraint, and so is not meant to follow."""
    matrix, offset = run.scenario.output_limits
    rising, falling = np.maximum(matrix, 0), np.minimum(matrix, 0)
    excess = run["y"].high @ rising.T + run["y"].low @ falling.T + offset
    return (excess >= -margin * np.linalg.norm(matrix, axis=1)).any(axis=1)


def _ignored(run: Evidence, floor: Floats, excused: Flags) -> bool:
    """In the second half, a command that keeps moving is mostly missed by over half its swing."""
    late, command = run.last(0.5), run["r"]
    variance = np.mean(command.rms[late] ** 2, axis=0) - command.mean[late].mean(axis=0) ** 2
    swing = np.sqrt(variance)
    missed = (run["e"].rms > swing / 2) & ~excused[:, None]
    return bool(((missed[late].mean(axis=0) > 0.55) & (swing > floor)).any())
