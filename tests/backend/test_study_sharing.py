"""A study's link and its report. The permission walk covers who may use them."""

import base64
import re

import pytest

from peakloop_backend.services import links
from peakloop_backend.services.errors import NotFound
from peakloop_worker.worker import Worker
from tests.support.api import api_client, make_bench, on_sqlite_only, short_scenario
from tests.support.people import Team, hash_cheaply


def test_a_link_shows_a_study_until_it_is_revoked_or_the_study_is_deleted(database, monkeypatch):
    hash_cheaply(monkeypatch)
    bench = make_bench(database, require_accounts=True)
    with api_client(bench, headers=Team(bench).owner.headers) as client:
        plan = {"scenario": short_scenario(), "grid": {"seed": [1]}, "name": "Seeds"}
        study_id = client.post("/studies", json=plan).json()["id"]
        made = [client.post("/links", json={"study_id": study_id}).json() for _ in range(2)]

        def answers():
            holders = ({"Authorization": f"Bearer {link['token']}"} for link in made)
            return [client.get(f"/studies/{study_id}", headers=one).status_code for one in holders]

        listed = client.get("/links", params={"study_id": study_id}).json()["items"]
        assert [link["study_name"] for link in listed] == ["Seeds", "Seeds"]
        assert links.link_target(bench, made[0]["token"]) == f"/studies/{study_id}"
        assert answers() == [200, 200]
        client.delete(f"/links/{made[0]['id']}")
        assert answers() == [401, 200]
        client.delete(f"/studies/{study_id}")
        assert (answers(), client.get("/links").json()["total"]) == ([401, 401], 0)
        with pytest.raises(NotFound, match="deleted"):
            links.link_target(bench, made[1]["token"])
        assert client.post("/links", json={"study_id": study_id}).status_code == 404
        assert client.post("/links", json={}).status_code == 422


@on_sqlite_only
def test_the_report_gives_each_members_outcome_and_keeps_names_as_text(client, bench):
    plan = {"scenario": short_scenario(), "grid": {"mpc.horizon": [0, 10]}, "name": "<b>Lag</b>"}
    study_id = client.post("/studies", json=plan).json()["id"]
    Worker(bench.database, bench.settings).drain()
    report = client.get(f"/studies/{study_id}/report").text
    assert "<h1>&lt;b&gt;Lag&lt;/b&gt;</h1>" in report
    assert "1 of 1 passed: 100%" in report
    words = " ".join(re.sub("<[^>]*>", " ", report).split())
    assert re.search(r"0 0 invalid .* 1 10 passed", words)
    signals, results = map(base64.b64decode, re.findall(r'base64,([^"]+)"', report))
    assert b"median" in signals
    assert b"mpc.horizon" in results
