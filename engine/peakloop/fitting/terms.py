"""A path in the user's units: its gain, lag and delay, how sure each is, and how it is written."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from peakloop.core.arrays import Floats
from peakloop.core.formatting import format_number
from peakloop.fitting.estimate import NUDGE, Estimate, Estimator, inverse_gram, moved
from peakloop.fitting.experiment import Experiment
from peakloop.fitting.output import OutputFit

_DIGITS = 5
"""In a plant. A light resonance needs its frequency this exactly to stay in phase over a log."""
_SHOWN_DIGITS = 3
_CLEANEST = 1e-6
"""No estimate claims a relative error below this, since the plant's text is rounded anyway."""
_AMPLE = 10
"""With fewer independent rows than this for each unknown, the errors look smaller than they are."""
_WIDEST = 10.0
"""A relative error beyond this says no more than that the number is unknown."""


@dataclass(frozen=True)
class Term:
    """gain·Π(zeros)·e^(−delay·s) / (sⁱ·Π(poles)). A factor is (T,) or (T, ζ), slowest first."""

    gain: float
    zeros: list[tuple[float, ...]]
    poles: list[tuple[float, ...]]
    delay: float
    integrates: bool
    errors: dict[str, float]
    """The standard deviation of each of ``values``."""

    @property
    def values(self) -> dict[str, float]:
        slowest = dict(zip(("lag", "damping"), self.poles[0], strict=False)) if self.poles else {}
        values = {"gain": self.gain, **slowest, **({"delay": self.delay} if self.delay else {})}
        return {name: rounded(value) for name, value in values.items()}

    @property
    def settling_time(self) -> float:
        """Roughly, to within 5% of a step's end."""
        decays = [f[0] / f[1] if f[1:] else f[0] for f in self.poles] or [0.0]
        return self.delay + sum(decays) + 2 * max(decays)

    @property
    def polynomials(self) -> dict[str, list[float]]:
        """``num`` and ``den`` in s, highest power first, without the delay."""
        num, den = [self.gain], [1.0] + [0.0] * self.integrates
        for factor in self.zeros:
            num = np.convolve(num, _coefficients(factor)).tolist()
        for factor in self.poles:
            den = np.convolve(den, _coefficients(factor)).tolist()
        return {"num": num, "den": den}

    def text(self, names: Mapping[str, str] | None = None, digits: int = _DIGITS) -> str:
        """For ``plant.G``. With ``names``, constants stand for ``values``."""
        above = [_number(self.gain, digits), *(_factor(each, digits) for each in self.zeros)]
        below = [_factor(each, digits) for each in self.poles]
        if self.delay:
            above.append(
                f"exp(-{names['delay']}*s)" if names else f"exp(-{_number(self.delay, digits)}s)"
            )
        if names:
            above[0] = names["gain"]
            if "damping" in names:
                below[0] = "({lag}^2*s^2+2*{damping}*{lag}*s+1)".format_map(names)
            elif "lag" in names:
                below[0] = f"({names['lag']}*s+1)"
        below = ["s"] * self.integrates + below
        return "*".join(above) + "/" + (f"({'*'.join(below)})" if below[1:] else below[0])

    def __str__(self) -> str:
        text = self.text(digits=_SHOWN_DIGITS).replace(")*(", ")(").replace("s*(", "s(")
        for plain, pretty in {"exp": "e^", "*": "·", "s^2": "s²", "-": "−"}.items():
            text = text.replace(plain, pretty)
        return text


def rounded(value: float, digits: int = _DIGITS) -> float:
    return float(f"{value:.{digits}g}")


def _number(value: float, digits: int) -> str:
    return format_number(rounded(value, digits), digits).replace(",", "").replace("−", "-")


def _coefficients(factor: tuple[float, ...]) -> list[float]:
    return [factor[0] ** 2, 2 * factor[1] * factor[0], 1] if factor[1:] else [factor[0], 1]


def _factor(factor: tuple[float, ...], digits: int) -> str:
    numbers = (_number(value, digits) for value in _coefficients(factor)[:-1])
    *square, linear = ({"1": "", "-1": "-"}.get(number, number) for number in numbers)
    return (f"({square[0]}s^2+{linear}s+1)" if square else f"({linear}s+1)").replace("+-", "-")


