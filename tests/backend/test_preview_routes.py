import pytest

SCENARIO = {
    "sample_time": 0.1,
    "steps": 100,
    "plant": {"type": "transfer_function", "num": "s + 3", "den": "s^2 + 2s + 5"},
    "command": {"type": "ecg", "cost": "log(y) - y/2", "initial": 0.5},
}


def test_a_preview_is_strict_json_with_null_where_the_cost_has_no_value(client):
    preview = client.post("/previews", json={"scenario": SCENARIO}).json()
    poles = [complex(pole["re"], pole["im"]) for pole in preview["plant"]["poles"]]
    assert poles == pytest.approx([-1 - 2j, -1 + 2j])
    assert preview["plant"]["zeros"] == [{"re": -3, "im": 0}]
    assert preview["plant"]["step"][0][0][-1] == pytest.approx(0.6, abs=0.01)
    (curve,) = preview["cost"]
    assert [cost is None for cost in curve["cost"]] == [r <= 0 for r in curve["r"]]
    assert curve["best"] == pytest.approx(2, abs=0.1)


def test_a_wrong_scenario_names_its_field(client):
    response = client.post("/previews", json={"scenario": SCENARIO | {"steps": 0}})
    assert (response.status_code, response.json()["problems"][0]["path"]) == (422, "steps")
