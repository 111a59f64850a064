import numpy as np
import pytest

import peakloop
from peakloop.controllers.sections.identification import FTest
from tests.support import literal
from tests.support.scenarios import small


@pytest.mark.parametrize(
    ("outputs", "expected"), [(1, (200, 0.2, 1.3017234)), (2, (374.16485, 0.4039207, 1.2113760))]
)
def test_f_test_check_values(outputs, expected):
    assert FTest().constants(outputs) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("factor", [1, 0.97])
def test_recursive_equals_batch_least_squares(factor):
    forgetting = {"type": "constant", "factor": factor}
    identification = {"p0": 10, "resetting": "none", "forgetting": forgetting}
    result = peakloop.simulate(small(identification=identification, plant__noise_std=0.05))
    y, u = (np.append([0, 0], result[name]) for name in "yu")
    regressors = np.column_stack([y[1:-1], y[:-2], u[2:], u[1:-1], u[:-2]])
    weights = np.sqrt(factor ** np.arange(len(regressors))[::-1])
    prior = np.sqrt(factor ** len(regressors) / 10)
    batch = np.linalg.lstsq(
        np.vstack([weights[:, None] * regressors, prior * np.eye(5)]),
        np.append(weights * y[2:], prior * np.array([0, 0, 0, 0, 0.01])),
    )[0]
    assert result["theta"][-1] == pytest.approx(batch, abs=1e-10)


def test_without_feedthrough_g0_stays_zero():
    assert not peakloop.simulate(small(identification__feedthrough=False))["theta_1_3"].any()


def test_a_huge_transient_leaves_no_trace_in_the_f_test():
    changes = [{"step": 50, "noise_std": 1e-6}, {"step": 600, "noise_std": 1e-5}]
    identification = {"p0": 1e-30, "theta0": 0}
    scenario = small(
        steps=700, plant__noise_std=1e6, plant__changes=changes, identification=identification
    )
    result = peakloop.simulate(scenario)
    expected = [literal.forgetting(FTest(), result["z"][: k + 1]) for k in range(590, 700)]
    assert min(expected) < 0.95
    assert result["lambda"][590:] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("offset", [0, 1e6])
def test_rounding_noise_is_never_a_reason_to_forget(offset):
    plant = {"type": "state_space", "A": -1, "B": 1, "C": 1, "x0": offset}
    point = {"y": offset, "u": offset}
    scenario = small(
        plant=plant, operating_point=point, command__expression=offset + 1, steps=20_000
    )
    assert (peakloop.simulate(scenario)["lambda"][2000:] == 1).all()


@pytest.mark.parametrize(
    ("resetting", "level", "forgetting"),
    [
        ("exponential", 1, {"type": "f_test"}),
        ("cyclic", 1, {"type": "constant", "factor": 0.95}),
        ("none", 1, {"type": "constant", "factor": 0.95}),
        ("none", 0, {"type": "constant", "factor": 0.95}),
    ],
)
def test_a_million_steps_without_excitation_and_then_it_learns_again(resetting, level, forgetting):
    quiet = 1_000_000
    plant = {"type": "transfer_function", "domain": "discrete", "num": [1], "den": [1, -0.5]}
    # The F-test gets a change that keeps the steady gain. The next test has its blind spot.
    gain = 0.4 if forgetting["type"] == "f_test" else 2
    plant["changes"] = [{"step": quiet, "num": [gain], "den": [1, -0.8]}]
    scenario = small(
        sample_time=1,
        steps=quiet + 5000,
        plant=plant,
        command__expression=f"{level} + step(t - {quiet})*sign(sin(0.05*t))",
        identification={"order": 1, "resetting": resetting, "forgetting": forgetting},
        mpc={"horizon": 3, "Rdelta": 0.1, "u_min": -5, "u_max": 5},
    )
    result = peakloop.simulate(scenario)
    assert np.isfinite(result.values).all()
    assert np.abs(result["e"][1000:quiet]).max() < 1e-6
    assert result["theta"][-1] == pytest.approx([0.8, 0, gain], abs=0.02)


@pytest.mark.parametrize(("quiet", "unlearns"), [(300, True), (1_000_000, False)])
def test_the_f_test_cannot_unlearn_a_steady_gain_that_a_long_rest_confirmed(quiet, unlearns):
    """Lasting errors fill its long window and end the forgetting. docs/method.md warns of this."""
    plant = {"type": "transfer_function", "domain": "discrete", "num": [1], "den": [1, -0.5]}
    plant["changes"] = [{"step": quiet, "num": [2], "den": [1, -0.8]}]

    def steady_gain(**identification):
        scenario = small(
            sample_time=1,
            steps=quiet + 5000,
            plant=plant,
            command__expression=f"1 + step(t - {quiet})*sign(sin(0.05*t))",
            identification={"order": 1, "feedthrough": False, **identification},
            mpc={"horizon": 3, "Rdelta": 0.1, "u_min": -5, "u_max": 5},
        )
        pole, _, gain = peakloop.simulate(scenario)["theta"][-1]
        return gain / (1 - pole)

    assert (steady_gain() > 7) == unlearns
    # At rest, increments are zero and confirm nothing.
    assert steady_gain(incremental=True) == pytest.approx(10, rel=0.1)
