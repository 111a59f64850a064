"""The estimator's start: θ₀ from the user's model, and P₀ from the ways that it may be wrong.

An ARX model A·y = B·u is fitted to the model's frequency response, so unstable plants and
integrators need no special care. The same fit to perturbed copies shows how θ moves with
the gain, speed and dead time. P₀ is the covariance of those moves. RLS then learns quickly what
may really differ, and is deaf in the many directions in which only noise would pull it.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from peakloop.core import limits
from peakloop.core.arrays import Floats
from peakloop.core.setting import Signals
from peakloop.plants.linear import LinearModel, solve_each
from peakloop.tuning.design.process import Process

# The fit is good enough when its response is this close to the model's, relative to that or,
_CLOSE = 0.01
# where that has rolled off, to this share of the working gain.
_ROLLED_OFF = 0.2
_MOST_LAGS = 12
# A pole that grows less in a response time is an integrator. Rounding splits several of those.
_GROWING = 0.02
# Standard deviations of what may be wrong, as shares: the gain, and the response in any other way.
_GAIN_DOUBT = 0.7
_OTHER_DOUBT = 0.03
# Factors on the time constants and on the dead time.
_COPIES = ((0.7, 0.7), (0.85, 0.85), (1.2, 1.15), (1.4, 1.3), (0.75, 1.0), (1.35, 1.0))
# A move of 1 in θ counts as much as a misfit of 1%, which keeps a copy's θ from wandering.
_DAMPING = 0.01
# A move in the F_i counts for far more. Their regressors hold the loads themselves, so each load
# step would bias them, and the G_i can make up for a wrong lag.
_LAG_DAMPING = 3.0
# Keeps P₀ positive definite after it has been rounded for the scenario.
_RIDGE = 1e-7


@dataclass(frozen=True)
class Prior:
    order: int
    lags: int  # how many of the F_i are used. The rest of the order is for the dead time
    feedthrough: bool
    theta: Floats  # p × d
    covariance: Floats  # of θ's rows, d × d
    misfit: float

    def in_units(self, own: Signals, wanted: Signals) -> "Prior":
        """For signals that are counted in another scale."""
        y, u = own.y / wanted.y, own.u / wanted.u
        columns = np.append(np.tile(y, self.order), np.tile(u, self.order + 1))
        covariance = self.covariance / np.outer(columns, columns) * np.mean(y**2)
        return replace(self, theta=y[:, None] * self.theta / columns, covariance=covariance)

    def error_variance(self, pole: float, filter_order: int, noise: Floats) -> float:
        """Of z = A·(D/T)·v, for white sensor noise v of these scaled sizes."""
        outputs = len(self.theta)
        back = np.exp(-1j * np.pi * (np.arange(400) + 0.5) ** 2 / 400**2)
        a = _denominator(self.theta[:, : self.order * outputs], back)
        squares = (np.abs(a * noise) ** 2).sum(axis=2).mean(axis=1)
        shaped = squares * np.abs((1 - back) / (1 - pole * back) ** filter_order) ** 2
        return float(np.average(shaped, weights=np.arange(400) + 0.5))


def delay_steps(process: Process, sample_time: float) -> int:
    return math.ceil(process.dead_time / sample_time - 1e-9)


def fit_prior(process: Process, sample_time: float, order: int | None = None) -> Prior:
    """With the fewest lags that fit. Its signals are in the process's own scale."""
    model, delay = process.models[0], delay_steps(process, sample_time)
    spare = math.ceil(delay * max(factor for _, factor in _COPIES)) + 1
    unstable = np.sum(model.poles().real * process.time > _GROWING)
    best = None
    for lags in range(1, min(max(len(model.a), 1), _MOST_LAGS, order or _MOST_LAGS) + 1):
        fit = _Fit(process, sample_time, lags, order or min(spare + lags, limits.ORDER))
        # A pole that a zero all but hides may fit the response, and still mislead the plan.
        misfit = fit.misfit() + (fit.unstable_poles() != unstable)
        if best is None or misfit < best[0]:
            best = misfit, fit
        if misfit < _CLOSE:
            break
    assert best is not None
    return best[1].prior(best[0])


def _denominator(feedback: Floats, back: np.ndarray) -> np.ndarray:
    """A = I + Σ F_i·z⁻ⁱ at each z⁻¹, from [−F₁ … −Fₙ]."""
    outputs = len(feedback)
    blocks = feedback.reshape(outputs, -1, outputs)
    powers = back[:, None] ** np.arange(1, blocks.shape[1] + 1)
    return np.eye(outputs) - np.einsum("fi,pij->fpj", powers, blocks)


