"""Tokens and links that expire or that an admin revokes, and the work of those who leave."""

from datetime import UTC, datetime, timedelta

import pytest

from peakloop_backend.services import links
from peakloop_backend.services.errors import Forbidden, NotFound
from peakloop_backend.store.tables.people import TokenRow
from peakloop_backend.store.tables.sharing import LinkRow
from tests.support.api import Recorder, short_scenario
from tests.support.people import at_once, bearer, expire
from tests.support.queue import stored_run

SWEEP = {"scenario": short_scenario(), "grid": {"seed": [1, 2]}}


def test_tokens_and_links_work_until_their_end(bench, client, team):
    run_id, end = team.owner.submit(), datetime.now(UTC) + timedelta(hours=1)
    made = {}
    for path, body in ("/tokens", {"name": "Script"}), ("/links", {"runs": [run_id]}):
        past = client.post(
            path, json=body | {"expires_at": "2020-01-01"}, headers=team.owner.headers
        )
        assert past.json()["problems"][0]["path"] == "expires_at"
        body["expires_at"] = end.isoformat()
        made[path] = client.post(path, json=body, headers=team.owner.headers).json()
        assert datetime.fromisoformat(made[path]["expires_at"]) == end

    def answers():
        return [client.get(f"/runs/{run_id}", headers=bearer(m["token"])) for m in made.values()]

    assert [answer.status_code for answer in answers()] == [200, 200]
    for table in TokenRow, LinkRow:
        expire(bench.database, table)
    assert [answer.status_code for answer in answers()] == [401, 401]
    with pytest.raises(NotFound, match="has expired"):
        links.link_target(bench, made["/links"]["token"])


def test_an_admin_finds_and_revokes_anyones_token(client, team):
    listed = client.get("/tokens?everyone=true", headers=team.admin.headers).json()["items"]
    (theirs,) = [token for token in listed if token["user_name"] == "The owner"]
    client.delete(f"/tokens/{theirs['id']}", headers=team.admin.headers).raise_for_status()
    assert client.get("/account", headers=team.owner.headers).status_code == 401
    assert client.get("/tokens", headers=team.admin.headers).json()["total"] == 1


def test_deactivating_a_user_stops_their_work_and_no_one_elses(bench, client, team):
    running = team.owner.submit()
    Recorder(bench.database)
    queued, others = team.owner.submit(), team.member.submit()
    study = client.post("/studies", json=SWEEP, headers=team.owner.headers).json()["id"]
    client.headers.update(team.admin.headers)
    client.patch(f"/users/{team.owner.id}", json={"active": False}).raise_for_status()
    statuses = [stored_run(bench.database, run_id).status for run_id in (running, queued, others)]
    assert statuses == ["cancelled", "cancelled", "queued"]
    stopped = client.get(f"/studies/{study}").json()
    assert (stopped["status"], stopped["counts"]["cancelled"]) == ("cancelled", 2)
    with pytest.raises(Forbidden, match="deactivated"):  # a request that was already under way
        team.owner.submit()


def test_a_study_is_started_once_for_each_key_and_user(client, team):
    def post(person, body=SWEEP):
        return client.post("/studies", json=body, headers=person.headers | {"Idempotency-Key": "a"})

    first, *repeats = at_once(*[lambda: post(team.owner).json()["id"]] * 3)
    assert repeats == [first, first]
    assert post(team.member).json()["id"] != first
    assert post(team.owner, SWEEP | {"name": "Other"}).status_code == 422
    assert client.get("/studies", headers=team.owner.headers).json()["total"] == 2
