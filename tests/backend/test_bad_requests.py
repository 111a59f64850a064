"""What every route refuses, and in which words."""

import codecs
import gzip
import json
import tracemalloc

import pytest

from peakloop_backend.services import outages, runs
from tests.support.api import api_client, make_bench, on_sqlite_only, short_scenario, submit

JSON = {"Content-Type": "application/json"}


def problem(response, status=422):
    assert response.status_code == status, response.text
    body = json.loads(response.text, parse_constant=pytest.fail)
    assert body.keys() == {"detail", "problems"}
    return body["problems"][0] if body["problems"] else {"path": None, "message": body["detail"]}


def with_text(field, text):
    """A request for a run, with one field of its scenario written out as raw JSON."""
    return json.dumps({"scenario": short_scenario(**{field: "HERE"})}).replace('"HERE"', text)


def test_a_body_that_cannot_be_stored_is_refused_at_its_field(client):
    for body, path, hint in [
        (with_text("sample_time", "NaN"), "sample_time", "finite"),
        (with_text("mpc", '{"u_max": [Infinity]}'), "mpc.u_max[0]", '"inf"'),
        (with_text("sample_time", "1e999"), "sample_time", "finite"),
        (with_text("steps", "9" * 5000), "steps", "finite"),
        (with_text("steps", "9" * 30), "steps", "50,000,000"),
        (with_text("name", r'"a\u0000b"'), "name", "NUL"),
        (with_text("name", r'"\ud800"'), "name", "surrogate"),
        (with_text("constants", r'{"\ud800": 1}'), "constants", "surrogate"),
        (with_text("mpc", '{"horizon": 5, "horizon": 6}'), "", "twice"),
        (with_text("mpc", '{"horizon": 5,}'), "", "column"),
        (with_text("mpc", '{"horizon": 0}'), "mpc.horizon", "from 1"),
        ('{"scenario": "undamped-oscillator"}', "scenario", "object"),
        ('{"preset": "x", "tgas": []}', "tgas", "'tags'"),
        ('{"scenario_id": "x", "revision": true}', "revision", "integer"),
        (json.dumps(short_scenario()), "", '{"scenario"'),
        ("[]", "", "object"),
        ("", "", "JSON"),
    ]:
        found = problem(client.post("/runs", content=body, headers=JSON))
        assert found["path"] == path, body[:200]
        assert hint in found["message"], body[:200]
    assert client.get("/runs").json()["total"] == 0


def test_awkward_text_is_stored_exactly_or_refused(client):
    text = "😀 \ufffd \u202e %s \\u0000 '; --"
    run_id = submit(client, short_scenario(description=text), notes=text, tags=[text])
    run = client.get(f"/runs/{run_id}").json()
    assert (run["notes"], run["tags"], run["scenario"]["description"]) == (text, [text], text)
    assert client.get("/runs", params={"tag": text}).json()["total"] == 1
    assert problem(client.get("/runs?name=%00"))["path"] == "name"
    assert client.get("/runs?name=%ff%ed%a0%80").json()["total"] == 0
    for address in "/runs/%00", "/scenarios/a%00", "/runs/" + "x" * 5000, "/runs/%ed%a0%80":
        problem(client.get(address), 404)


@on_sqlite_only
def test_json_is_read_as_windows_saves_it(client):
    text = json.dumps(short_scenario(name="Größe"), ensure_ascii=False, indent=1)
    for encoding in "utf-8-sig", "utf-16", "utf-16-be", "cp1252":
        body = text.replace("\n", "\r\n").encode(encoding)
        assert client.post("/scenarios", content=body, headers=JSON).json()["name"] == "Größe"
    russian = text.replace("Größe", "Привод").encode("cp1251")
    for body in russian, codecs.BOM_UTF16_LE + b"{", b"\x80\x00\xff":
        assert "UTF-8" in problem(client.post("/scenarios", content=body, headers=JSON))["message"]


@on_sqlite_only
def test_a_body_of_another_kind_says_what_to_send(client):
    body = json.dumps({"scenario": short_scenario()})
    assert client.post("/runs", content=body).status_code == 202
    as_curl_sends_it = {"Content-Type": "application/x-www-form-urlencoded"}
    refused = client.post("/runs", content=body, headers=as_curl_sends_it)
    assert "application/json" in problem(refused)["message"]
    packed = gzip.compress(body.encode())
    refused = client.post("/runs", content=packed, headers={"Content-Encoding": "gzip"})
    assert "Content-Encoding" in problem(refused, 415)["message"]


