"""Whether a plant from a MATLAB file is continuous or discrete, which a file seldom says outright.

``ssdata`` gives a Ts that belongs to the model. But a workspace often holds a continuous model
beside its controller's Ts, or a simulation's dt. The poles tell: sampling puts them at e^(p·Ts),
which is in the right half plane for every mode slower than a quarter of the sample rate.
"""

from typing import Literal, NamedTuple

import numpy as np

Domain = Literal["continuous", "discrete"]

# Repeated poles are computed with errors of about this size.
_ROUNDING = 1e-4


class Verdict(NamedTuple):
    domain: Domain
    doubt: str = ""


def judge_domain(poles: np.ndarray, period_name: str, is_alone: bool) -> Verdict:
    """For a file with a positive sample time. ``is_alone`` says that it holds nothing else."""
    left = poles.real <= _ROUNDING * np.abs(poles)
    explodes = (left & (np.abs(poles) > 1 + _ROUNDING)).any()
    is_ts = period_name.lower() == "ts"
    is_continuous = explodes or (left.all() and poles.any())
    if not is_continuous and (poles.any() or (is_ts and is_alone)):
        return Verdict("discrete")
    if explodes and not (is_ts and is_alone):
        return Verdict("continuous")
    if is_ts or is_alone:
        return Verdict(
            "discrete",
            f"{period_name} was taken as the plant's sample time, but its poles suggest that it "
            "may be continuous. Check the domain.",
        )
    return Verdict(
        "continuous",
        f"The plant was taken as continuous, as its poles suggest, but it may be discrete with the "
        f"sample time {period_name}. Check the domain.",
    )


def may_be_sampled(poles: np.ndarray) -> bool:
    """Whether they are stable as a discrete plant's, but not as a continuous one's."""
    return bool((np.abs(poles) <= 1 + _ROUNDING).all() and (poles.real > _ROUNDING).any())
