"""Loads, offsets, saturation, wild samples and units."""

import numpy as np
import pytest

import peakloop
from tests.support.scenarios import random_scenario, small

LAG = {"type": "transfer_function", "num": [1], "den": [1, 1]}


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.mark.parametrize("seed", range(12))
def test_a_constant_load_leaves_no_offset(seed):
    rng = np.random.default_rng(seed)
    size, load = int(rng.integers(1, 3)), rng.uniform(-50, 50)
    plant = {
        "type": "state_space",
        "A": -np.diag(rng.uniform(0.3, 2, size)),
        "B": np.eye(size) + rng.uniform(0, 0.4, (size, size)),
        "C": np.eye(size),
        "disturbance": f"{load}*(1 + 0.02*step(t - 30))",
    }
    plant["x0"] = np.linalg.solve(-plant["A"], plant["B"].sum(axis=1) * load)
    identification = {"order": 1, "feedthrough": False, "theta0": 0.1, "p0": 100}
    identification |= {"incremental": True, "filter_time": rng.choice([0, 0.3])}
    identification |= {"adapt": bool(seed % 3)}
    if not identification["adapt"]:  # a wrong model
        identification["theta0"] = np.hstack(
            [0.9 * np.eye(size), 0 * np.eye(size), np.eye(size) / 7]
        )
    command = {"type": "signal", "expression": plant["x0"] + 1}
    scenario = small(steps=1200, plant=plant, command=command, identification=identification)
    assert np.abs(peakloop.simulate(scenario)["e"][-1]).max() < 1e-6


def test_a_start_far_from_zero_needs_no_operating_point():
    plant = {"type": "nonlinear", "dynamics": "(324 - x + 2*u)/5", "outputs": "x", "x0": 324}
    scenario = small(
        sample_time=0.5,
        steps=300,
        plant=plant,
        command__expression="324 + 5*step(t - 20)",
        identification__incremental=True,
        mpc={"Rdelta": 1},
    )
    y = peakloop.simulate(scenario)["y1"]
    assert y[:41] == pytest.approx(324, abs=1e-9)
    assert (y.max(), y[-1]) == pytest.approx((329.49, 329), abs=0.005)


def test_anti_windup_lets_go_at_once_and_still_removes_the_offset():
    def run(**changes):
        mpc = {"Qi": 0.1, "R": 0.02, "Rdelta": 0.01, "u_min": -1, "u_max": 1} | changes
        command = "5 - 4.5*step(t - 29.95)"
        return peakloop.simulate(small(steps=3500, plant=LAG, command__expression=command, mpc=mpc))

    def recovery(result):
        return result["t"][np.abs(result["e1"]) > 0.05][-1] - 30

    assert recovery(run()) > 200
    assert recovery(protected := run(anti_windup=True)) < 2
    assert abs(protected["e1"][-1]) < 1e-4 < 0.009 < abs(run(Qi=0)["e1"][-1])


def test_anti_windup_spares_the_channel_that_is_not_limited():
    plant = {"type": "state_space", "A": -np.eye(2), "B": [[1, 0], [0.2, 1]], "C": np.eye(2)}
    mpc = {"Qi": 0.1, "R": 0.05, "Rdelta": 0.01, "u_max": [1, 9], "anti_windup": True}
    command = ["5 - 4.5*step(t - 59.95)", "2*step(t - 20)"]
    errors = peakloop.simulate(small(steps=700, plant=plant, command__expression=command, mpc=mpc))
    assert abs(errors["e2"][590]) < 1e-3
    assert np.abs(errors["e"][650:]).max() < 0.05


def test_a_wild_load_does_not_wreck_the_model():
    def error(size, limit):
        load = f"{size}*(step(t - 49.95) - step(t - 50.05))"
        scenario = small(
            steps=1500,
            seed=1,
            plant=LAG | {"noise_std": 0.005, "disturbance": load},
            command__expression="1 + 0.5*sin(0.3*t)",
            identification__outlier_limit=limit,
            mpc={"horizon": 15, "Rdelta": 0.01, "u_min": -3, "u_max": 3},
        )
        return rms(peakloop.simulate(scenario)["e"][-400:])

    assert error(1e6, 6) < 1.2 * error(0, None) < 0.1 * error(1e6, None)


