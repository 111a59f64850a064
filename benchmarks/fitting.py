"""``peakloop.fit`` on seeded plants of many kinds and on a long log."""

import math
import time
from typing import NamedTuple

import numpy as np
from scipy import signal
from scipy.linalg import expm

import peakloop
from benchmarks.table import Row

KINDS = "lag", "dead time", "two lags", "four lags", "oscillatory", "inverse", "lead", "integrating"


class Plant(NamedTuple):
    """gain·num(s)/den(s)·e^(−delay·s). ``span`` is about how long it takes to settle."""

    gain: float
    den: list[float]
    delay: float = 0.0
    num: tuple[float, ...] = (1.0,)
    span: float = 100.0

    def respond(self, u, sample_time=1.0):
        """From rest, as a sum of step responses, which come from the matrix exponential."""
        num, den = (p / sample_time ** np.arange(len(p))[::-1] for p in (self.num, self.den))
        a, b, c, _ = signal.tf2ss(num / np.abs(num).max(), den / den[0])
        joint = np.block([[a, b], [np.zeros((1, len(a) + 1))]])
        first = math.ceil(self.delay / sample_time)
        state, advance = expm(joint * (first - self.delay / sample_time))[:, -1], expm(joint)
        step = np.zeros(len(u))
        for row in range(first, len(u)):
            step[row], state = c[0] @ state[:-1], advance @ state
        gain = self.gain * np.abs(num).max() / den[0]
        return gain * signal.convolve(np.diff(u, prepend=0), step)[: len(u)]


def random_plant(rng, kind):
    lag = rng.uniform(6, 30)
    lags, num, delay = [lag], [1.0], rng.uniform(0, 0.6) * lag * rng.integers(2)
    if kind == "dead time":
        delay = rng.uniform(0.5, 3) * lag
    if kind in ("two lags", "inverse", "lead"):
        lags.append(lag * rng.uniform(0.15, 1))
    if kind == "four lags":
        lags = lag * rng.uniform(0.2, 0.7, 4)
    if kind in ("inverse", "lead"):
        num = [lag * (rng.uniform(-1.5, -0.3) if kind == "inverse" else rng.uniform(1.5, 3)), 1]
    den, span = np.poly(-1 / np.array(lags)) * np.prod(lags), 3 * sum(lags) + delay
    if kind == "oscillatory":
        lag, damping = lag / 3, rng.uniform(0.1, 0.7)
        den, span = np.array([lag**2, 2 * damping * lag, 1]), 3 * lag / damping + delay
    if kind == "integrating":
        den = np.append(den, 0)
    gain = rng.choice([-1, 1]) * 10 ** rng.uniform(-4, 4)
    return Plant(gain, den, delay, num, span)


def steps(rng, rows, span):
    u = np.zeros(rows)
    row, sign = int(rng.uniform(0.1, 0.4) * span) + 2, 1
    while row < rows:
        u[row:] = sign * rng.uniform(0.3, 1)
        row, sign = row + int(rng.uniform(0.4, 1.3) * span), -sign
    return u


def trial(seed, rows=None):
    """The gain's relative error, the score on fresh noise-free data, the CPU time, and the fit."""
    rng = np.random.default_rng(seed)
    plant = random_plant(rng, KINDS[seed % len(KINDS)])
    rows = rows or int(rng.uniform(5, 9) * plant.span)
    size, sample_time = 10 ** rng.uniform(-2, 3), 10 ** rng.uniform(-4, 2)
    u = size * steps(rng, rows, plant.span)
    y = plant.respond(u)
    u_rest, y_rest = size * rng.uniform(-20, 20), y.std() * rng.uniform(-200, 200)
    y = y_rest + y + 0.02 * np.ptp(y) * rng.standard_normal(rows)
    log = {"time": sample_time * np.arange(rows), "u": u_rest + u, "y": y}
    began = time.process_time()
    fit = peakloop.fit(log, "u", "y")
    seconds = time.process_time() - began

    fresh = size * steps(rng, int(6 * plant.span), plant.span)
    truth = y_rest + plant.respond(fresh)
    model = open_loop(fit, u_rest + fresh)
    score = 100 * (1 - np.linalg.norm(truth - model) / np.linalg.norm(truth - truth.mean()))
    gain = plant.gain / (sample_time if plant.den[-1] == 0 else 1)
    return abs(fit.paths[0]["gain"]["value"] / gain - 1), score, seconds, fit


def open_loop(fit, u):
    path, rest = fit.paths[0], fit.plant["nominal"]
    plant = Plant(1, path["den"], path.get("delay", {"value": 0})["value"], path["num"])
    return rest["y"] + plant.respond(u - rest["u"], fit.sample_time)


def measure():
    errors, scores, _, fits = zip(*map(trial, range(100)), strict=True)
    good = sum((np.array(errors) < 0.05) & (np.array(scores) > 90))
    yield Row(
        "Fit 100 plants with 2% noise: gain within 5%, and over 90% on fresh data",
        f"{good} of 100; median gain error {np.median(errors):.1%}, score {np.median(scores):.1f}%",
        "",
    )
    gains = [fit.paths[0]["gain"] for fit in fits]
    covered = sum(e <= 2 * g["std"] / abs(g["value"]) for e, g in zip(errors, gains, strict=True))
    yield Row("The true gain lies within two stated deviations", f"{covered} of 100", "")
    slowest = max(trial(seed, 10_000)[2] for seed in range(len(KINDS)))
    work = f"Fit a log of 10,000 rows: the slowest of {len(KINDS)} kinds of plant"
    yield Row(work, f"{slowest:.1f} s", "")
