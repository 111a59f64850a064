"""The generated C follows the Python controller, and builds cleanly wherever it should."""

import ctypes
import re

import numpy as np
import pytest

import peakloop
from peakloop import codegen
from peakloop.scenario.presets import GROUPS
from tests.support import generated
from tests.support.docs import blocks
from tests.support.scenarios import small

PRESETS = [name for group in GROUPS.values() for name in group]
# Between them these have every kind of controller, search, forgetting, resetting and limit.
SEEDS = (0, 2, 8, 49, 54, 69, 84, 124)


def assert_follows(scenario, folder, flags, rough=False):
    errors, fallbacks, python_fallbacks = generated.differences(scenario, folder, flags, rough)
    assert all(error < 1e-6 for error in errors.values()), errors
    assert fallbacks == python_fallbacks


@pytest.mark.parametrize("name", PRESETS)
def test_it_follows_the_start_of_each_preset(name, tmp_path):
    assert_follows(peakloop.load(name).model_copy(update={"steps": 300}), tmp_path, ["-O0"])


@pytest.mark.parametrize("seed", SEEDS)
def test_it_follows_random_designs_through_gaps_and_overrides(seed, tmp_path):
    assert_follows(generated.random_design(seed), tmp_path, generated.SANITIZED, rough=True)


# At 1.5 the command is out of reach, and the plan rides the edge of what the limits can recover.
@pytest.mark.parametrize(("pole", "rate"), [(1.2, 0.2), (1.5, np.inf)])
def test_it_follows_an_unstable_model_at_its_limits(pole, rate, tmp_path):
    scenario = small(
        steps=80,
        plant={"type": "transfer_function", "domain": "discrete", "num": [1], "den": [1, -pole]},
        command__expression="4.9*(t > 1) - 9.8*(t > 4.5)",
        identification={"order": 1, "theta0": [[pole, 0, 1]], "adapt": False},
        mpc={"horizon": 100, "u_min": -1, "u_max": 1, "du_min": -rate, "du_max": rate},
    )
    assert_follows(scenario, tmp_path, ["-O0"])


def test_it_follows_with_no_weight_on_the_control(tmp_path):
    assert_follows(small(mpc__Rdelta=0, mpc__u_max=0.4), tmp_path, ["-O0"])


def test_the_heater_fits_a_cortex_m_and_passes_there(tmp_path):
    heater = peakloop.load("heater").model_copy(update={"steps": 250})
    generated.write(codegen.files(heater), tmp_path)
    report, flash = generated.on_cortex_m(tmp_path)
    assert report.startswith("Passed: 250 steps")
    state, stack = generated.stated_memory(tmp_path)
    assert flash < 32_000
    assert state + stack < 16_000
    frames = re.findall(r"\t(\d+)\tstatic$", (tmp_path / "controller.su").read_text(), re.M)
    assert 0 < sum(map(int, frames)) < stack
    symbols = generated.run("arm-none-eabi-nm", "controller.o", folder=tmp_path).decode()
    assert set(re.findall(r" (\w) \w", symbols)) <= set("TtrU")
    needed = {name for name in re.findall(r" U (\w+)", symbols) if not name.startswith("__aeabi")}
    assert needed <= {"memcpy", "memmove", "memset", "fabs", "nextafter", "sqrt"}


