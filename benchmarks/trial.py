"""Designs from bare briefs, run on plants that differ from their models.

    python -m benchmarks.trial [--seed N] [--every K] [SUITE ...]

Each process gets random units, 12 samples in its residence time, 1% noise and limits at three
times a unit step. The true plant's gain is up to 49% off the brief's, and its speed and dead time
up to 35%. Steps and loads come at random times, and the brief knows nothing of the loads.

tracking  The rival is the PI with the least error on the model among those with a peak sensitivity
          of at most 1.6. A win has no more error, at most twice the movement, and a peak
          at most 1.25 times as high.
changing  The gain also triples, or falls to a third, a third of the way in. A win has no more error
          and at most thrice the movement. The PI counts as at most twice as bad as without that.
seeking   The noisy cost's peak is not where the brief has it. The figure is the mean cost lost, as
          a share of the loss at the start. A win ends with a loss under 5%.
"""

import argparse
import time
from typing import NamedTuple

import numpy as np

import peakloop
from benchmarks.processes import BATCH
from peakloop.formula import evaluate

SAMPLES, LIMIT, NOISE = 12, 3, 0.01
STEPS, SEARCH_STEPS = 1320, 4800
PEAKS = ("1 - 3*V^2", "exp(-5*V^2)", "(1 + 1.5*V)*exp(-1.5*V)", "1/(1 + 12*V^2)", "1 - 1.5*abs(V)")


class Verdict(NamedTuple):
    figure: float
    won: bool
    bad: bool
    grade: str


class Case:
    """One process, in some user's units."""

    def __init__(self, process, rng):
        self.process, self.rng = process, rng
        self.u, self.y, self.second = 10 ** rng.uniform(-2, 2, 3)
        self.rest = {"u": self.u * rng.uniform(3, 10), "y": self.y * rng.uniform(0, 50)}
        self.sample_time = process.residence / SAMPLES * self.second
        self.gain, self.slowness = np.exp(rng.uniform(-1, 1, 2) * [0.4, 0.3])

    def formula(self, gain=1.0, slowness=1.0):
        lags = self.process.lags.replace("S", f"({slowness * self.second:.17g}*s)")
        return f"{gain * self.y / self.u:.17g}*{lags}"

    def plant(self, gain=1.0, slowness=1.0):
        delay = self.process.delay * slowness * self.second
        return {
            "type": "transfer_function",
            "G": self.formula(gain, slowness),
            "input_delay": round(delay / self.sample_time),
            "nominal": self.rest,
            "noise_std": NOISE * self.y,
        }

    def brief(self, steps, command):
        limits = {
            "u_min": self.rest["u"] - LIMIT * self.u,
            "u_max": self.rest["u"] + LIMIT * self.u,
        }
        shared = {"sample_time": self.sample_time, "steps": steps, "mpc": limits}
        return shared | {"plant": self.plant(), "command": command}

    def table(self, values):
        times = (np.arange(len(values)) - 0.5) * self.sample_time
        (rows,) = np.nonzero(np.diff(values, prepend=np.inf))
        return {"t": times[rows], "values": values[rows], "interpolation": "hold"}


def best_pi(case, brief, command, load):
    """By brute force, and by none of the design's own code."""
    model = peakloop.load(brief)
    sampled = model.plant.sampled(model.setting)
    a, b, c, _ = sampled.with_delay_states()
    b, c = b[:, 0] * case.u, c[0] / case.y
    z = np.exp(1j * np.geomspace(1e-3, np.pi, 400))
    response = sampled.response(z)[:, 0, 0] * case.u / case.y / z
    kp, ki = np.meshgrid(np.geomspace(0.02, 20, 48), np.geomspace(1e-3, 2, 48))
    robust = np.abs(1 + (kp[..., None] + ki[..., None] / (1 - 1 / z)) * response).min(2) >= 1 / 1.6
    kp, ki = kp[robust], ki[robust]
    state, control, integral, total = np.zeros((len(kp), len(a))), 0 * kp, 0 * kp, 0 * kp
    for wanted, push in zip(command, load, strict=True):
        error = wanted - state @ c
        state = state @ a.T + np.outer(control + push, b)
        free = (kp + ki) * error + integral
        control = np.clip(free, -LIMIT, LIMIT)
        integral += ki * error * (free == control)
        total += np.abs(error)
    best, unit = np.nanargmin(total), case.u / case.y
    return {"type": "pid", "kp": kp[best] * unit, "ki": ki[best] * unit / case.sample_time}


