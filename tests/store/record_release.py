"""Adds this release's database to releases/: ``python -m tests.store.record_release``.

A real server makes a little of everything. Its answers are kept beside the database, so that later
releases can be held to them.
"""

import hashlib
import json
import re
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

import peakloop
from tests.support.api import short_scenario
from tests.support.docs import ROOT
from tests.support.processes import wait_until
from tests.support.servers import Server, run_command

RELEASES = Path(__file__).parent / "releases"
PASSWORD = "only for the stored test database"


def answer(client, path):
    """What is remembered of a GET: its JSON, or a digest of bulky data."""
    response = client.get(path).raise_for_status()
    if "/export" in path:
        return hashlib.sha256(response.content).hexdigest()
    return response.json()


def populate(server):
    """Returns the credentials that were issued, and the paths that show everything."""
    api = server.api
    api.headers["Origin"] = server.url

    def post(path, **body):
        response = api.post(path, json=body)
        assert response.is_success, response.text
        return response.json()

    def run(**request):
        return server.finished(post("/runs", **request)["id"])["id"]

    setup = wait_until(lambda: re.search(r"/setup/(\S+)", server.log), "the setup address")[1]
    post("/users", token=setup, username="admin", name="Admin", password=PASSWORD)
    token = post("/tokens", name="Stored test")["token"]
    invitation, _ = (post("/invitations", name=name) for name in ("Member", "Pending"))
    saved = f"/scenarios/{post('/scenarios', scenario=short_scenario(steps=100))['id']}"
    edit = {"scenario": short_scenario(name="Lag, λ ≤ 1"), "revision": 1}
    api.put(saved, json=edit).raise_for_status()
    runs = [run(scenario_id=saved.rpartition("/")[2], tags=["baseline"], notes="Überschwingen")]

    post("/users", token=invitation["token"], username="member", name="Member", password=PASSWORD)
    example = peakloop.load("undamped-oscillator").to_dict()
    runs.append(run(scenario=example | {"steps": 600}))
    unstable = {"type": "nonlinear", "dynamics": ["x1^2 + 1 + 0.001*sin(u1)"], "outputs": ["x1"]}
    runs.append(run(scenario=short_scenario(name="Diverges", plant=unstable)))
    runs.append(run(scenario=short_scenario(name="Trashed", steps=10)))
    api.delete(f"/runs/{runs[-1]}").raise_for_status()
    post(f"/runs/{runs[0]}/comments", text="Settles well.")
    link = post("/links", runs=runs[:2])["token"]
    sweep = post("/studies", scenario=short_scenario(), grid={"mpc.horizon": [5, 10]})
    study = f"/studies/{sweep['id']}"
    wait_until(lambda: api.get(study).json()["status"] == "succeeded", "the study")
    post("/links", study_id=sweep["id"], expires_at="2099-01-01T00:00:00Z")

    log = (ROOT / "docs" / "oven.csv").read_text(encoding="utf-8")
    fit = f"/fits/{post('/fits', log=log, inputs=[2], outputs=[4])['id']}"
    brief = wait_until(lambda: api.get(fit).json()["brief"], "the fit")
    design = f"/designs/{post('/designs', scenario=brief, run=True)['id']}"
    wait_until(lambda: api.get(design).json()["run_id"], "the design")
    designed = api.get(design).json()
    runs += [server.finished(designed[name])["id"] for name in ("run_id", "baseline_run_id")]
    controller = peakloop.Controller(short_scenario(name="Rig"))
    report = controller.report_to(server.url, token)
    for step in range(50):
        controller.step(None if step == 20 else step / 50)
    report.close()
    runs.append(server.finished(api.get("/runs").json()["items"][0]["id"])["id"])

    paths = ["/runs", "/users", "/links", saved, f"{saved}?revision=1"]
    paths += [study, f"{study}/members", fit, design]
    parts = ["", "/comments", "/export?format=csv"]
    paths += [f"/runs/{run_id}{part}" for run_id in runs for part in parts]
    return {"token": token, "link": link}, paths


def main():
    file = RELEASES / f"{version('peakloop')}.db"
    with TemporaryDirectory() as folder, Server(Path(folder), require_accounts=True) as server:
        credentials, paths = populate(server)
        server.api.cookies.clear()
        server.api.headers["Authorization"] = f"Bearer {credentials['token']}"
        answers = {path: answer(server.api, path) for path in paths}
        exported = run_command("export", file, data_dir=server.settings["data_dir"])
    if exported.exit_code:
        raise SystemExit(exported.stderr)
    record = json.dumps(credentials | {"answers": answers}, ensure_ascii=False)
    file.with_suffix(".json").write_text(record + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