@pytest.mark.parametrize("size", [3, 1e3, 1e6])
@pytest.mark.parametrize("filter_time", [0, 0.3])
def test_a_wild_reading_is_ignored_and_a_lasting_change_is_learned(size, filter_time):
    identification = {"order": 1, "feedthrough": False, "outlier_limit": 6, "p0": 100}
    identification |= {
        "filter_time": filter_time,
        "forgetting": {"type": "constant", "factor": 0.98},
    }
    mpc = {"Rdelta": 0.1, "u_min": -5, "u_max": 5}
    controller = peakloop.Controller(small(identification=identification, mpc=mpc))
    y, noise, models = 0.0, np.random.default_rng(0).normal(0, 1e-3, 1200), []
    for k in range(1200):
        u = controller.u[0]
        controller.step(y + noise[k] + size * (k == 300), command=np.sign(np.sin(0.1 * k)))
        y = 0.8 * y + (0.2 if k < 600 else 0.5) * u
        models.append(controller["theta"])
    assert np.abs(np.array(models[299:600]) - [0.8, 0, 0.2]).max() < 0.02
    assert models[-1] == pytest.approx([0.8, 0, 0.5], abs=0.01)


def test_without_adapting_the_model_stays():
    result = peakloop.simulate(small(identification={"adapt": False, "theta0": 0.7}))
    assert (result["theta"] == [0, 0, 0, 0, 0.7]).all()
    assert (result["lambda"] == 1).all()
    assert result["z"].any()


@pytest.mark.parametrize("seed", range(16))
def test_other_units_give_the_same_run(seed):
    rng, base = np.random.default_rng(seed), random_scenario(seed, steps=40)
    _, m, p, q, _ = base.sizes
    extras = {"mpc.anti_windup": seed % 4 == 0, "identification.outlier_limit": [None, 3][seed % 2]}
    base = peakloop.load(base, {"scale": {"y": 1, "u": 1}, **extras})
    y, u, r, t = (10 ** rng.uniform(-6, 6, count) for count in (p, m, q, 1))
    r = r if base.mpc.tracked else y
    plant, mpc, origin = base.plant, base.mpc, base.setting.origin
    changes = {
        "sample_time": t[0],
        "identification.filter_time": base.identification.filter_time * t[0],
        "scale": {"y": y, "u": u},
        "operating_point": {"y": origin.y * y, "u": origin.u * u},
        "plant.B": plant.B / u,
        "plant.C": y[:, None] * plant.C,
        "plant.D": y[:, None] * plant.D / u,
        "plant.noise_std": plant.noise_std * y,
        "plant.input_noise_std": plant.input_noise_std * u,
        "command.expression": [
            f"{unit:.17g}*({formula.replace('*t', f'*t/{t[0]:.17g}')})"
            for unit, formula in zip(r, np.atleast_1d(base.command.expression), strict=True)
        ],
        "mpc.tracked": mpc.tracked and r[:, None] * mpc.tracked / y,
    }
    for name, limit in zip(
        ("u_min", "u_max", "du_min", "du_max"), base.control_limits, strict=True
    ):
        changes[f"mpc.{name}"] = limit * u
    if mpc.output_constraint:
        changes["mpc.output_constraint.Cc"] = mpc.output_constraint.Cc / y
    expected, result = peakloop.simulate(base), peakloop.simulate(peakloop.load(base, changes))
    for name, unit in {"y": y, "u": u, "r": r, "theta": 1, "lambda": 1}.items():
        assert result[name] / unit == pytest.approx(expected[name], abs=1e-7), name


def test_a_tracked_row_keeps_its_length_until_a_scale_is_given():
    def controls(**changes):
        return peakloop.simulate(small(mpc__tracked=[[2]], **changes))["u"]

    assert controls(scale__y=1, mpc__Q=4) == pytest.approx(controls(), abs=1e-9)


@pytest.mark.parametrize(
    ("field", "value", "remedy"),
    [
        ("identification.p0", [1, 2], "diagonal of 5"),
        ("identification.p0", np.ones((5, 5)), "positive definite"),
        ("identification.r_inf", [1, 1, 0, 1, 1], "above 0"),
        ("identification.filter_time", -1, "0 or more"),
        ("scale.y", [1, 2], "give one"),
        ("scale.u", 0, "above 0"),
    ],
)
def test_a_bad_value_names_its_field_and_remedy(field, value, remedy):
    with pytest.raises(peakloop.ScenarioError, match=f"^{field}: .*{remedy}"):
        small(**{field: value})
