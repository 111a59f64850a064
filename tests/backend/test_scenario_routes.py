"""Presets, saved scenarios, validation and imports over REST."""

import io
import json
from concurrent.futures import ThreadPoolExecutor

import pytest
from scipy.io import savemat

from peakloop.scenario import presets
from tests.support.api import short_scenario, submit


def create(client, **fields):
    response = client.post("/scenarios", json={"scenario": short_scenario(**fields)})
    assert response.status_code == 201, response.text
    return response.json()


def test_presets_are_listed_read_and_run(client):
    listed = client.get("/presets").json()["items"]
    assert [preset["id"] for preset in listed] == presets.names()
    second = {"items": listed[1:2], "total": len(listed)}
    assert client.get("/presets?limit=1&offset=1").json() == second
    assert client.get("/presets/undamped-oscillator").json() == listed[0]
    run = client.post("/runs", json={"preset": "undamped-oscillator"}).json()
    assert run["scenario"] == listed[0]["scenario"]
    missing = client.get("/presets/undampd-oscillator")
    assert missing.status_code == 404
    assert "'undamped-oscillator'" in missing.json()["detail"]


def test_a_scenario_is_created_listed_copied_and_deleted(client):
    saved = create(client, name="Übergang 100%")
    create(client, name="Other 1000")
    address = f"/scenarios/{saved['id']}"
    assert (saved["revision"], saved["scenario"]["mpc"]["horizon"]) == (1, 30)
    assert client.get(address).json() == saved

    copy = client.post(f"{address}/duplicate").json()
    assert copy["scenario"] == saved["scenario"] | {"name": "Übergang 100% (copy)"}
    for search in "üBER", "100%":
        found = client.get("/scenarios", params={"name": search}).json()
        assert [item["id"] for item in found["items"]] == [copy["id"], saved["id"]]
    last = client.get("/scenarios", params={"limit": 1, "offset": 2}).json()
    assert (last["total"], last["items"][0]["id"]) == (3, saved["id"])

    assert client.delete(address).status_code == 204
    assert client.get(address).status_code == client.delete(address).status_code == 404


def test_a_stale_save_is_a_conflict_and_revisions_are_kept(client):
    address = f"/scenarios/{create(client)['id']}"
    first = {"scenario": short_scenario(steps=400), "revision": 1}
    assert client.put(address, json=first).json()["revision"] == 2
    assert client.put(address, json=first).json()["revision"] == 2  # a retry is harmless
    late = client.put(address, json={"scenario": short_scenario(steps=500), "revision": 1})
    assert late.status_code == 409
    assert "revision 2" in late.json()["detail"]
    assert client.get(address).json()["scenario"]["steps"] == 400
    assert client.get(address, params={"revision": 1}).json()["scenario"]["steps"] == 300
    assert client.get(address, params={"revision": 3}).status_code == 404
    assert [one["revision"] for one in client.get(f"{address}/revisions").json()["items"]] == [2, 1]


@pytest.mark.parametrize(("revision", "accepted"), [(1, 1), (None, 6)])
def test_saves_at_the_same_moment_lose_nothing(client, revision, accepted):
    address = f"/scenarios/{create(client)['id']}"

    def save(steps):
        body = {"scenario": short_scenario(steps=steps), "revision": revision}
        return client.put(address, json=body).status_code

    with ThreadPoolExecutor(6) as pool:
        statuses = sorted(pool.map(save, range(1, 7)))
    assert statuses == [200] * accepted + [409] * (6 - accepted)
    assert client.get(f"{address}/revisions").json()["total"] == 1 + accepted


def test_a_bare_scenario_and_an_edited_answer_both_save(client):
    saved = client.post("/scenarios", json=short_scenario()).json()
    address = f"/scenarios/{saved['id']}"
    saved = client.put(address, json=short_scenario(steps=7)).json()
    assert (saved["revision"], saved["scenario"]["steps"]) == (2, 7)
    saved["scenario"]["name"] = "Inside"
    saved = client.put(address, json=saved).json()
    assert saved["name"] == "Inside"
    saved = client.put(address, json=saved | {"name": "Outside"}).json()
    assert (saved["revision"], saved["scenario"]["name"]) == (4, "Outside")


