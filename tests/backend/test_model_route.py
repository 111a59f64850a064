import numpy as np
import pytest

from tests.support.api import Recorder, submit


def test_the_model_of_each_stored_step_stands_beside_the_plant(client, database):
    address = f"/runs/{submit(client)}/model"
    assert client.get(address).status_code == 409

    recorder = Recorder(database)
    values = recorder.noise(3)
    first = recorder.channels.index("theta_1_1")
    values[1, first : first + 2] = 0.75, -0.125
    values[2] = np.nan
    recorder.record(values, "diverged")

    view = client.get(address, params={"step": 1}).json()
    np.testing.assert_allclose(view["identified"]["poles"], [[0.25, 0], [0.5, 0]])
    np.testing.assert_allclose(view["plant"]["poles"], [[np.exp(-0.1), 0]])
    assert view["plant"]["gain_db"][0] == pytest.approx(0, abs=1e-3)
    last = client.get(address).json()
    assert (last["step"], last["identified"]) == (2, None)

    for path, value in {"step": 3, "output": 2, "input": 2}.items():
        refusal = client.get(address, params={path: value})
        assert (refusal.status_code, refusal.json()["problems"][0]["path"]) == (422, path)