class _Fit:
    """Least squares on G = −Σ F_i·z⁻ⁱ·G + Σ G_i·z⁻ⁱ, over a grid of frequencies."""

    def __init__(self, process: Process, sample_time: float, lags: int, order: int) -> None:
        self.process, self.sample_time, self.lags, self.order = process, sample_time, lags, order
        slow = min(sample_time / process.time, 1.0)
        even = np.linspace(0, np.pi, 2 * order + 12)[1:]
        self.back = np.exp(-1j * np.append(np.geomspace(0.03 * slow, np.pi, 60)[:-1], 0.999 * even))
        model = process.models[0]
        sampled = model.sampled(sample_time)
        self.feedthrough = bool(sampled.d[:, sampled.lags == 0].any())
        p, m = len(model.c), model.inputs
        self.used = np.r_[: lags * p, order * p + m * (not self.feedthrough) : order * (p + m) + m]
        self.damping = np.diag(np.where(self.used < order * p, _LAG_DAMPING, _DAMPING))
        self.response = self.respond(model)
        # The equation's error is A times the response's. This is about 1/A, for a loop's own A.
        pole = math.exp(-2 * sample_time / process.times.min())
        self.weights = np.abs(1 - pole * self.back) ** -float(lags) / math.sqrt(len(self.back))
        self.rows, targets = self.equations(self.response)
        self.theta = np.linalg.lstsq(self.rows, targets, rcond=1e-13)[0].T

    def respond(self, model: LinearModel) -> np.ndarray:
        scale = self.process.scale
        response = model.sampled(self.sample_time).response(1 / self.back)
        return np.nan_to_num(response * scale.u / scale.y[:, None])

    def equations(self, response: np.ndarray) -> tuple[Floats, Floats]:
        """Real rows of regressors, and their targets: one pair for each frequency and input."""
        inputs = response.shape[2]
        powers = self.back[:, None] ** np.arange(self.order + 1)
        columns = [powers[:, i, None, None] * response for i in range(1, self.lags + 1)]
        first = not self.feedthrough
        columns += [powers[:, i, None, None] * np.eye(inputs) for i in range(first, self.order + 1)]
        # A loop keeps its output in bounds, so near a pole it is the input that gets small.
        weights = self.weights[:, None] / np.hypot(1, np.linalg.norm(response, axis=1))
        both = np.concatenate([*columns, response], axis=1) * weights[:, None]
        both = both.transpose(0, 2, 1).reshape(-1, both.shape[1])
        both = np.vstack([both.real, both.imag])
        return both[:, : len(self.used)], both[:, len(self.used) :]

    def misfit(self) -> float:
        outputs, inputs = self.response.shape[1:]
        feedback, forward = np.hsplit(self.theta, [self.lags * outputs])
        powers = self.back[:, None] ** np.arange(not self.feedthrough, self.order + 1)
        b = np.einsum("fi,pij->fpj", powers, forward.reshape(outputs, -1, inputs))
        gap = solve_each(_denominator(feedback, self.back), b) - self.response
        size = np.linalg.norm(self.response, axis=(1, 2))
        # Far above the working gain, as near a pole, feedback makes up for any gap.
        allowed = (size + _ROLLED_OFF) * np.maximum(size / 10, 1)
        return float(np.nan_to_num(np.linalg.norm(gap, axis=(1, 2)) / allowed, nan=np.inf).max())

    def unstable_poles(self) -> int:
        outputs = len(self.theta)
        companion = np.eye(self.lags * outputs, k=-outputs)
        companion[:outputs] = self.theta[:, : self.lags * outputs]
        least = math.exp(_GROWING * self.sample_time / self.process.time)
        return int(np.sum(np.abs(np.linalg.eigvals(companion)) > least))

    def prior(self, misfit: float) -> Prior:
        model, *others = self.process.models
        outputs, inputs = self.response.shape[1:]
        copies = [replace(model.slowed(s), delays=model.delays * d) for s, d in _COPIES]
        covariance = np.mean([self.spread(copy, self.damping) for copy in copies], axis=0)
        # These are known to come, so their lags may be learned too.
        others += self.process.later
        free = _DAMPING * np.eye(len(self.used))
        covariance += sum(self.spread(other, free) for other in others) / max(len(others), 1)
        for source in range(inputs):
            gain = np.zeros_like(self.theta)
            columns = slice(self.lags * outputs + source, None, inputs)
            gain[:, columns] = _GAIN_DOUBT * self.theta[:, columns]
            covariance += gain.T @ gain / outputs
        damped = np.vstack([self.rows, 10 * self.damping])
        root = np.linalg.inv(np.linalg.qr(damped, mode="r"))
        covariance += _OTHER_DOUBT**2 / len(self.used) * root @ root.T
        covariance += _RIDGE * np.diag(np.diag(covariance))
        size = self.order * (outputs + inputs) + inputs
        theta, whole = np.zeros((outputs, size)), np.eye(size) * np.diag(covariance).min() * 1e-4
        theta[:, self.used] = self.theta
        whole[np.ix_(self.used, self.used)] = (covariance + covariance.T) / 2
        return Prior(self.order, self.lags, self.feedthrough, theta, whole, misfit)

    def spread(self, copy: LinearModel, damping: Floats) -> Floats:
        """δᵀδ, in the mean over the outputs, of the move δ in θ that fits this copy."""
        rows, targets = self.equations(self.respond(copy))
        size = len(self.used)
        left = np.vstack([targets - rows @ self.theta.T, np.zeros((size, len(self.theta)))])
        move = np.linalg.lstsq(np.vstack([rows, damping]), left)[0]
        return move @ move.T / len(self.theta)