def tracking(case, change=1.0):
    """A brief, and a function that judges a scenario on the true plant."""
    command, load = np.zeros((2, STEPS))
    for index, start in enumerate(np.arange(11) * 118 + case.rng.integers(5, 40, 11)):
        signal, size = (load, 0.3) if index % 2 else (command, 1.0)
        signal[start:] = size * (
            case.rng.uniform(0, 0.4) if signal[start] > size / 2 else case.rng.uniform(0.7, 1)
        )
    brief = case.brief(
        STEPS, {"type": "signal", "table": case.table(case.rest["y"] + case.y * command)}
    )
    steady = case.plant(case.gain, case.slowness) | {"disturbance_table": case.table(case.u * load)}
    loaded = peakloop.load(brief, {"plant": steady})
    a, b, c, _ = loaded.plant.model(loaded.setting).matrices()
    changes = [{"step": STEPS // 3, "B": change * b}]
    true = {name: value for name, value in steady.items() if name != "G"}
    true |= {"type": "state_space", "A": a, "B": b, "C": c, "changes": changes}

    def run(scenario, plant):
        result = peakloop.simulate(scenario | {"plant": plant, "seed": 5})
        sizes = [
            np.abs(result["e"]).sum(),
            np.abs(np.diff(result["u1"])).sum(),
            np.abs(result["y"] - case.rest["y"]).max(),
        ]
        return np.array(sizes if result.status == "succeeded" else [np.inf] * 3), result.grade

    pi = brief | {"controller": best_pi(case, brief, command, load)}
    rival = np.minimum(run(pi, true)[0], 2 * run(pi, steady)[0])

    def judge(scenario):
        sizes, grade = run(scenario, true)
        ratios = sizes / rival
        won = (ratios <= ((1, 2, 1.25) if change == 1 else (1, 3, np.inf))).all()
        return Verdict(ratios[0], won, ratios[0] > 3 or ratios[1] > 20, grade)

    return brief, judge


def changing(case):
    return tracking(case, case.rng.choice([1 / 3, 3]))


def seeking(case):
    rng, rest = case.rng, case.rest["y"]
    shape, height = rng.choice(PEAKS), rng.choice([-1, 1]) * 10 ** rng.uniform(-2, 3)
    floor, expected = height * rng.uniform(-20, 20), rng.uniform(0.45, 0.6)

    def merit(peak):
        return shape.replace("V", f"((y - {rest:.17g})/{case.y:.17g} - {peak:.17g})")

    true = merit(expected + rng.uniform(-0.15, 0.15))
    real = f"{floor:.17g} + ({height * np.exp(rng.uniform(-0.7, 0.7)):.17g})*({true})"
    command = {
        "type": "ecg",
        "cost": f"{floor:.17g} + ({height:.17g})*({merit(expected)})",
        "goal": "maximize" if height > 0 else "minimize",
        "cost_noise_std": 0.005 * abs(height),
        "initial": rest,
        "minimum": rest - 0.1 * case.y,
        "maximum": rest + case.y,
    }

    def judge(scenario):
        changes = {"plant": case.plant(case.gain, case.slowness), "command.cost": real, "seed": 5}
        result = peakloop.simulate(peakloop.load(scenario, changes))
        lost = (1 - evaluate(true, {}, y1=result["y1"])) / (1 - evaluate(true, {}, y1=rest))
        final = lost[-SEARCH_STEPS // 10 :].mean() if result.status == "succeeded" else np.inf
        return Verdict(lost.mean(), final < 0.05, not final <= 0.3, result.grade)

    return case.brief(SEARCH_STEPS, command), judge


SUITES = {suite.__name__: suite for suite in (tracking, changing, seeking)}


def attempt(suite, index, seed):
    """The verdicts on the design and on the untuned brief, and the design's CPU time."""
    brief, judge = SUITES[suite](
        Case(BATCH[index], np.random.default_rng([index, seed, len(suite)]))
    )
    start = time.process_time()
    scenario = peakloop.design(brief).scenario.to_dict()
    seconds = time.process_time() - start
    return judge(scenario), judge(brief), seconds


def summary(suite, seed=0, every=1):
    designed, untuned, seconds = zip(
        *(attempt(suite, i, seed) for i in range(0, len(BATCH), every)), strict=True
    )
    wins = [verdict for verdict in designed if verdict.won]
    return (
        f"{suite}: won {len(wins)} of {len(designed)} "
        f"(untuned {sum(verdict.won for verdict in untuned)}), "
        f"median figure {np.median([verdict.figure for verdict in designed]):.3f}, "
        f"plainly bad {sum(verdict.bad for verdict in designed)}, "
        f"bad but graded good {sum(v.bad and v.grade == 'good' for v in designed + untuned)}, "
        f"won but graded poor {sum(verdict.grade == 'poor' for verdict in wins)}, "
        f"median design {np.median(seconds):.1f} s"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=", ".join(SUITES))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--every", type=int, default=1, help="take every Kth process")
    options = parser.parse_args()
    for name in options.suites or SUITES:
        print(summary(name, options.seed, options.every), flush=True)
