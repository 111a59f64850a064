"""Quotas, limits, a disk that is nearly full, retention, and the metrics that show them."""

import shutil
from contextlib import closing
from datetime import timedelta

import pytest
from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import text, update

from peakloop_backend.store import retention, space
from peakloop_backend.store.database import Database
from peakloop_backend.store.tables.common import now
from peakloop_backend.store.tables.runs import Run
from peakloop_worker.housekeeping import Housekeeping
from peakloop_worker.worker import Worker
from tests.support.api import Recorder, api_client, make_bench, short_scenario, submit
from tests.support.people import Team
from tests.support.queue import stored_run
from tests.support.services import Postgres, migrated
from tests.support.studies import noisy_lag

SWEEP = {"scenario": short_scenario(), "grid": {"seed": [1, 2]}}


def work(bench):
    Worker(bench.database, bench.settings).drain()


def purge(client, run_id):
    client.delete(f"/runs/{run_id}").raise_for_status()
    client.post(f"/runs/{run_id}/purge").raise_for_status()


def counted(bench, query):
    with bench.database.read() as session:
        return session.scalar(text(query))


def test_a_quota_stops_its_owner_alone_until_they_purge_or_it_is_raised(database):
    bench = make_bench(database, require_accounts=True, quota_gb=0.001)
    team = Team(bench)
    with api_client(bench, headers=team.owner.headers) as client:
        endless = submit(client, noisy_lag(steps=5_000_000))
        other = team.member.submit()
        work(bench)
        run = stored_run(database, endless)
        assert (run.status, stored_run(database, other).status) == ("failed", "succeeded")
        assert "storage quota" in run.message and "of 1 MB" in run.message
        assert run.stored_bytes >= 1e6 and run.steps_done < run.steps / 5
        assert client.post("/runs", json={"scenario": short_scenario()}).status_code == 507

        def set_quota(size, headers=team.admin.headers):
            return client.patch(f"/users/{team.owner.id}", json={"quota_gb": size}, headers=headers)

        assert set_quota(5, team.owner.headers).status_code == 403
        assert set_quota(0).json()["quota_gb"] == 0
        for path, body in ("/runs", {"scenario": short_scenario()}), ("/studies", SWEEP):
            refused = client.post(path, json=body)
            assert (refused.status_code, "quota" in refused.json()["detail"]) == (507, True)
        assert client.get("/ready").is_success
        assert set_quota(None).json()["quota_gb"] is None
        purge(client, endless)
        submit(client)


def test_sizes_follow_what_is_stored_and_the_teams_limit_follows_them(bench, client):
    run_id, study = submit(client), client.post("/studies", json=SWEEP).json()["id"]
    before = client.get("/status").json()["storage"]["used_bytes"]
    work(bench)
    grown = sum(
        counted(bench, f"SELECT sum(length(data)) FROM {table}")
        for table in ("signal_chunks", "study_overviews")
    )
    assert client.get("/status").json()["storage"]["used_bytes"] == before + grown
    bench.settings.storage_limit_gb = before / 1e9
    assert client.get("/ready").status_code == 503
    assert "storage limit" in client.post("/studies", json=SWEEP).json()["detail"]
    purge(client, run_id)
    client.delete(f"/studies/{study}")
    assert client.get("/status").json()["storage"]["used_bytes"] == 0
    assert client.get("/ready").is_success


