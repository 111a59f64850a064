"""Bounds, the correlation law and attenuation's floors."""

import numpy as np
import pytest

import peakloop
from tests.support.scenarios import small

LAWS = ["demodulation", "correlation"]


def search(channels=1, steps=4000, changes=None, **command):
    identity = np.eye(channels)
    plant = {"type": "state_space", "A": -identity, "B": identity + 0.2, "C": identity}
    command = {"type": "ecg", "cost": "-(y - 2)^2", "law": "correlation", "gain": 0.5} | command
    scenario = small(steps=steps, plant=plant, command=command, identification__order=1)
    return peakloop.simulate(peakloop.load(scenario, changes))


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("seed", range(10))
def test_the_search_never_leaves_its_bounds(law, seed):
    rng = np.random.default_rng(seed)
    low = rng.uniform(-3, 3, 2)
    high = low + 10 ** rng.uniform(-2, 0.5, 2)
    result = search(
        2,
        steps=600,
        law=law,
        cost="y1*sin(0.3*t) - y2^2",
        cost_noise_std=rng.uniform(0, 1),
        gain=10 ** rng.uniform(-1, 2),
        frequency=[1, 1.7],
        minimum=low,
        maximum=high,
    )
    assert ((low <= result["r"]) & (result["r"] <= high)).all()
    assert (np.ptp(result["r"], axis=0) > np.minimum(0.1, high - low) / 2).all()


@pytest.mark.parametrize("law", LAWS)
def test_it_does_not_wind_up_against_a_bound(law):
    cost = "-(y - 9 + 8*step(t - 400))^2"
    estimate = search(steps=6000, law=law, cost=cost, gain=0.2, maximum=2, lowpass=0.3)["estimate1"]
    assert estimate[3990] == pytest.approx(1.9, abs=0.01)
    assert estimate[4500] < 1.8


def test_bounds_without_room_are_refused():
    with pytest.raises(peakloop.ScenarioError, match=r"^command\.minimum: .*below maximum"):
        search(minimum=1, maximum=1)


def test_correlation_equals_its_equations():
    result = search(steps=600, cost_noise_std=0.05, goal="minimize", cost="(y - 2)^2")
    samples, weight = np.column_stack([result["y1"], result["J"]]), 0.1 / np.pi
    estimate = [0.0]
    for k in range(1, len(samples)):
        weights = (1 - weight) ** np.arange(k, -1, -1) * np.append(1, np.full(k, weight))
        covariance = np.cov(samples[: k + 1].T, aweights=weights, ddof=0)
        rho = covariance[0, 1] / np.sqrt(np.prod(np.diag(covariance)) + 1e-300)
        estimate.append(estimate[-1] - (k * weight >= 1) * 0.5 * 0.1 * 0.1 * rho * abs(rho))
    assert result["estimate1"] == pytest.approx(estimate, abs=1e-7)


@pytest.mark.parametrize(("size", "floor", "second"), [(1e-9, 0, 1), (1e7, -3e9, 1), (1, 0, 3600)])
def test_correlation_is_free_of_the_units_of_cost_and_time(size, floor, second):
    changes = {"sample_time": 0.1 * second, "plant.A": -1 / second, "plant.B": 1.2 / second}
    cost = f"{floor} - {size}*(y - 2)^2"
    result = search(changes=changes, cost=cost, cost_noise_std=0.01 * size, frequency=1 / second)
    assert result["r"] == pytest.approx(search(cost_noise_std=0.01)["r"], abs=1e-6)
    assert result["estimate1"][-500:].mean() == pytest.approx(2, abs=0.05)


def test_correlation_finds_the_optimum_of_three_coupled_channels_in_noise():
    cost = "-(y1 - 1)^2 - 3*(y2 + 2)^2 - 0.5*(y3 - y1 - 0.5)^2"
    result = search(3, steps=12_000, cost=cost, cost_noise_std=0.002, frequency=[0.5, 0.7, 1.1])
    assert result["estimate"][-2000:].mean(axis=0) == pytest.approx([1, -2, 1.5], abs=0.05)


def test_correlation_stops_where_the_output_is_saturated():
    result = search(steps=10_000, cost="y", changes={"mpc.u_max": 2.5})
    assert result["y1"][-1] == pytest.approx(3, abs=0.01)
    assert result["r1"].max() < 6


@pytest.mark.parametrize("kind", ["threshold", "smooth"])
def test_correlation_attenuates_only_once_it_has_arrived(kind):
    rates = {"amplitude_rate": 0.002, "gain_rate": 0} if kind == "smooth" else {"threshold": 0.1}
    attenuation = {"type": kind, "start_step": 150, "min_amplitude": 0.02, **rates}
    result = search(steps=6000, attenuation=attenuation)
    assert result["amplitude1"][np.argmax(result["estimate1"] > 1.9)] == pytest.approx(
        0.1, rel=0.01
    )
    assert result["amplitude1"][-1] == 0.02
    assert result["estimate1"][-1] == pytest.approx(2, abs=0.02)


@pytest.mark.parametrize("kind", ["threshold", "smooth"])
def test_attenuation_never_raises_what_starts_below_its_floor(kind):
    attenuation = {"type": kind, "start_step": 0, "min_amplitude": 0.5}
    attenuation |= {"min_gain": 2} if kind == "smooth" else {}
    result = search(steps=300, law="demodulation", cost="0", attenuation=attenuation)
    assert (result["amplitude"] == 0.1).all()
    assert (result["gain"] == 0.5).all()
