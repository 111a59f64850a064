"""Random transfer functions against partial fractions in 80 digits."""

import mpmath
import numpy as np
import pytest
from scipy import signal

import peakloop

STEPS = 60


@pytest.fixture(autouse=True)
def digits():
    with mpmath.workdps(80):
        yield


def open_loop(plant, sample_time=1, steps=STEPS, **fields):
    return peakloop.simulate(
        {
            "sample_time": sample_time,
            "steps": steps,
            "plant": {"disturbance": 1, **plant},
            "command": {"type": "signal", "expression": 0},
            "controller": {"type": "direct"},
            "mpc": {"u_min": 0, "u_max": 0},
            **fields,
        }
    )


def random_roots(rng, count, rates):
    roots = []
    while len(roots) < count:
        size = rates()
        if count - len(roots) > 1 and rng.random() < 0.5:
            turn = np.exp(1j * np.arccos(10 ** rng.uniform(-2, -0.05)))
            roots += [-size * turn, -size * turn.conjugate()]
        else:
            roots.append(complex(-size))
    return np.array(roots)


def step_response(gain, zeros, poles, times, discrete=False):
    zeros, poles = ([mpmath.mpc(root) for root in roots] for roots in (zeros, poles))
    poles = [*poles, mpmath.mpf(int(discrete))]
    residues = [
        gain * mpmath.fprod(p - z for z in zeros) / mpmath.fprod(p - q for q in poles if q is not p)
        for p in poles
    ]
    grow = (lambda p, k: p ** int(k)) if discrete else (lambda p, t: mpmath.exp(p * t))
    terms = list(zip(residues, poles, strict=True))
    return np.array(
        [float(sum(r * grow(p, t) for r, p in terms).real) if t >= 0 else 0 for t in times]
    )


def check_continuous(seed):
    """The poles lie within a decade or two, in a cluster, or anywhere from 1e-6 to 1e6."""
    rng = np.random.default_rng(seed)
    order, rate, spread = 12 - seed % 12, 10 ** rng.uniform(-6, 6), [1, 0.01, None][seed // 12 % 3]

    def rates():
        return rate * 10 ** rng.uniform(-spread, spread) if spread else 10 ** rng.uniform(-6, 6)

    poles, zeros = random_roots(rng, order, rates), random_roots(rng, rng.integers(order), rates)
    zeros = zeros * rng.choice([-1, 1])
    den, num = np.poly(poles).real, np.atleast_1d(np.poly(zeros).real)
    num = num * den[-1] / num[-1]
    period = rng.uniform(0.05, 2) / abs(rng.choice(poles))
    delay = period * rng.choice([0, 3, rng.uniform(0, 20)])
    plant = {"type": "transfer_function", "num": num, "den": den, "delay": delay}
    # The reference is for the coefficients as they were rounded.
    zeros, poles = (
        mpmath.polyroots(list(part[::-1]), 500, extraprec=400, roots_init=list(near), asc=True)
        for part, near in ((num, zeros), (den, poles))
    )
    times = [mpmath.mpf(period) * k - delay for k in range(STEPS)]
    expected = step_response(num[0], zeros, poles, times)
    size = max(np.abs(expected).max(), 1)
    # The scale tells the run that a huge response has not diverged.
    found = open_loop(plant, period, scale={"y": size})["y1"]
    return np.abs(found - expected).max() / size


def check_discrete(seed):
    rng = np.random.default_rng(seed)
    order, rate = 12 - seed % 12, 10 ** rng.uniform(-2.5, -0.5)
    poles, zeros = (
        np.exp(random_roots(rng, count, lambda: rate * rng.uniform(0.8, 1.2)))
        for count in (order, rng.integers(order))
    )
    gain = (np.prod(1 - poles) / np.prod(1 - zeros)).real
    steps = np.arange(0, 20 / rate, 1 / rate).astype(int)
    system = signal.ZerosPolesGain(zeros, poles, gain, dt=1)
    found = open_loop({"system": system}, steps=steps[-1] + 1)["y1"][steps]
    expected = step_response(gain, zeros, poles, steps, discrete=True)
    return np.abs(found - expected).max() / np.abs(expected).max()


@pytest.mark.parametrize("seed", [seed for seed in range(36) if seed % 12 in (0, 1, 4, 9, 11)])
def test_continuous_step_responses_with_any_delay(seed):
    assert check_continuous(seed) < 1e-8


@pytest.mark.parametrize("seed", range(0, 12, 2))
def test_discrete_step_responses_with_clustered_poles(seed):
    assert check_discrete(seed) < 1e-8


def test_the_state_stays_canonical_where_the_work_is_done_in_another():
    """Four poles near z = 0.95 need a basis of their own, yet plain matrices are still near."""
    dens = [np.poly([0.95, 0.96, 0.94, 0.93]), np.poly([0.5, 0.2, 0, 0.1]), np.poly([0.97] * 4)]
    dens.insert(1, np.poly([0.9 + 0.05j, 0.9 - 0.05j, 0.98, 0.95]).real)
    forms = [dict(zip("ABCD", signal.tf2ss([1, -0.5], den), strict=True)) for den in dens]
    common = {"domain": "discrete", "x0": [4, 3, 2.5, 2]}

    def run(kind, phases):
        changes = [{"step": 15 * i, **phase} for i, phase in enumerate(phases[1:], 1)]
        plant = {"type": kind, **common, **phases[0], "changes": changes}
        return _with_cost(plant)

    ours = run("transfer_function", [{"num": [1, -0.5], "den": den} for den in dens])
    plain = run("state_space", forms)
    assert ours["y1"] == pytest.approx(plain["y1"], rel=1e-9)
    assert ours["J"] == pytest.approx(plain["x2"], rel=1e-9)


def _with_cost(plant):
    search = {"type": "ecg", "cost": "x2", "gain": 0}
    fields = {"sample_time": 1, "steps": STEPS, "command": search, "mpc": {"u_min": 0, "u_max": 0}}
    return peakloop.simulate(fields | {"plant": plant | {"disturbance": 1}})


def test_entries_that_share_an_unstable_pole_keep_one_copy_of_it():
    plant = {"type": "transfer_function", "G": "[1/(s - 1), 2 exp(-0.15s)/(s - 1)]"}
    command = {"type": "signal", "expression": "1"}
    scenario = {"sample_time": 0.1, "steps": 1000, "plant": plant, "command": command}
    result = peakloop.simulate(scenario | {"identification": {"order": 3}, "mpc": {"Rdelta": 0.1}})
    assert result.scenario.sizes.states == 1
    assert result["y1"][-100:] == pytest.approx(1, abs=1e-3)
