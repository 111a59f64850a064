"""Seeded damage to saved controllers and briefs: a refusal, or something that works.

``FUZZ_EFFORT=100`` tries a hundred times as many. With ``NUMBA_BOUNDSCHECK=1`` and an empty
``PEAKLOOP_CACHE_DIR``, a kernel that reads outside an array fails too.
"""

import copy
import json
import random
from contextlib import suppress

import numpy as np
import pytest

import peakloop
from tests.engine.reading.test_fuzzing import EFFORT
from tests.support.generated import random_design

NUMBERS = [0, 1, -1, 2, 7, 0.5, 1e-300, 1e99, -1e308, 2**31, 2**53, 2**63, "nan", "inf", "-inf"]
OTHERS = [None, True, "", "\ud800", "2 min", [], [[]], {}, {"type": "pid"}, [1, 2, 3]]


def damaged(data, dice):
    """With an entry or two, at any depth, replaced, removed or made longer or shorter."""
    data = copy.deepcopy(data)
    for _ in range(dice.randint(1, 2)):
        holder = value = data
        while value and isinstance(value, dict | list) and (value is data or dice.random() < 0.9):
            holder = value
            key = dice.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
            value = holder[key]
        choices = [*NUMBERS, *NUMBERS, *copy.deepcopy(OTHERS)]
        if isinstance(value, list):
            choices = [value[1:], value * 2, [dice.choice(NUMBERS) for _ in value], *choices[:2]]
        holder[key] = dice.choice(choices)
        if dice.random() < 0.1:
            del holder[key]
    return data


def drive(controller, scenario, steps):
    sizes, rng = scenario.sizes, np.random.default_rng(0)
    given = {"cost": 0.5} if scenario.command.search else {}
    for _ in range(steps):
        assert np.isfinite(controller.step(rng.normal(size=sizes.outputs), **given)).all()


@pytest.mark.parametrize("seed", [0, 2, 8, 49, *range(100, 99 + min(EFFORT, 20))])
def test_a_damaged_controller_is_refused_or_steps(seed, tmp_path):
    scenario, path, dice = random_design(seed), tmp_path / "saved.json", random.Random(seed)
    scenario = peakloop.load(scenario, {"mpc.solver": "osqp" if seed % 4 == 1 else "auto"})
    original = peakloop.Controller(scenario)
    drive(original, scenario, 30)
    original.set_limits(u_max=20)
    original.save(path)
    sound, restored = path.read_bytes(), 0
    for _ in range(60 * EFFORT):
        content = bytearray(sound)
        content[dice.randrange(len(content))] = dice.choice(b'019-e.,"]}\xff')
        if dice.random() < 0.8:
            data = json.loads(sound)
            part = dice.choice(["state", "state", "scenario", None])
            data = data | {part: damaged(data[part], dice)} if part else damaged(data, dice)
            content = json.dumps(data).encode()
        path.write_bytes(content)
        try:
            controller = peakloop.Controller.restore(path)
        except ValueError as error:
            assert str(error).endswith((".", "?")), error
            continue
        restored += 1
        controller.save(tmp_path / "again.json")
        with suppress(RuntimeError):  # it has diverged, and says so
            drive(controller, controller._scenario, 4 * controller._has_formula)
    assert restored > 6 * EFFORT


def test_a_damaged_brief_is_refused_or_designed():
    """A design takes seconds, so all but a few are cancelled once their plant has been studied."""

    def cancel(share):
        raise InterruptedError

    oven = {"type": "transfer_function", "G": "k exp(-12s)/(90s + 1)", "nominal": {"u": 0, "y": 21}}
    tank = {"type": "nonlinear", "inputs": 1, "dynamics": "u - k*x", "outputs": "x", "x0": 1}
    rest = {"constants": {"k": 0.4}, "mpc": {"u_min": 0, "u_max": 100, "du_max": 5}}
    rest |= {"signals": {"y1": "Level [m]"}, "response": 0.5, "duration": "20 min"}
    commands = [{"type": "signal", "expression": "40"}, {"type": "ecg", "cost": "-(Level - 30)^2"}]
    dice, studied = random.Random(0), 0
    for count in range(1, 40 * EFFORT):
        plant = dice.choice([oven, tank]) | {"noise_std": 0.1, "delay": "2 s"}
        brief = damaged({"plant": plant, "command": dice.choice(commands), **rest}, dice)
        try:
            peakloop.design(brief, progress=cancel if count % 40 else None)
        except peakloop.ScenarioError as error:
            assert str(error).endswith((".", "?")), error
        except InterruptedError:
            studied += 1
    assert studied > 3 * EFFORT
