import numpy as np
import pytest

from tests.support.tclab_drill import drill

# The simulator's steady rise for each percent of power, from its equations.
GAIN = 200 / 5720 / (1 / 20 + 1 / 100 - (1 / 100) ** 2 / (1 / 20 + 1 / 100))


def test_the_example_controls_tclab_well_through_a_restart_of_the_server(start_server, tmp_path):
    outcome = drill(start_server(), tmp_path, speedup=400, pausing=True)
    run, exported = outcome.run, outcome.exported
    assert (run["status"], run["grade"], run["live"]["samples_lost"]) == ("succeeded", "good", 0)
    assert outcome.steps_at_the_kill < run["steps"] == len(exported)
    assert run["steps"] * run["sample_time"] == pytest.approx(1800, abs=run["sample_time"])
    assert f"{run['steps']} samples are at" in outcome.printed
    commands = 40 + 10 * (exported["t"] >= 600) - 7 * (exported["t"] >= 1200)
    assert np.array_equal(exported["r1"], commands)
    assert outcome.fit.paths[0]["gain"]["value"] == pytest.approx(GAIN, rel=0.05)
