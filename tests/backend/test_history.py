"""The history's pages against the same filtering and sorting done in Python."""

from datetime import timedelta

import pytest

from peakloop_backend.services.models.history import SORT_FIELDS
from peakloop_backend.store import history
from tests.support.history import START, add_history

NOON = START + timedelta(minutes=60)


@pytest.fixture(params=[1000, 3], ids=["sorting the matches", "walking an index"])
def count_ahead(request, monkeypatch):
    monkeypatch.setattr(history, "COUNT_AHEAD", request.param)


def ordered(rows, owners, sort, order):
    def key(row):
        if sort == "owner":
            return row["owner_id"] and owners.index(row["owner_id"])
        return row[{"name": "search_name", "grade": "grade_rank"}.get(sort, sort)]

    rows = sorted(rows, key=lambda row: (key(row) or 0, row["created_at"], row["id"]))
    rows = rows[::-1] if order == "desc" else rows
    return [row["id"] for row in sorted(rows, key=lambda row: key(row) is None)]


def page(client, **query):
    answer = client.get("/runs", params=query).raise_for_status().json()
    return [run["id"] for run in answer["items"]], answer["total"]


@pytest.mark.usefixtures("count_ahead")
def test_every_order_pages_through_every_run_once(client, database):
    rows, owners = add_history(database, 100)
    rows = [row for row in rows if not row["trashed_at"]]
    for sort in {*SORT_FIELDS[:7], "regret", "osqp_steps"}:
        for order in "asc", "desc":
            pages = [
                page(client, sort=sort, order=order, limit=22, offset=offset)[0]
                for offset in range(0, 111, 22)
            ]
            assert [id for ids in pages for id in ids] == ordered(rows, owners, sort, order), sort


@pytest.mark.usefixtures("count_ahead")
def test_every_filter_alone_and_combined(client, database):
    rows, owners = add_history(database, 300)
    scenario_id = next(row["scenario_id"] for row in rows if row["scenario_id"])
    cases = [
        ({"name": "üBERL"}, lambda row: row["name"].startswith("Überlast")),
        ({"name": "tor 1"}, lambda row: "tor 1" in row["name"]),
        ({"status": "diverged"}, lambda row: row["status"] == "diverged"),
        ({"status": ["failed", "cancelled"]}, lambda row: row["regret"] is None),
        # The first matches in the status index have no metrics, and later ones do.
        (
            {"status": ["cancelled", "diverged"]},
            lambda row: row["status"] in ("cancelled", "diverged"),
        ),
        ({"grade": "good"}, lambda row: row["grade_rank"] == 2),
        ({"grade": ["poor", "fair"]}, lambda row: row["grade_rank"] in (0, 1)),
        ({"tag": ["noisy", "report"]}, lambda row: {"noisy", "report"} <= set(row["tags"])),
        ({"scenario_id": scenario_id}, lambda row: row["scenario_id"] == scenario_id),
        ({"owner_id": owners[1]}, lambda row: row["owner_id"] == owners[1]),
        ({"starred": True}, lambda row: row["starred"]),
        ({"starred": False}, lambda row: not row["starred"]),
        ({"trashed": True}, lambda row: True),
        ({"created_from": "2025-01-01T03:00+02:00"}, lambda row: row["created_at"] >= NOON),
        ({"created_before": "2025-01-01T01:00"}, lambda row: row["created_at"] < NOON),
        ({"where": ["regret>9", "regret <= 1e2"]}, lambda row: 9 < (row["regret"] or 0) <= 100),
        ({"where": "osqp_steps>9.5"}, lambda row: row["osqp_steps"] in (10, 11)),
        ({"where": "osqp_steps!=0"}, lambda row: row["osqp_steps"]),
        ({"where": ["steps=900", "steps<1e300"]}, lambda row: row["steps"] == 900),
        (
            {"tag": "baseline", "status": "succeeded", "name": "o", "where": "rms_error<1"},
            lambda row: (
                "baseline" in row["tags"]
                and row["status"] == "succeeded"
                and "o" in row["search_name"]
                and row["rms_error"] < 1
            ),
        ),
    ]
    for query, passes in cases:
        shown = [row for row in rows if bool(row["trashed_at"]) == ("trashed" in query)]
        for sort in "created_at", "regret":
            expected = ordered(filter(passes, shown), owners, sort, "desc")
            assert len(expected) > 5
            found = page(client, **query, sort=sort, offset=2, limit=100, exact_total=True)
            assert found == (expected[2:102], len(expected)), query
    for text in "%", "_", "\\", "' OR 1=1 --":
        assert page(client, name=text) == ([], 0)


def test_counting_stops_and_says_so(client, database, monkeypatch):
    rows, _ = add_history(database, 60)
    visible = sum(not row["trashed_at"] for row in rows)
    monkeypatch.setattr(history, "COUNT_AHEAD", 20)

    def total(**query):
        answer = client.get("/runs", params={"limit": 5, **query}).json()
        return answer["total"], answer["total_is_exact"]

    assert total(offset=10) == (30, False)
    assert total(offset=visible - 21) == (visible - 1, False)
    assert total(offset=visible - 20) == total(offset=999) == (visible, True)
    assert total(exact_total=True) == (visible, True)


def test_a_wrong_query_names_the_parameter(client):
    for query, path, hint in [
        ({"sort": "regrett"}, "sort", "'regret'"),
        ({"where": "rms<1"}, "where[0]", "rms_error"),
        ({"where": ["regret<1", "regret"]}, "where[1]", "as in"),
        ({"where": "regret<inf"}, "where[0]", "finite"),
        ({"status": "done"}, "status[0]", "'succeeded'"),
        ({"limit": 501}, "limit", "500"),
        ({"offset": 10**30}, "offset", "less than"),
        ({"created_from": "0001-01-01T00:00+05:00"}, "created_from", "year"),
        ({"stauts": "queued"}, "stauts", "'status'"),
    ]:
        response = client.get("/runs", params=query)
        assert response.status_code == 422
        [problem] = response.json()["problems"]
        assert problem["path"] == path
        assert hint in problem["message"]
