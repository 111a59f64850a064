"""The fast recursion beside the full one, and the certificate that chooses between them."""

import numpy as np
import pytest

import peakloop
from peakloop.controllers.pcac.mpc import step
from peakloop.runtime.closed_loop import ClosedLoop
from tests.support.scenarios import frozen, positive_definite, small


def random_model(seed, kind):
    """A frozen model that is also the plant, with noise, and weights that suit both recursions."""
    rng = np.random.default_rng(seed)
    order, m, p = rng.integers([2, 1, 1], [13, 3, 3]).tolist()
    poles, zeros = rng.uniform(-0.9, 0.9, order), rng.uniform(-0.9, 0.9, (p, m, order - 1))
    if kind != "stable":
        poles[0] = rng.uniform(1.01, 1.3)
    if kind == "nearly uncontrollable":
        zeros[..., 0] = poles[0] + 10 ** rng.uniform(-7, -2)
    den = np.poly(poles)
    num = np.apply_along_axis(np.poly, 2, zeros) * rng.normal(size=(p, m, 1))
    gains = np.concatenate([np.zeros((p, 1, m)), num.transpose(0, 2, 1)], axis=1)
    theta = np.hstack([np.kron(-den[1:], np.eye(p)), gains.reshape(p, -1)])
    plant = {"type": "state_space", "domain": "discrete", "A": 0.5, "noise_std": 1}
    return small(
        steps=6,
        plant=plant | {"B": [[0] * m], "C": [[1]] * p},
        identification={"order": order, "incremental": seed % 2 == 0, **frozen(theta)},
        identification__filter_time=0.2 * (seed % 3),
        command__preview=seed % 4 == 0,
        mpc={
            "horizon": 500 if seed % 5 == 0 and m >= p else int(rng.integers(5, 60)),
            "Q": positive_definite(rng, p).tolist(),
            "Rdelta": (10 ** rng.uniform(-3, 1) * positive_definite(rng, m)).tolist(),
            "R": float(rng.choice([0, 0.1])),
            "Qi": float(rng.choice([0, 0.01])),
        },
    )


def run(scenario):
    """The controls, and how many steps took the full recursion."""
    loop = ClosedLoop(scenario)
    values = np.vstack([block.values for block in loop.blocks(scenario.steps)])
    return values[:, loop.layout.signals["u"]], loop.loop.controller.pcac.planner.counts[-1]


def in_full(scenario, monkeypatch):
    whole = step.new_chandrasekhar
    with monkeypatch.context() as patch:
        patch.setattr(step, "new_chandrasekhar", lambda *given: whole(*given[:-1], False))
        controls, count = run(scenario)
    assert count == scenario.steps
    return controls


@pytest.mark.parametrize("kind", ["stable", "unstable"])
def test_the_fast_recursion_equals_the_full_one(kind, monkeypatch):
    fast_steps = 0
    for seed in range(30):
        scenario = random_model(seed, kind)
        (controls, count), expected = run(scenario), in_full(scenario, monkeypatch)
        assert controls == pytest.approx(expected, abs=1e-7 * np.abs(expected).max()), seed
        fast_steps += scenario.steps - count
    assert fast_steps > 170


def extended_riccati(planner):
    """The first control of the last step's problem, by the full recursion in extended precision."""
    plan, objective, window = planner.plan, planner.objective, planner.plan.laws.shape[1]
    form = np.zeros((window + 2, window + 2), np.longdouble)  # in [1, the window, its entry]
    for t in reversed(range(len(plan.offsets))):
        for distance, diagonal in zip(objective.distances, objective.diagonals, strict=True):
            if distance <= 0:
                form[-1, distance - 1] = form[distance - 1, -1] = (
                    form[-1, distance - 1] + diagonal[t]
                )
        form[-1, 0] = form[0, -1] = form[-1, 0] + objective.linear[t]
        law = np.append(plan.offsets[t], plan.laws[plan.law_of[t]])
        if t % plan.stage < plan.inputs:
            law = -form[-1, :-1] / form[-1, -1]
        change = np.outer(law, form[-1, :-1] + form[-1, -1] / 2 * law)
        form = np.insert(np.insert(form[:-1, :-1] + change + change.T, 1, 0, 0), 1, 0, 1)
    return float(law @ np.append(1, plan.trajectory[:window]))


def test_a_certified_answer_is_right_on_nearly_uncontrollable_models():
    # Here the full recursion can itself be wrong in the seventh digit, so it is no judge.
    certified = 0
    for seed in range(1, 25):
        loop = ClosedLoop(random_model(seed, "nearly uncontrollable"))
        list(loop.blocks(6))
        planner = loop.loop.controller.pcac.planner
        if planner.counts[-1] == 0:
            assert planner.control[0] == pytest.approx(extended_riccati(planner), rel=1e-8), seed
            certified += 1
    assert 12 < certified < 24


@pytest.mark.parametrize("limits", [{}, {"mpc.u_max": 0.05}], ids=["free", "limited"])
def test_a_slightly_wrong_fast_answer_is_never_used(limits, monkeypatch):
    scenario = peakloop.load(small(steps=40), limits)
    expected, whole = in_full(scenario, monkeypatch), step.new_chandrasekhar
    assert run(scenario)[1] <= 2

    def spoiled(*given):
        recursion = whole(*given)
        recursion.first_weights[:] *= 1 + 1e-5
        return recursion

    monkeypatch.setattr(step, "new_chandrasekhar", spoiled)
    controls, count = run(scenario)
    assert count > 30
    assert controls == pytest.approx(expected, abs=1e-9)