class Built:
    """The C functions of a controller with one input and one output."""

    def __init__(self, scenario, folder, *flags):
        generated.write(codegen.files(scenario), folder)
        shared = ["-shared", "-fPIC", "controller.c", "-lm", "-o", "controller.so"]
        generated.run("gcc", *generated.STRICT, *flags, *shared, folder=folder)
        self.library = ctypes.CDLL(str(folder / "controller.so"))
        self.state, self.u = np.zeros(generated.stated_memory(folder)[0] // 8), np.ones(1)
        self.library.controller_init(self.state.ctypes, self.u.ctypes)

    def step(self, y, given):
        y, given = np.array([y], float), np.array([given], float)
        return self.library.controller_step(
            self.state.ctypes, y.ctypes, given.ctypes, self.u.ctypes
        )


def test_a_plain_step_holds_the_command_and_bad_input_changes_nothing(tmp_path):
    scenario = small(command__preview=True, mpc__u_max=1.2, mpc__Qi=0.01)
    built, python = Built(scenario, tmp_path), peakloop.Controller(scenario)
    y = twin = 0.0
    for step in range(60):
        y, twin = 0.8 * y + 0.2 * built.u[0], 0.8 * twin + 0.2 * python.u[0]
        assert built.step(y, np.sin(step / 5)) == 0
        assert built.u == pytest.approx(python.step(twin, command=np.sin(step / 5)), abs=1e-7)
    before = built.state.tobytes(), built.u.tobytes()
    assert [built.step(np.inf, 0), built.step(0, np.nan), built.step(0, -np.inf)] == [-1] * 3
    crossed = map(ctypes.c_double, (1, 0, -1, 1))
    assert built.library.controller_set_limits(built.state.ctypes, 0, *crossed) == -1
    assert (built.state.tobytes(), built.u.tobytes()) == before


@pytest.mark.parametrize(("applied", "status"), [(0.7, 0), (-0.7, 0), (0.6999999, 1)])
def test_rounding_does_not_put_the_range_out_of_one_move_s_reach(applied, status, tmp_path):
    """0.7 + 0.1 < 0.8 in doubles."""
    edge = np.copysign(0.8, applied)
    low, high = sorted([edge, 2 * edge])
    limits = {"u_min": low, "u_max": high, "du_min": -0.1, "du_max": 0.1}
    built = Built(small(mpc__du_max=0.1), tmp_path)
    built.library.controller_set_limits(
        built.state.ctypes, 0, *map(ctypes.c_double, limits.values())
    )
    built.u[0] = applied
    assert (built.step(0, 1), built.u[0]) == (status, pytest.approx(edge, abs=1e-15))


def test_out_of_iterations_it_falls_back_to_the_plan_without_limits(tmp_path):
    known = {"order": 1, "theta0": [[0.8, 0, 0.2]], "adapt": False}
    limited = small(identification=known, mpc__u_max=1.5, mpc__Rdelta=5)
    built = Built(limited, tmp_path, "-DCONTROLLER_MOST_ITERATIONS=0")
    free = peakloop.Controller(small(identification=known, mpc__Rdelta=5))
    assert built.step(0, 2) == 1
    assert built.u == pytest.approx(free.step(0, command=2))
    assert built.u < 1.5
    assert (built.step(0, 200), built.u[0]) == (1, 1.5)


def test_words_stay_comments_and_the_self_test_can_fail(tmp_path):
    attack = '*/ #error x\n/* ??/ \\\n"{{ 7*7 }}" RIDGE sin( \u202e é\\'
    labels = {"y1": {"name": "a */ b", "unit": "??/"}}
    scenario = small(name=attack, description=attack, signals=labels, command__preview=True)
    texts = codegen.files(scenario)
    plain = codegen.files(small(command__preview=True))
    for name, text in texts.items():
        assert text.partition("*/")[2] == plain[name].partition("*/")[2]
    assert "NAN" in texts["self_test.c"]
    generated.write(texts, tmp_path)
    assert generated.self_test(tmp_path).startswith("Passed: 200 steps")
    other = codegen.files(small(command__preview=True, mpc__Rdelta=0.1001))
    generated.write({"controller.c": other["controller.c"]}, tmp_path)
    with pytest.raises(AssertionError, match="FAILED: 200 steps"):
        generated.self_test(tmp_path, ["-O0"])


def test_what_cannot_be_exported_is_refused_by_name():
    coupled = (np.eye(10) + 0.1).tolist()
    constraint = {"C": [[1], [-1]], "D": -1, "S": [[2, 1], [1, 2]]}
    with pytest.raises(peakloop.ScenarioError) as refusal:
        codegen.files(small(mpc__Q=coupled, mpc__output_constraint=constraint))
    assert [each.path for each in refusal.value.problems] == ["mpc.Q", "mpc.output_constraint.S"]
    with pytest.raises(peakloop.ScenarioError, match="Float cannot hold"):
        codegen.files(small(identification__p0=1e-60), single=True)


def test_the_manual_s_example_builds(tmp_path):
    generated.write(codegen.files(small(steps=1)), tmp_path)
    generated.write({"main.c": blocks("docs/c-export.md", "c")[0]}, tmp_path)
    generated.run("gcc", *generated.STRICT, "-fsyntax-only", "main.c", folder=tmp_path)
