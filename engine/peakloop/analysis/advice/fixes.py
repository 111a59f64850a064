"""The values that advice proposes, and how it writes numbers."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from peakloop.core import limits
from peakloop.core.arrays import Floats, channels, listed
from peakloop.scenario import Scenario

Fix = dict[str, Any]

FIRST_GAIN = 0.01  # small, so that the first data outweighs it
_FILTER_SHARE = 1 / 3  # of the horizon: takes most of the noise, and still answers a load in time


def rounded(value: float, digits: int = 2) -> float:
    """To so many significant digits, and within what a scenario accepts."""
    value = np.nan_to_num(value)
    bounded = np.sign(value) * np.clip(abs(value), 1 / limits.MAGNITUDE, limits.MAGNITUDE)
    return float(f"{bounded:.{digits}g}")


def proposed(values: ArrayLike, digits: int = 2) -> float | list[float]:
    """A rounded value for each channel, or one for all if they agree."""
    entries = [rounded(value, digits) for value in np.ravel(values)]
    return entries[0] if len(set(entries)) == 1 else entries


def with_limit(scenario: Scenario, name: str, values: Floats, where: ArrayLike = True) -> Fix:
    """Sets a limit such as `u_max` for the inputs in `where`, a rounded distance from rest."""
    inputs = scenario.sizes.inputs
    rest = channels(scenario.operating_point.u if name.startswith("u") else 0, inputs)
    entries = listed(getattr(scenario.mpc, name), inputs).copy()
    for index in np.flatnonzero(np.isfinite(values) & np.asarray(where)):
        entries[index] = rounded(rest[index] + rounded(values[index] - rest[index]), 15)
    return {f"mpc.{name}": entries[0] if len(set(entries)) == 1 else entries}


def shown(values: ArrayLike) -> str:
    """Three significant digits, in brackets if there are several channels."""
    texts = [f"{float(f'{value:.3g}'):g}" for value in np.ravel(values)]
    return texts[0] if len(texts) == 1 else f"[{', '.join(texts)}]"


def scaled(weight: Any, factor: float) -> Any:
    """A weight times a factor, in the form in which it was written."""
    values = np.clip(np.multiply(weight, factor), -limits.MAGNITUDE, limits.MAGNITUDE)
    return proposed(values) if values.ndim == 0 else values.tolist()


def with_order(scenario: Scenario, order: int) -> Fix:
    """Sets a model order, with the fields that must follow it."""
    order = min(order, limits.ORDER)
    fix: Fix = {"identification.order": order}
    if isinstance(scenario.identification.theta0, list):
        fix["identification.theta0"] = FIRST_GAIN
    if scenario.mpc.horizon < 2 * order:
        fix |= with_horizon(scenario, 3 * order)
    return fix


def with_filter(scenario: Scenario) -> Fix:
    """Sets the noise model of a real plant; empty if there is a filter already."""
    if scenario.identification.filter_time:
        return {}
    time = rounded(_FILTER_SHARE * scenario.mpc.horizon * scenario.sample_time)
    return {"identification.filter_time": time, "identification.incremental": True}


def with_horizon(scenario: Scenario, horizon: float) -> Fix:
    """Sets a horizon; empty if it is no change, or a weight is written out for the present one."""
    mpc, sizes = scenario.mpc, scenario.sizes
    weights = [(mpc.Q, sizes.tracked), (mpc.Qi, sizes.tracked)]
    weights += [(mpc.R, sizes.inputs), (mpc.Rdelta, sizes.inputs)]
    if mpc.output_constraint:
        weights.append((mpc.output_constraint.S, len(mpc.output_constraint.C)))
    written_out = any(max(np.shape(weight), default=1) > size for weight, size in weights)
    horizon = round(min(horizon, limits.HORIZON))
    return {} if written_out or horizon == mpc.horizon else {"mpc.horizon": horizon}


def with_steps(scenario: Scenario, steps: float) -> Fix:
    """Sets a longer run; empty if that would record more than a run may."""
    most = min(limits.STEPS, limits.RECORDED_VALUES // sum(scenario.widths.values()))
    steps = int(rounded(steps))
    return {"steps": steps} if scenario.steps < steps <= most else {}
