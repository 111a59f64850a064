"""Panels with their values, on one time axis: what a still figure shows."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from peakloop.core.arrays import Floats
from peakloop.plots.panels import Panel, attenuation_start, run_panels
from peakloop.scenario import Scenario

Envelope = Callable[[Sequence[str], int, int], Mapping[str, tuple[Floats, Floats]]]
"""Thins some channels over the steps start ≤ k < stop to (steps, values), keeping extremes."""

# live-figure.js has the twins of these and of `extent`, because it fits each zoom anew.
LARGEST = 1e300
"""The ticks of an axis overflow near the largest float."""
_NEAR = 10
"""A limit further off than this many times the data's span would flatten the data."""


@dataclass(frozen=True)
class Sheet:
    panels: Sequence[Panel]
    span: tuple[float, float]
    time_label: str = "t (s)"
    attenuation: float | None = None
    key: Mapping[str, str] = field(default_factory=dict)
    """Colours by run, shown once for all plots."""
    columns: Sequence[str] = ("",)
    """The titles of columns side by side, which share their axes."""


def run_sheet(
    scenario: Scenario,
    envelope: Envelope,
    names: Sequence[str],
    start: int,
    stop: int,
    *,
    in_seconds: bool = True,
) -> Sheet:
    """The run page's plots, over the steps start ≤ k < stop."""
    period = scenario.sample_time if in_seconds else 1
    panels = []
    for panel in run_panels(scenario, names):
        found = envelope([curve.channel for curve in panel.curves], start, stop)
        curves = (
            replace(curve, x=found[curve.channel][0] * period, y=found[curve.channel][1])
            for curve in panel.curves
        )
        panels.append(replace(panel, curves=tuple(curves)))
    fading, end = attenuation_start(scenario), max(stop - 1, start + 1)
    shaded = fading * period if fading is not None and fading < end else None
    time_label = "t (s)" if in_seconds else "k (step)"
    return Sheet(panels, (start * period, end * period), time_label, shaded)


def drawable(values: ArrayLike, log: bool = False) -> Floats:
    """With gaps for what cannot be drawn. For a log scale, the magnitudes' powers of ten."""
    with np.errstate(divide="ignore"):
        drawn = np.log10(np.abs(values)) if log else np.asarray(values, float)
    return np.where(np.isfinite(drawn), np.clip(drawn, -LARGEST, LARGEST), np.nan)


def extent(panel: Panel, end: float) -> tuple[float, float]:
    """The vertical range for a time axis that ends at `end`, in powers of ten on a log scale.

    A run that diverged, a far limit and a wild start would each flatten the rest, so they stay out.
    """
    filled = [curve for curve in panel.curves if len(curve.x)]
    fitted = [curve for curve in filled if curve.fit] or filled
    parts = [(curve.x, drawable(curve.y, panel.log)) for curve in fitted]
    parts += [(times, sign * drawable(band)) for times, band in panel.bands for sign in (1, -1)]
    times, values = np.hstack([np.empty((2, 0)), *map(np.array, parts)])
    if not np.isfinite(values).any():
        return (-3.0, 0.0) if panel.log else (-1.0, 1.0)
    low, high = settled_range(values, times < panel.start_up * end)
    if not panel.log:
        reach = _NEAR * (high - low or 1)
        near = [guide.value for guide in panel.guides if low - reach < guide.value < high + reach]
        low, high = min([low, *near, *panel.span]), max([high, *near, *panel.span])
    return padded(low, high)


def settled_range(values: Floats, early: np.ndarray) -> tuple[float, float]:
    """Of the finite values, without `early` ones that lie further from the rest than its span."""
    finite = np.isfinite(values)
    rest = values[finite & ~early]
    if rest.size and (reach := np.ptp(rest)):
        finite &= (rest.min() - reach <= values) & (values <= rest.max() + reach)
    return float(values[finite].min()), float(values[finite].max())


def padded(low: float, high: float) -> tuple[float, float]:
    size = max(abs(low), abs(high))
    pad = max(0.07 * (high - low), 1e-12 * size) if high > low else 0.05 * size or 1
    return low - pad, high + pad
