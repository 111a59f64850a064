"""``peakloop serve`` with its supervised workers, as real processes."""

from contextlib import closing

import psutil
import pytest

from peakloop_backend.services.access import LOCAL
from peakloop_backend.services.runs import get_run
from peakloop_backend.store.database import Database
from tests.support.api import make_bench, short_scenario
from tests.support.processes import wait_until
from tests.support.servers import Server

ENDLESS = short_scenario(steps=20_000_000, mpc={"horizon": 300})


@pytest.fixture(scope="module")
def fragile(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("fragile"), max_attempts=2) as server:
        yield server


def working_on(server, run_id):
    """Waits until a live worker process is storing the run's steps, and returns it."""

    def holder():
        held = [w["pid"] for w in server.status()["workers"] if w["run_id"] == run_id]
        return server.run(run_id)["steps_done"] and [c for c in server.children() if c.pid in held]

    return wait_until(holder, "the run to start")[0]


def export(server, run_id):
    return server.api.get(f"/runs/{run_id}/export?format=csv").raise_for_status().content


def test_cancelling_frees_the_worker(fragile):
    endless = fragile.submit(ENDLESS)
    process = working_on(fragile, endless)
    waiting = fragile.submit(short_scenario())
    assert (fragile.status()["queued_runs"], fragile.status()["running_runs"]) == (1, 1)
    cancelled = fragile.api.post(f"/runs/{endless}/cancel").json()
    assert fragile.finished(waiting)["status"] == "succeeded"
    assert fragile.run(endless) == cancelled
    assert fragile.children() == [process]


def test_a_run_that_kills_every_worker_fails_at_the_cap(fragile):
    run_id = fragile.submit(ENDLESS)
    for _ in range(2):
        process = working_on(fragile, run_id)
        process.kill()
        wait_until(lambda process=process: not process.is_running(), "the worker to end")
    run = fragile.finished(run_id)
    assert run["status"] == "failed"
    assert "died or stopped responding on every attempt (2 in all)" in run["message"]
    assert fragile.finished(fragile.submit(short_scenario()))["status"] == "succeeded"


@pytest.mark.skipif(not hasattr(psutil.Process, "rlimit"), reason="needs Linux's prlimit")
def test_a_full_disk_is_explained_and_harms_no_earlier_run(fragile):
    earlier = fragile.finished(fragile.submit(short_scenario()))["id"]
    before = export(fragile, earlier)
    (process,) = fragile.children()
    usual = process.rlimit(psutil.RLIMIT_FSIZE)
    largest = max(file.stat().st_size for file in fragile.settings["data_dir"].iterdir())
    process.rlimit(psutil.RLIMIT_FSIZE, (largest + 2**22, usual[1]))
    noisy = short_scenario(steps=20_000_000)
    noisy["plant"]["noise_std"] = 0.01
    run = fragile.finished(fragile.submit(noisy))
    process.rlimit(psutil.RLIMIT_FSIZE, usual)
    assert run["status"] == "failed"
    assert "disk may be full" in run["message"]
    assert export(fragile, earlier) == before
    assert export(fragile, fragile.finished(fragile.submit(short_scenario()))["id"]) == before


def test_ctrl_c_stops_everything_and_keeps_the_run(start_server):
    server = start_server()
    run_id = server.submit(ENDLESS)
    process = working_on(server, run_id)
    with server.api.stream("GET", f"/runs/{run_id}/events"):
        assert server.stop() == 0
    assert not process.is_running()
    assert f"Peakloop is ready at {server.url}/" in server.log
    assert not any(word in server.log for word in ("Traceback", "error", "warning")), server.log

    with closing(Database(f"sqlite:///{server.settings['data_dir'] / 'peakloop.db'}")) as database:
        run = get_run(make_bench(database), LOCAL, run_id)
    assert run.status == "queued"
    assert "No worker is alive" in run.message


def test_a_first_start_says_that_it_compiles_and_its_workers_never_outlive_it(
    start_server, tmp_path
):
    server = start_server(cache_dir=tmp_path)
    assert "compiling" in server.log
    assert server.api.get(server.url).is_success
    run_id = server.submit(short_scenario())
    wait_until(lambda: "compile" in server.run(run_id)["message"], "the notice")
    (process,) = server.children()
    server.process.kill()
    wait_until(lambda: has_ended(process), "the orphan to end")


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
