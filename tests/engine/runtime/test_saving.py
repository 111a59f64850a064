import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import peakloop
from peakloop.scenario import presets
from tests.support.scenarios import random_scenario

SAVED = Path(__file__).with_name("saved")
PID = {"controller": {"type": "pid", "kp": 1, "ki": 2, "kd": 0.1}}
WARY = {"mpc.anti_windup": True} | {
    "duration": None,
    "identification.outlier_limit": 1.5,
    "mpc.Qi": 0.01,
    "mpc.u_max": 45,
}
SCENARIOS = {
    **{name: lambda name=name: peakloop.load(name, {"steps": 120}) for name in presets.names()},
    **{f"random-{seed}": lambda seed=seed: random_scenario(seed, steps=120) for seed in range(8)},
    **{
        f"osqp-{seed}": lambda seed=seed: peakloop.load(
            random_scenario(seed, steps=60), {"mpc.solver": "osqp"}
        )
        for seed in range(3)
    },
    "outliers": lambda: peakloop.load("heater", {"steps": 120, **WARY}),
    "pid": lambda: peakloop.load("rate-limited-steps", {"steps": 120, **PID}),
}


def drive(controller, result, steps):
    """Replays a run's outputs, with gaps and overrides. Returns all that each step shows."""
    rows, seeks = [], result.scenario.command.search
    for k in steps:
        y = None if k % 29 in (27, 28) else result["y"][k]
        applied = result["u"][k - 1] if k % 17 == 16 else None
        u = controller.step(y, result["J"][k] if seeks else None, applied=applied)
        rows.append(np.hstack([u, controller["r"]]).tobytes())
    return rows, controller.solver_counts


@pytest.mark.parametrize("name", SCENARIOS)
def test_a_restored_controller_goes_on_to_the_bit(name, tmp_path):
    result = peakloop.simulate(SCENARIOS[name]())
    original, copy = (peakloop.Controller(result.scenario) for _ in range(2))
    for steps in np.split(range(len(result["k"])), [1, 28, 50]):
        copy.save(tmp_path / "controller.json")
        copy = peakloop.Controller.restore(tmp_path / "controller.json")
        assert drive(copy, result, steps) == drive(original, result, steps)
    assert [path.name for path in tmp_path.iterdir()] == ["controller.json"]


def test_a_pickle_keeps_the_hold_the_new_limits_and_the_latest_signals():
    original = peakloop.Controller({"sample_time": 0.1, "command": {"type": "ecg"}})
    for k in range(40):
        original.step(np.sin(k), cost=np.cos(k))
    original.set_limits(u_min=0.5, u_max=0.75, minimum=1)
    original.hold_search()
    copy = pickle.loads(pickle.dumps(original))
    assert (copy.search_held, copy.steps_done, copy["J"]) == (True, 40, np.cos(39))
    assert 0.5 <= copy.step(1, None) == original.step(1, None) <= 0.75
    assert copy["r"] == 1


def test_a_controller_that_has_diverged_stays_so():
    command = {"type": "ecg", "cost": "sqrt(y)"}
    controller = peakloop.Controller({"sample_time": 1, "command": command})
    with pytest.raises(RuntimeError):
        controller.step(-1)
    with pytest.raises(RuntimeError, match=r"command\.cost"):
        pickle.loads(pickle.dumps(controller)).step(1)


@pytest.mark.parametrize("name", ["search", "pid"])
@pytest.mark.parametrize("warm_start", [None, {"active_limits": [7], "osqp": [-1], "other": []}])
def test_a_file_of_version_1_goes_on_as_it_did(name, warm_start, tmp_path):
    """The files never change. A release with another solver may differ in the last digits."""
    data = json.loads((SAVED / f"version-1-{name}.json").read_text())
    path = tmp_path / "controller.json"
    path.write_text(json.dumps(data | ({"warm_start": warm_start} if warm_start else {})))
    controller = peakloop.Controller.restore(path)
    outputs, controls = np.loadtxt(SAVED / f"version-1-{name}-sequel.csv", delimiter=",").T
    assert [controller.step(y)[0] for y in outputs] == pytest.approx(controls, abs=1e-6)


def each_entry(value):
    return lambda data: data | {"state": {k: [value] * len(v) for k, v in data["state"].items()}}


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda data: json.dumps(data).encode()[:-40], "cut short"),
        (lambda data: pickle.dumps(data), "not JSON"),
        (lambda data: b"[" * 100_000, "nested"),
        (lambda data: data["scenario"], "not written by Controller.save"),
        (lambda data: data | {"version": 2}, "version is '2'"),
        (lambda data: data | {"steps": -1}, "steps"),
        (lambda data: data | {"state": {}}, "has 0 values"),
        (lambda data: data | {"limits": {"u_min": 1, "u_max": 0}}, "mpc.u_min"),
        (lambda data: data | {"scenario": {"sample_time": 1}}, "plant"),
        (each_entry("__import__"), "not a number"),
        (each_entry([1]), "not a number"),
        (each_entry(-1), "not a count"),
        (lambda data: data | {"state": data["state"] | {"control": ["nan"]}}, "not finite"),
    ],
)
def test_a_faulty_file_is_refused(spoil, words, tmp_path):
    path = tmp_path / "controller.json"
    peakloop.Controller("undamped-oscillator").save(path)
    spoilt = spoil(json.loads(path.read_text()))
    path.write_bytes(spoilt if isinstance(spoilt, bytes) else json.dumps(spoilt).encode())
    with pytest.raises(ValueError, match=f"(?s)controller.json cannot be restored.*{words}"):
        peakloop.Controller.restore(path)
