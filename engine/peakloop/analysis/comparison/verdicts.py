"""For each channel, whether a run stays within tolerance of the baseline at every sample."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from peakloop.analysis.comparison.pairing import (
    SAME_INSTANT,
    Recording,
    paired_windows,
    shared_duration,
)
from peakloop.analysis.comparison.tolerance import Tolerance


@dataclass(frozen=True)
class Verdict:
    channel: str
    verdict: Literal["within", "outside", "unpaired"]
    reason: str | None = None
    """Why the channel is unpaired."""
    max_difference: float | None = None
    """The largest |difference|; None if the channel is unpaired or that is not finite."""
    first_time: float | None = None
    """When the run first leaves the band, in seconds."""
    first_step: int | None = None
    """The baseline's step in which `first_time` falls."""
    fraction_outside: float | None = None
    """Of the instants compared."""


@dataclass(frozen=True)
class Judgement:
    """One run against the baseline."""

    run: str
    compared_until: float | None
    """The last instant that both runs cover, in seconds."""
    same_length: bool
    """False if either run goes on after that instant."""
    provisional: bool
    """True while either run is queued or running."""
    channels: list[Verdict]


def unpaired_reasons(
    baseline: Recording, other: Recording, channels: Sequence[str]
) -> dict[str, str]:
    """Those of `channels` that cannot be compared, each with the reason."""
    ours, theirs = set(baseline.channels), set(other.channels)
    # Another number of inputs can leave the number of coefficients the same.
    models_differ = any(name.startswith(("theta_", "u")) for name in ours ^ theirs)
    reasons = {}
    for name in channels:
        if name not in ours:
            reasons[name] = "The baseline has no such channel."
        elif name not in theirs:
            reasons[name] = "This run has no such channel."
        elif models_differ and name.startswith("theta_"):
            reasons[name] = "The models differ in structure, so their coefficients do not match up."
        elif shared_duration(baseline, other) is None:
            reasons[name] = "One of the two runs has recorded nothing."
    return reasons


def judge(
    baseline: Recording, other: Recording, channels: Sequence[str], tolerance: Tolerance
) -> list[Verdict]:
    """A verdict for each of `channels`, from one pass over the full data in flat memory."""
    reasons = unpaired_reasons(baseline, other, channels)
    paired = [name for name in channels if name not in reasons]
    largest = np.zeros(len(paired))
    first_time = np.full(len(paired), np.inf)
    outside_count = np.zeros(len(paired), dtype=np.int64)
    instants = 0
    for window in paired_windows(baseline, other, paired):
        deviation = tolerance.deviation(window)
        outside = deviation.excess > 0
        counts = np.count_nonzero(outside, axis=0)
        leaving = np.flatnonzero((counts > 0) & (outside_count == 0))
        first_time[leaving] = window.times[outside[:, leaving].argmax(axis=0)]
        outside_count += counts
        largest = np.maximum(largest, np.abs(deviation.difference).max(axis=0))
        instants += len(window.times)

    verdicts = {name: Verdict(name, "unpaired", reason) for name, reason in reasons.items()}
    for name, size, time, count in zip(
        paired, largest.tolist(), first_time.tolist(), outside_count.tolist(), strict=True
    ):
        verdicts[name] = Verdict(
            name,
            "outside" if count else "within",
            max_difference=size if math.isfinite(size) else None,
            first_time=time if count else None,
            first_step=math.floor(time / baseline.sample_time + SAME_INSTANT) if count else None,
            fraction_outside=count / instants,
        )
    return [verdicts[name] for name in channels]