def _factors(roots: list[complex], sample_time: float) -> list[tuple[float, ...]]:
    factors = [
        (sample_time / abs(r), -r.real / abs(r)) if r.imag else (-sample_time / r.real,)
        for r in roots
        if r.imag >= 0
    ]
    return sorted(factors, key=lambda factor: -abs(factor[0]))


def terms_of(experiment: Experiment, fit: OutputFit) -> list[Term | None]:
    """One for each input; None where it has no effect."""
    seconds, terms = experiment.sample_time, list[Term | None]()
    for channel, errors in enumerate(_errors(fit)):
        path = fit.estimate.paths[channel]
        if path is None:
            terms.append(None)
            continue
        numerator = fit.estimate.weights[channel][: path.zeros + 1]
        unit = 1 / experiment.spans[channel] / (seconds if path.integrates else 1)
        gain = float(numerator[0] * unit)
        zeros = _factors([complex(root) for root in np.roots(numerator[::-1])], seconds)
        poles = _factors(path.poles, seconds)
        # A delay of a thousandth of a sample is none.
        delay = round(path.delay or 0.0, 3) * seconds
        term = Term(gain, zeros, poles, delay, path.integrates, {})
        spread = dict(zip(_FEATURES, errors * [unit, seconds, 1, seconds], strict=True))
        for name, value in term.values.items():
            error = np.clip(spread[name], _CLEANEST * abs(value), _WIDEST * abs(value))
            term.errors[name] = rounded(float(np.nan_to_num(error, nan=_WIDEST * abs(value))), 2)
        terms.append(term)
    return terms


_FEATURES = "gain", "lag", "damping", "delay"


def _features(estimate: Estimate, like: Estimate) -> Floats:
    """(inputs, 4), in the order of ``_FEATURES``.

    Nearly equal lags trade against each other freely, and only their sum shapes the response. So
    where the slowest pole of ``like`` is real, the lag's error is taken to be that of the sum.
    """
    rows = np.zeros((len(estimate.paths), len(_FEATURES)))
    for row, path, model, weights in zip(
        rows, estimate.paths, like.paths, estimate.weights, strict=True
    ):
        if path and model:
            row[:] = weights[0], sum(-1 / pole for pole in path.poles).real, 0, path.delay or 0
            if model.poles and model.poles[0].imag:
                slowest = min(model.pairs, key=lambda pair: abs(pair[0] - model.pace))
                row[1:3] = path.pairs[model.pairs.index(slowest)]
    return rows


def _errors(fit: OutputFit) -> Floats:
    """Standard deviations of ``_features``: σ²(JᵀJ)⁻¹, widened for correlated errors and rivals."""
    estimate, estimator = fit.estimate, Estimator(fit.record)
    count = sum(path.freedom for path in estimate.paths if path)
    here = _features(estimate, estimate)
    variance = np.zeros_like(here)
    if count:
        nudged = [
            estimator.solve(moved(estimate.paths, change, fit.record.length))
            for change in NUDGE * np.eye(count)
        ]
        covariance = inverse_gram(np.array([n.errors - estimate.errors for n in nudged]) / NUDGE)
        slopes = np.array([_features(each, estimate) - here for each in nudged]) / NUDGE
        variance += np.einsum("aif,ab,bif->if", slopes, covariance, slopes)
    variance[:, 0] += estimator.gain_variances(estimate.paths)
    rows = len(estimate.errors)
    # The fit has absorbed part of any slow disturbance: the more, the fewer independent rows
    # there are for each unknown.
    crowding = _AMPLE * estimate.unknowns * estimate.memory / rows
    noise = estimate.mean_square * min(estimate.memory * (1 + crowding**2), rows / 2)
    errors = np.sqrt(np.abs(variance) * noise)
    # Another form that explains the log as well lies within two standard deviations.
    for rival in fit.rivals:
        for channel, (path, other) in enumerate(zip(estimate.paths, rival.paths, strict=True)):
            if path and (other is None or other.integrates == path.integrates):
                gain = rival.weights[channel][0] if other else 0.0
                errors[channel, 0] = max(errors[channel, 0], math.fabs(gain - here[channel, 0]) / 2)
    return errors
