"""The server's side of a live run, on both databases."""

import time

import numpy as np
import pytest
from sqlalchemy import func, select, update

import peakloop
from peakloop.scenario.stand_ins import completed
from peakloop_backend.services import live
from peakloop_backend.store import live as store
from peakloop_backend.store import signals, usage
from peakloop_backend.store.tables.runs import Run, SignalChunk
from peakloop_worker.worker import Worker
from tests.engine.reading.test_fuzzing import EFFORT
from tests.support.api import (
    Recorder,
    api_client,
    make_bench,
    on_sqlite_only,
    short_scenario,
    submit,
)
from tests.support.queue import same_bits, stored_run, stored_values

PID = short_scenario(controller={"type": "pid", "kp": 1, "ki": 1})


class Rig:
    def __init__(self, client, scenario=PID):
        begun = client.post("/live-runs", json={"scenario": scenario}).raise_for_status().json()
        self.client, self.id, self.channels = client, begun["id"], begun["channels"]

    def post(self, action, **options):
        return self.client.post(f"/live-runs/{self.id}/{action}", **options)

    def send(self, start, rows):
        answer = self.post(f"samples?start={start}", content=rows.tobytes())
        return tuple(answer.raise_for_status().json().values())[1:]

    def noise(self, steps):
        return np.random.default_rng(0).normal(size=(steps, len(self.channels)))

    def rows_of(self, result):
        return np.column_stack([result[name] for name in self.channels])

    def end(self, bench, **body):
        self.post("end", json=body).raise_for_status()
        return self.judged(bench)

    def judged(self, bench):
        Worker(bench.database, bench.settings).drain()
        return self.run()

    def run(self):
        return self.client.get(f"/runs/{self.id}").json()


def test_a_live_run_is_judged_as_its_simulation_is(bench, client):
    result = peakloop.simulate("heater")
    rig = Rig(client, result.scenario.to_dict() | {"steps": 7})
    rows = rig.rows_of(result)
    for start in range(0, len(rows), 250):
        rig.send(start, rows[start : start + 250])
    assert (rig.run()["status"], rig.run()["message"], rig.run()["grade"]) == (
        "running",
        None,
        None,
    )
    run = rig.end(bench, reason="closed", shortcut_steps=600, osqp_steps=0, fallback_steps=0)
    assert (run["status"], run["steps"], run["grade"]) == ("succeeded", 600, result.grade)
    assert run["metrics"] == result.metrics
    assert rig.send(600, rows) == (600, 0, "closed")

    simulation = rig.post("simulation").json()["id"]
    assert rig.post("simulation").json()["id"] == simulation
    rig.judged(bench)
    assert same_bits(stored_values(bench.database, simulation), rows)
    assert client.get(f"/compare?runs={simulation},{rig.id}").json()["verdicts"][0]["same_length"]


@pytest.mark.parametrize("preset", ["heater", "chemostat"])
def test_a_run_with_gaps_is_still_graded(bench, client, preset):
    result = peakloop.simulate(preset)
    rig = Rig(client, result.scenario.to_dict())
    rows = rig.rows_of(result)
    assert not {"x1", "optimum1", "shortfall"} & set(rig.channels)
    rows[300:303, rig.channels.index("y1")] = np.nan, np.inf, np.nan
    rig.send(5, rows[5:400])
    assert rig.send(410, rows[410:]) == (len(rows), 15, None)
    run = rig.end(bench)
    assert (run["status"], run["grade"]) == ("succeeded", result.grade)
    assert run["metrics"]["rms_error"] == pytest.approx(result.metrics["rms_error"], rel=0.5)
    assert "15 of the rig's samples never came" in run["message"]


@on_sqlite_only
def test_a_run_with_gaps_can_be_fitted(bench, client):
    rig, result = Rig(client), peakloop.simulate(PID)
    rig.send(0, rig.rows_of(result)[:100])
    rig.send(103, rig.rows_of(result)[103:])
    rig.end(bench)
    fit = client.post("/fits", json={"run_id": rig.id}).raise_for_status().json()["id"]
    rig.judged(bench)
    [path] = client.get(f"/fits/{fit}").json()["paths"]
    assert (path["gain"]["value"], path["lag"]["value"]) == pytest.approx((1, 1), rel=0.02)


def test_each_sample_is_stored_once_however_it_is_sent(bench, client):
    rig = Rig(client)
    rows = rig.noise(40_000)
    for start, stop in (0, 3), (0, 3), (1, 9), (9, 511), (500, 513), (2, 4), (513, 39_990):
        assert rig.send(start, rows[start:stop])[0] >= stop
    for start in range(39_990, 40_000):
        rig.send(start, rows[start : start + 1])
    assert same_bits(stored_values(bench.database, rig.id), rows)
    simulated = submit(client, PID)
    Recorder(bench.database).record(rows, "succeeded")
    run = stored_run(bench.database, rig.id)
    with bench.database.read() as session:
        for points in 10, 100, 1000:
            ours, theirs = (
                signals.read_envelope(session, one, [0, 3], 7, 40_000, points)
                for one in (rig.id, simulated)
            )
            np.testing.assert_equal(ours, theirs)
        assert signals.stored_until(session, rig.id) == {0: 40_000, 1: 39_936, 2: 36_864, 3: 32_768}
        sizes = select(func.sum(func.length(SignalChunk.data))).filter_by(run_id=rig.id)
        assert run.stored_bytes == usage.json_bytes(run.scenario) + session.scalar(sizes)


