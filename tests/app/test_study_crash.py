from dataclasses import asdict

from peakloop.studies.runner import run_study
from tests.support.processes import wait_until
from tests.support.studies import POLE, make_study, noisy_lag


def test_a_study_on_two_workers_outlives_a_power_cut_with_the_results_of_one(start_server):
    plan = {"monte_carlo": {"members": 150, "fields": {POLE: {"mean": 1, "std": 0.2}}}}
    scenario = noisy_lag(steps=5_000)
    server = start_server(workers=2, lease_seconds=3)
    study_id = server.api.post("/studies", json={"scenario": scenario, **plan}).json()["id"]

    def study():
        return server.api.get(f"/studies/{study_id}").json()

    wait_until(lambda: study()["done"], "the first member", 240)
    for worker in server.children():
        worker.suspend()
    assert study()["status"] == "running"
    server.kill()
    server.start()
    wait_until(lambda: study()["status"] == "succeeded", "the study", 240)
    members = server.api.get(f"/studies/{study_id}/members?limit=500").json()["items"]
    assert members == [asdict(member) for member in run_study(make_study(scenario, **plan))]