@on_sqlite_only
def test_a_body_above_the_limit_is_refused_with_or_without_its_length(database):
    with api_client(make_bench(database, max_body_bytes=2000)) as client:
        body = json.dumps({"scenario": short_scenario()}).encode()
        assert client.post("/runs", content=body.ljust(2000)).status_code == 202
        for content in body.ljust(2001), iter([body, b" " * 2000]):
            refusal = problem(client.post("/runs", content=content), 413)
            assert "PEAKLOOP_MAX_BODY_BYTES" in refusal["message"]


@on_sqlite_only
def test_bombs_are_refused_in_little_memory(client):
    aliases = "a0: &a0 [1, 1]\n" + "".join(
        f"a{n}: &a{n} [*a{n - 1}, *a{n - 1}]\n" for n in range(1, 60)
    )
    bombs = [
        ("/runs", with_text("constants", "[" * 33 + "]" * 33), "nested"),
        ("/runs", "[" * 1_000_000, "nested"),
        ("/runs", "[" + "{}," * 2_000_000 + "{}]", "values"),
        ("/imports/scenario", aliases, "Aliases"),
        ("/imports/table", gzip.compress(bytes(50_000_000), 1), "compressed"),
    ]
    client.post("/imports/scenario", content="{}")  # imports are not what is measured
    tracemalloc.start()
    try:
        for route, body, hint in bombs:
            assert hint in problem(client.post(route, content=body))["message"]
        assert tracemalloc.get_traced_memory()[1] < 40e6
    finally:
        tracemalloc.stop()


@on_sqlite_only
def test_parameters_are_never_ignored_unless_empty(client):
    signals = f"/runs/{submit(client)}/signals"
    for address, path, hint in [
        (f"{signals}?max_point=5", "max_point", "'max_points'"),
        (f"{signals}?names=y1&names=u1", "names", "commas"),
        (f"{signals}?run_id=1", "run_id", "Unknown"),
        (f"{signals}?start=x", "start", "integer"),
        ("/runs?limit=1&limit=2", "limit", "once"),
        ("/health?limit=1", "limit", "no parameters"),
    ]:
        found = problem(client.get(address))
        assert (found["path"], hint in found["message"]) == (path, True), found
    blanks = "/runs?limit=&status=&tag=&starred=&sort=&created_from=&where="
    assert client.get(blanks).json() == client.get("/runs").json()


def test_a_page_past_the_end_of_any_list_is_empty(client):
    run_id = submit(client, tags=["a"])
    for address in "/runs", "/tags", "/scenarios", "/studies", "/users", f"/runs/{run_id}/comments":
        page = client.get(address, params={"offset": 2**31 - 1, "limit": 500}).json()
        assert (page["items"], page["total"]) == ([], client.get(address).json()["total"])
        assert problem(client.get(address, params={"offset": 2**31}))["path"] == "offset"


@on_sqlite_only
def test_a_wrong_address_or_method_points_to_the_docs(client):
    assert "/api/v1/docs" in problem(client.get("/run"), 404)["message"]
    for address, allowed in ("/runs/x", "DELETE, GET, PATCH"), ("/runs/bulk", "POST"):
        response = client.put(address)
        assert "/api/v1/docs" in problem(response, 405)["message"]
        assert response.headers["Allow"] == allowed


@on_sqlite_only
@pytest.mark.parametrize(
    ("error", "status", "shown"),
    [
        (outages.DatabaseUnavailable("It is down."), 503, "It is down."),
        (outages.StorageError("The disk is full."), 507, "The disk is full."),
        (KeyError("a secret"), 500, "Peakloop failed on this request. The server's log says why."),
    ],
)
def test_the_servers_own_failures_have_the_same_shape(bench, monkeypatch, error, status, shown):
    def fail(*_):
        raise error

    monkeypatch.setattr(runs, "get_run", fail)
    with api_client(bench, raise_server_exceptions=False) as client:
        response = client.get("/runs/x")
    assert problem(response, status)["message"] == shown
    assert ("Retry-After" in response.headers) == (status == 503)