@on_sqlite_only
def test_a_long_gap_is_filled_a_part_at_a_time_and_a_full_run_ends(bench, client, monkeypatch):
    monkeypatch.setattr(live, "MOST_VALUES", 400)
    monkeypatch.setattr(live.limits, "STEPS", 160)
    rig = Rig(client, PID | {"steps": 1})
    receipts = [rig.send(150, rig.noise(20)) for _ in range(3)]
    assert receipts == [(100, 100, None), (160, 150, None), (160, 150, "full")]
    assert "most steps" in rig.judged(bench)["message"]


def test_a_silent_rig_shows_and_its_run_ends_in_time(bench, client):
    rig, slow = Rig(client), Rig(client, PID | {"sample_time": 300})
    rig.send(0, rig.rows_of(peakloop.simulate(PID)))

    def wait(seconds):
        with bench.database.write() as session:
            session.exec(update(Run).values(heard_at=time.time() - seconds))
        store.end_silent(bench.database, bench.settings.silence_limit)
        return [(one.run()["status"], one.run()["live"]["silent"]) for one in (rig, slow)]

    assert wait(2) == [("running", False), ("running", False)]
    assert wait(60) == [("running", True), ("running", False)]
    assert "fallen silent" in client.get("/runs?status=running").json()["items"][1]["message"]
    assert wait(700) == [("queued", False), ("running", False)]
    run = rig.judged(bench)
    assert (run["status"], run["grade"]) == ("failed", peakloop.simulate(PID).grade)
    assert "sent nothing for 600 s" in run["message"]
    assert slow.end(bench)["message"] == "The rig sent no sample."


@on_sqlite_only
def test_a_quota_ends_the_run_and_refuses_the_next(database):
    bench = make_bench(database, quota_gb=2e-5)
    with api_client(bench) as client:
        rig = Rig(client)
        assert rig.send(0, rig.noise(1000)) == (1000, 0, None)
        assert rig.send(1000, rig.noise(1)) == (1000, 0, "full")
        assert "quota" in rig.judged(bench)["message"]
        assert client.post("/live-runs", json={"scenario": PID}).status_code == 507


@on_sqlite_only
def test_what_is_refused(bench, client, monkeypatch):
    rig = Rig(client, completed({"sample_time": 1, "command": {"type": "ecg"}}, 1, 1)[0])
    assert "multiple of" in rig.post("samples?start=0", content=b"1234").text
    assert "has no plant" in rig.post("simulation").json()["detail"]
    other = client.post("/live-runs", json={"scenario": PID, "channels": ["y1"]})
    assert other.json()["problems"][0]["path"] == "channels"
    assert client.post(f"/live-runs/{submit(client)}/end", json={}).status_code == 409
    once = {"json": {"scenario": PID}, "headers": {"Idempotency-Key": "a"}}
    monkeypatch.setattr(live, "MOST_OPEN", 2)
    assert len({client.post("/live-runs", **once).json()["id"] for _ in range(2)}) == 1
    assert client.post("/live-runs", json={"scenario": PID}).status_code == 429
    client.delete(f"/runs/{rig.id}")
    assert rig.send(0, rig.noise(1)) == (0, 0, "stopped")


@on_sqlite_only
@pytest.mark.parametrize("seed", range(3 * EFFORT))
def test_any_bytes_are_refused_or_kept_to_the_bit_and_can_be_judged_and_shown(bench, client, seed):
    rng = np.random.default_rng(seed)
    name = ["undamped-oscillator", "two-by-two", "heater"][seed % 3]
    rig = Rig(client, peakloop.load(name).to_dict())
    width, wild = len(rig.channels), [0, 5e-324, -1e150, 1e200, 1.7e308, -1.7e308, np.inf, np.nan]
    kept = np.zeros((0, width))
    for _ in range(12):
        rows = rig.noise(rng.integers(60))
        anything = np.frombuffer(rng.bytes(rows.nbytes)).reshape(rows.shape)
        damage = rng.choice(wild, rows.shape) if seed % 2 else anything
        rows = np.where(rng.random(rows.shape) < rng.choice([0, 0.01, 1]), damage, rows)
        start = max(len(kept) + rng.integers(-20, 5), 0)
        torn = rows.tobytes() + rng.bytes(rng.integers(1, 8 * width))
        assert rig.post(f"samples?start={start}", content=torn).status_code == 422
        gap = np.full((max(start - len(kept), 0), width), np.nan)
        kept = np.vstack([kept, gap, rows[max(len(kept) - start, 0) :]])
        assert rig.send(start, rows)[0] == len(kept)
    rig.post("end", json={"reason": "closed"})
    Worker(bench.database, bench.settings).drain()
    run = client.get(f"/runs/{rig.id}").json()
    assert run["status"] == "succeeded", run["message"]
    assert same_bits(stored_values(bench.database, rig.id), kept)
    views = ["signals?max_points=20", "events", "model", "export"]
    for view in views + ["figure", "report", "export?format=c"] * (EFFORT > 1):
        assert client.get(f"/runs/{rig.id}/{view}").status_code in (200, 409, 422), view
    assert rig.post("simulation").status_code in (202, 409, 422)
    assert client.post("/fits", json={"run_id": rig.id}).status_code in (202, 422)
