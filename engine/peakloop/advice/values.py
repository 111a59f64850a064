"""Numbers as advice states them and proposes them."""

import numpy as np
from numpy.typing import ArrayLike

from peakloop import limits


def proposed(values: ArrayLike, digits: int = 2) -> float | list[float]:
    """Rounded values that a scenario accepts, as one number if all channels agree."""
    bounded = np.clip(np.nan_to_num(np.ravel(values)), -limits.MAGNITUDE, limits.MAGNITUDE)
    rounded = [float(f"{value:.{digits}g}") for value in bounded]
    return rounded[0] if len(set(rounded)) == 1 else rounded


def shown(values: ArrayLike) -> str:
    """Three significant digits, in brackets if there are several channels."""
    texts = [f"{float(f'{value:.3g}'):g}" for value in np.ravel(values)]
    return texts[0] if len(texts) == 1 else f"[{', '.join(texts)}]"