def test_editing_or_deleting_a_scenario_never_changes_its_runs(client):
    scenario_id = create(client)["id"]
    run = client.post("/runs", json={"scenario_id": scenario_id}).json()
    assert (run["scenario_name"], run["scenario_revision"]) == ("Lag", 1)
    client.put(f"/scenarios/{scenario_id}", json=short_scenario(steps=9))
    assert client.post("/runs", json={"scenario_id": scenario_id}).json()["steps"] == 9
    older = client.post("/runs", json={"scenario_id": scenario_id, "revision": 1})
    assert older.json()["steps"] == 300
    client.delete(f"/scenarios/{scenario_id}")
    after = client.get(f"/runs/{run['id']}").json()
    assert (after["scenario"], after["scenario_id"]) == (run["scenario"], None)


def test_validation_gives_problems_or_advice(client):
    wrong = client.post("/scenarios/validate", json=short_scenario(mpc={"horizn": 5})).json()
    assert not wrong["valid"]
    assert wrong["problems"][0]["path"] == "mpc.horizn"
    assert "horizon" in wrong["problems"][0]["message"]

    idle = short_scenario(identification={"theta0": 0}, mpc={"u_min": "−2", "u_max": "inf"})
    checked = client.post("/scenarios/validate", json={"scenario": idle}).json()
    assert checked["scenario"]["mpc"]["u_min"] == -2
    assert [advice["field"] for advice in checked["warnings"]] == ["identification.theta0"]
    assert client.get(f"/runs/{submit(client, idle)}").json()["warnings"] == checked["warnings"]


@pytest.mark.parametrize("format", ["yaml", "json"])
def test_an_exported_scenario_imports_unchanged(client, format):
    saved = create(client, name="λ: yes", sample_time=1e-6)
    file = client.get(f"/scenarios/{saved['id']}/export", params={"format": format})
    assert f"filename*=UTF-8''%CE%BB-yes.{format}" in file.headers["content-disposition"]
    for data in file.content, file.text.encode("utf-16"):
        assert client.post("/imports/scenario", content=data).json() == saved["scenario"]


def test_an_imported_table_can_drive_a_run(client):
    sheet = "Bench log\r\nt;skip;r\r\n0;9;1,5\r\n\r\n0,5;9;−2\r\n".encode("utf-8-sig")
    options = {"columns": "t, r", "interpolation": "hold"}
    table = client.post("/imports/table", content=sheet, params=options).json()
    assert table == {"t": [0, 0.5], "values": [[1.5], [-2]], "interpolation": "hold"}
    run_id = submit(client, short_scenario(command={"type": "signal", "table": table}))
    assert client.get(f"/runs/{run_id}").json()["scenario"]["command"]["table"] == table


def test_a_plant_imports_from_matlab(client):
    file = io.BytesIO()
    savemat(file, {"A": [[0.5]], "B": [[1.0]], "C": [[2.0]], "Ts": 0.25})
    found = client.post("/imports/plant", content=file.getvalue()).json()
    assert found["sample_time"] == 0.25
    assert (found["plant"]["domain"], found["plant"]["C"]) == ("discrete", [[2]])
    submit(client, short_scenario(**found))


def test_a_file_of_the_wrong_kind_is_refused(client):
    for kind in "scenario", "table", "plant":
        for data in b"", b"\x00\xff\xfe junk", json.dumps([float("nan")]):
            response = client.post(f"/imports/{kind}", content=data)
            assert response.status_code == 422
            assert response.json()["problems"]
    as_form = client.post("/imports/table", files={"file": b"0,1\n1,2\n"})
    assert "--data-binary" in as_form.json()["detail"]
