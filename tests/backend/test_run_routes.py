"""Starting and organizing runs over REST."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from sqlalchemy import func, select

from peakloop_backend.services.access import LOCAL, Actor
from peakloop_backend.services.models.runs import BulkRequest, RunRequest
from peakloop_backend.services.outages import DatabaseUnavailable
from peakloop_backend.services.run_edits import apply_bulk
from peakloop_backend.services.runs import submit_run
from peakloop_backend.store import runs as store
from peakloop_backend.store.signals import delete_chunks
from peakloop_backend.store.tables.runs import RunTag, SignalChunk
from peakloop_worker.heartbeat import Heartbeat
from peakloop_worker.report import Report
from peakloop_worker.verdicts import Verdict
from tests.support.api import Recorder, short_scenario, submit
from tests.support.history import add_users
from tests.support.queue import child_saying


def listed(client, **query):
    return [run["id"] for run in client.get("/runs", params=query).json()["items"]]


def test_a_run_is_queued_with_a_defaulted_scenario_and_says_why_it_waits(client):
    body = {"scenario": short_scenario(), "name": " My\nrun ", "tags": ["b", "a", "b"]}
    response = client.post("/runs", json=body)
    run = response.json()
    assert (response.status_code, run["status"], run["steps_done"]) == (202, "queued", 0)
    assert (run["name"], run["tags"]) == ("My run", ["a", "b"])
    assert run["scenario"]["identification"]["order"] == 2
    assert run["channels"][:5] == ["r1", "y1", "u1", "e1", "lambda"]
    assert set(run["metrics"].values()) == {None}
    assert "No worker" in run["message"]
    assert run["created_at"].endswith("Z")
    assert client.get(f"/runs/{run['id']}").json() == run


def test_a_run_whose_worker_was_the_last_one_says_why_it_stands_still(client, bench):
    address = f"/runs/{submit(client)}"
    Recorder(bench.database)
    heartbeat, child = Heartbeat(bench.database, bench.settings), child_saying(Report(ready=True))
    heartbeat.children.append(child)
    heartbeat.beat()
    assert client.get(address).json()["message"] is None
    heartbeat.part_with(child, Verdict("was told to stop"))
    heartbeat.beat()
    run = client.get(address).json()
    assert run["status"] == "running"
    assert "No worker" in run["message"]


def test_a_request_needs_exactly_one_source(client):
    for body in {}, {"scenario": short_scenario(), "scenario_id": "x"}:
        response = client.post("/runs", json=body)
        assert response.status_code == 422
        assert "exactly one" in response.json()["detail"]
    assert client.post("/runs", json={"scenario_id": "gone"}).status_code == 404
    assert listed(client) == []


def test_one_idempotency_key_makes_one_run(client):
    def post(steps, key="key"):
        body = {"scenario": short_scenario(steps=steps)}
        return client.post("/runs", json=body, headers={"Idempotency-Key": key})

    with ThreadPoolExecutor(6) as pool:
        answers = list(pool.map(post, [10] * 6))
    assert {(one.status_code, one.json()["id"]) for one in answers} == {(202, *listed(client))}
    reused = post(11)
    assert (reused.status_code, reused.json()["problems"][0]["path"]) == (422, "Idempotency-Key")
    post(10, "another")
    assert len(listed(client)) == 2


def test_a_key_outlives_a_release_that_adds_a_field(bench):
    class LaterRequest(RunRequest):
        priority: int = 0

    first, again = (
        submit_run(bench, LOCAL, kind(preset="double-integrator"), "key")
        for kind in (RunRequest, LaterRequest)
    )
    assert again.id == first.id


def test_keys_and_runs_belong_to_their_owner(bench):
    wakes = []
    bench = replace(bench, wake=lambda: wakes.append(1))
    ann, bob = (Actor("user", user_id=id, role="member") for id in add_users(bench.database, 2))
    request = RunRequest(scenario=short_scenario())
    hers, his, again = (submit_run(bench, actor, request, "key").id for actor in (ann, bob, ann))
    assert (again, len(wakes)) == (hers, 2)
    result = apply_bulk(bench, ann, BulkRequest(ids=[his, hers], action="trash"))
    assert (result.done, [refusal.id for refusal in result.refused]) == ([hers], [his])


def test_cancelling_keeps_the_data_and_leaves_an_ended_run_alone(client, database):
    running = submit(client)
    recorder = Recorder(database)
    recorder.record(recorder.noise(20))
    for _ in range(2):
        run = client.post(f"/runs/{running}/cancel").json()
        assert (run["status"], run["steps_done"]) == ("cancelled", 20)
    done = submit(client)
    Recorder(database).record(recorder.noise(300), "succeeded", rms_error=0.5, osqp_steps=3)
    assert client.post(f"/runs/{done}/cancel").status_code == 409
    run = client.get(f"/runs/{done}").json()
    assert run["status"] == "succeeded"
    assert (run["metrics"]["rms_error"], repr(run["metrics"]["osqp_steps"])) == (0.5, "3")


def test_an_edit_changes_only_what_it_names(client):
    run_id = submit(client, tags=["old"], notes="Keep")
    name = "<b>=1+1</b> Ö'; --"
    run = client.patch(f"/runs/{run_id}", json={"name": name, "starred": True}).json()
    assert (run["name"], run["starred"], run["tags"], run["notes"]) == (name, True, ["old"], "Keep")
    assert run["scenario"]["name"] == "Lag"
    assert listed(client, name="ö';") == [run_id]
    run = client.patch(f"/runs/{run_id}", json={"tags": [], "notes": ""}).json()
    assert (run["name"], run["tags"], run["notes"]) == (name, [], "")
    blank = client.patch(f"/runs/{run_id}", json={"name": "  "})
    assert (blank.status_code, blank.json()["problems"][0]["path"]) == (422, "name")


def test_the_trash_hides_restores_and_purges(client, database):
    run_id = submit(client, tags=["a"])
    recorder = Recorder(database)
    recorder.record(recorder.noise(100))
    address = f"/runs/{run_id}"
    assert client.post(f"{address}/purge").status_code == 409
    assert client.delete(address).json()["status"] == "cancelled"
    assert (listed(client), listed(client, trashed=True)) == ([], [run_id])
    assert client.get("/tags").json()["items"] == []

    assert client.post(f"{address}/restore").json()["steps_done"] == 100
    assert (listed(client), listed(client, trashed=True)) == ([run_id], [])
    assert client.get("/tags").json()["items"] == [{"tag": "a", "runs": 1}]

    client.delete(address)
    assert client.post(f"{address}/purge").status_code == 204
    assert client.get(address).status_code == 404
    with database.read() as session:
        for table in SignalChunk, RunTag:
            assert session.scalar(select(func.count()).select_from(table)) == 0


def test_bulk_actions_report_each_run(client):
    first, second = submit(client), submit(client, tags=[str(n) for n in range(30)])

    def bulk(action, ids, **fields):
        answer = client.post("/runs/bulk", json={"ids": ids, "action": action, **fields}).json()
        return answer["done"], [refusal["id"] for refusal in answer["refused"]]

    assert bulk("tag", [first, "gone", second], tag="x") == ([first], ["gone", second])
    assert listed(client, tag="x") == [first]
    bulk("untag", [first, second], tag="x")
    assert listed(client, tag="x") == []
    bulk("star", [first, second])
    bulk("unstar", [first])
    assert listed(client, starred=True) == [second]
    bulk("cancel", [first])
    assert listed(client, status="cancelled") == [first]
    bulk("trash", [first, second])
    bulk("restore", [first])
    assert bulk("purge", [first, second]) == ([second], [first])
    assert client.post("/runs/bulk", json={"ids": [first], "action": "tag"}).status_code == 422


def test_bulk_actions_at_the_same_moment_neither_deadlock_nor_lose_a_tag(client):
    ids = [submit(client) for _ in range(6)]

    def tag(number):
        body = {"ids": ids[::-1] if number % 2 else ids, "action": "tag", "tag": str(number)}
        return client.post("/runs/bulk", json=body).json()["done"] == body["ids"]

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(tag, range(4)))
    assert listed(client, tag=["0", "1", "2", "3"]) == ids[::-1]


def test_a_purge_that_is_cut_short_claims_no_signals_and_can_be_finished(
    client, database, monkeypatch
):
    def delete_one_then_fail(session, run_id):
        if deleted:
            raise DatabaseUnavailable("Down.")
        deleted.append(run_id)
        return delete_chunks(session, run_id, limit=1)

    deleted = []
    address = f"/runs/{submit(client)}"
    recorder = Recorder(database)
    recorder.record(recorder.noise(300), "succeeded")
    client.delete(address)
    with monkeypatch.context() as patch:
        patch.setattr(store, "_DELETING_SECONDS", 0)
        patch.setattr(store, "delete_chunks", delete_one_then_fail)
        assert client.post(f"{address}/purge").status_code == 503
    assert "purged" in client.get(address).json()["message"]
    assert client.get(f"{address}/export?names=y").text == "k,t,y1\n"
    assert client.post(f"{address}/purge").status_code == 204
