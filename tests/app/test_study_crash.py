"""Studies on real workers that die."""

from contextlib import ExitStack
from dataclasses import asdict

from peakloop.tuning.studies.runner import run_study
from tests.support.processes import wait_until
from tests.support.servers import Command, Server
from tests.support.services import Redis
from tests.support.studies import POLE, TUNE, make_study, noisy_lag

SCENARIO = noisy_lag(steps=5_000)
MONTE_CARLO = {"monte_carlo": {"members": 80, "fields": {POLE: {"mean": 1, "std": 0.2}}}}
# So short a lease also runs out by itself on a busy machine, which must not reach the cap.
IMPATIENT = {"lease_seconds": 1, "max_attempts": 50}


def start(server, plan):
    """Returns the study's address, once a member has a result."""
    study = (
        f"/studies/{server.api.post('/studies', json={'scenario': SCENARIO, **plan}).json()['id']}"
    )
    wait_until(lambda: server.api.get(study).json()["done"], "the first member", 240)
    return study


def assert_ends_as_in_one_process(server, study, plan):
    wait_until(lambda: server.api.get(study).json()["status"] == "succeeded", "the study", 240)
    members = server.api.get(f"{study}/members?limit=500").json()["items"]
    assert members == [asdict(member) for member in run_study(make_study(SCENARIO, **plan))]


def test_a_study_on_two_workers_outlives_a_power_cut(start_server):
    server = start_server(workers=2, **IMPATIENT)
    study = start(server, MONTE_CARLO)
    for worker in server.children():
        worker.suspend()
    assert server.api.get(study).json()["status"] == "running"
    server.kill()
    server.start()
    assert_ends_as_in_one_process(server, study, MONTE_CARLO)


def test_studies_run_on_celery_and_postgres_and_outlive_a_machine(postgres_url, tmp_path):
    with ExitStack() as stack:
        broker = stack.enter_context(Redis())
        settings = {"database_url": postgres_url, "broker_url": broker.url, **IMPATIENT}
        machines = [stack.enter_context(Command(tmp_path, "worker", **settings)) for _ in range(2)]
        server = stack.enter_context(Server(tmp_path, **settings))
        server.wait_for_workers(2)
        assert {worker["kind"] for worker in server.status()["workers"]} == {"celery"}
        assert_ends_as_in_one_process(server, start(server, TUNE), TUNE)

        study = start(server, MONTE_CARLO)
        wait_until(lambda: server.status()["running_batches"] == 2, "both to work", interval=0)
        machines[0].kill()
        assert server.api.get(study).json()["status"] == "running"
        assert_ends_as_in_one_process(server, study, MONTE_CARLO)
    assert not [log.name for log in tmp_path.glob("*.log") if "Traceback" in log.read_text()]