def test_a_nearly_full_disk_takes_no_work_and_a_purge_opens_it_again(bench, client, monkeypatch):
    run_id = submit(client, short_scenario(steps=50_000))
    recorder = Recorder(bench.database)
    recorder.record(recorder.noise(50_000), "succeeded")
    waiting = submit(client)
    assert client.get("/status").json()["storage"]["disk"]["total_bytes"] > 0

    monkeypatch.setattr(space, "LOG_SHARE", 0)  # the log of a shared Postgres may grow at any time
    # A purge leaves Postgres's files as large as they were, and so the disk as full.
    reserve = space.disk_of(bench.database, bench.settings).reserve
    total = shutil.disk_usage(bench.settings.data_dir).total
    monkeypatch.setattr(shutil, "disk_usage", lambda _: (total, 0, reserve - 10**6))
    assert client.get("/ready").status_code == 503
    refused = client.post("/runs", json={"scenario": short_scenario()})
    assert (refused.status_code, "nearly full" in refused.json()["detail"]) == (507, True)
    assert "nearly full" in client.get("/status").json()["storage"]["notice"]
    work(bench)
    assert "nearly full" in stored_run(bench.database, waiting).message

    purge(client, run_id)
    assert client.get("/ready").is_success
    monkeypatch.setattr(shutil, "disk_usage", lambda _: (total, 0, reserve // 3))
    assert client.get("/ready").status_code == 503


def test_the_log_that_a_purge_writes_does_not_keep_postgres_closed(monkeypatch):
    with Postgres() as server, closing(Database(migrated(server.create_database()))) as database:
        bench = make_bench(database)

        def log_bytes():
            return sum(file.stat().st_size for file in server.folder.glob("data/pg_wal/0*"))

        def free_bytes():
            return space.POSTGRES_RESERVE - log_bytes() - 10**6

        with api_client(bench) as client:
            run_id = submit(client, short_scenario(steps=50_000))
            recorder = Recorder(database)
            recorder.record(recorder.noise(50_000), "succeeded")
            monkeypatch.setattr(shutil, "disk_usage", lambda _: (10**11, 0, free_bytes()))
            assert client.get("/ready").status_code == 503
            before = log_bytes()
            server.execute("SELECT pg_switch_wal()")  # as a large purge does, many times
            purge(client, run_id)
            assert log_bytes() > before
            assert client.get("/ready").is_success

        server.execute("CREATE ROLE plain LOGIN")
        bench.settings.database_disk = server.folder
        with closing(Database(server.url("postgres").replace("peakloop@", "plain@"))) as plain:
            assert space.disk_of(plain, bench.settings).reserve == space.POSTGRES_RESERVE
            server.execute("GRANT pg_monitor TO plain")
            reserve = space.disk_of(plain, bench.settings).reserve
            assert reserve == space.POSTGRES_RESERVE - log_bytes()


def test_retention_takes_only_the_signals_of_old_unstarred_runs(bench, client, monkeypatch):
    old, starred, recent = (submit(client) for _ in range(3))
    work(bench)
    queued = submit(client)
    client.patch(f"/runs/{starred}", json={"starred": True})
    with bench.database.write() as session:
        long_ago = now() - timedelta(days=31)
        session.exec(update(Run).values(created_at=long_ago))
        session.exec(update(Run).where(Run.id.in_([old, starred])).values(finished_at=long_ago))
    before = client.get(f"/runs/{old}").json()

    def tidy():
        Housekeeping(bench.database, bench.settings, lambda: True).tidy()

    tidy()
    assert client.get(f"/runs/{old}").json() == before  # it is off by default
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(retention.runs, "remove", lambda *_, **__: 1 / 0)
        retention.remove_old_signals(bench.database, 30)
    bench.settings.retention_days = 30
    tidy()  # finishes what was cut short

    after = client.get(f"/runs/{old}").json()
    changed = {name for name in after if after[name] != before[name]}
    assert changed == {"message", "steps_done", "signals_removed_at"}
    assert counted(bench, "SELECT count(DISTINCT run_id) FROM signal_chunks") == 2
    assert 0 < stored_run(bench.database, old).stored_bytes < 3000
    for part in "signals", "export":
        gone = client.get(f"/runs/{old}/{part}")
        assert (gone.status_code, gone.json()["detail"]) == (410, after["message"])
        assert all(client.get(f"/runs/{kept}/{part}").is_success for kept in (starred, recent))
    assert {client.get(f"/runs/{old}/{part}").status_code for part in ("model", "figure")} == {410}
    assert client.get(f"/runs/{queued}").json()["status"] == "queued"
    assert "event: end" in client.get(f"/runs/{old}/events").text
    comparison = client.get("/compare", params={"runs": f"{recent},{old}"}).json()
    assert comparison["metrics"]["rms_error"][1]["change"] == 0
    if bench.database.is_sqlite:  # drawing is slow
        assert "signals were removed" in client.get(f"/runs/{old}/report").raise_for_status().text


def test_metrics_show_the_queue_waits_failures_and_storage(bench, client):
    submit(client), submit(client)
    with bench.database.write() as session:
        session.exec(update(Run).values(created_at=now() - timedelta(seconds=100)))
    recorder = Recorder(bench.database)
    recorder.record(recorder.noise(10), "failed")
    answer = client.get("/metrics")
    assert answer.headers["content-type"].startswith("text/plain")
    found = {
        (sample.name.removeprefix("peakloop_"), *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(answer.text)
        for sample in family.samples
    }
    assert found["jobs", "runs", "queued"] == found["jobs", "runs", "failed"] == 1
    assert found["jobs", "study_batches", "queued"] == found["workers", "idle"] == 0
    assert 100 <= found["wait_seconds", "runs", "0.5"] <= found["oldest_wait_seconds", "runs"] < 400
    assert found["stored_bytes", "", ""] == client.get("/status").json()["storage"]["used_bytes"]
    assert found["accepting_work",] == 1
