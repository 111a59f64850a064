"""Event streams on a real socket, with the test in the worker's place."""

from contextlib import ExitStack
from itertools import pairwise

import numpy as np
import pytest
from sqlalchemy import update

from peakloop_backend.api import feed, streams
from peakloop_backend.services.outages import DatabaseUnavailable
from peakloop_backend.store.tables.runs import SignalChunk
from tests.support.api import Recorder, read_events, serving, short_scenario, submit
from tests.support.processes import wait_until


@pytest.fixture
def served(bench):
    with serving(bench) as served:
        yield served


@pytest.fixture
def http(served):
    return served[0]


def next_named(events, name):
    return next(event for event in events if event.name == name)


def joined(events, field, channel="y1"):
    samples = [event.data for event in events if event.name == "samples"]
    return [item for data in samples for item in data["signals"][channel][field]]


def test_a_stream_follows_a_run_and_resumes_on_another_server(bench, database):
    with serving(bench) as (http, api):
        address = f"/runs/{submit(http)}/events"
        with http.stream("GET", address) as response:
            events = read_events(response)
            assert "No worker" in next(events).data["message"]
            recorder = Recorder(database)
            values = recorder.noise(300)
            values[-1] = np.nan
            recorder.record(values[:100])
            before = next_named(events, "samples")
            assert next(events).data["steps_done"] == 100
            api.state.closing.set()
            assert list(events) == []  # no "end", so a browser reconnects

    recorder.record(values[100:], "diverged", peak_error=2.0)
    with serving(bench) as (http, _):
        resumed = http.get(f"{address}?last_event_id=0", headers={"Last-Event-ID": before.id})
        after = list(read_events(resumed))
        assert after == list(read_events(http.get(f"{address}?last_event_id={before.id}")))
        spent = read_events(http.get(address, headers={"Last-Event-ID": after[0].id}))
        assert [event.name for event in spent] == ["status", "end"]
    assert [event.name for event in after] == ["samples", "status", "end"]
    assert after[1].data["metrics"]["peak_error"] == 2.0
    assert joined([before, *after], "k") == list(range(300))
    assert joined([before, *after], "values") == [*values[:-1, 1], None]


def test_a_retried_run_repeats_no_step(http, database):
    run_id = submit(http)
    recorder = Recorder(database)
    values = recorder.noise(300)
    recorder.record(values[:200])
    with http.stream("GET", f"/runs/{run_id}/events") as response:
        events = read_events(response)
        first, _ = next(events), next(events)
        recorder.give_up()
        recorder = Recorder(database)
        recorder.record(values[:150])
        while (event := next(events)).data["steps_done"] != 150:
            assert event.name == "status"
        recorder.record(values[150:], "succeeded")
        assert joined([first, *events], "values") == list(values[:, 1])


def test_a_long_run_streams_in_few_points_and_keeps_a_spike(http, database):
    run_id = submit(http, short_scenario(steps=40_000))
    recorder = Recorder(database)
    values = recorder.noise(40_000)
    values[31_007, 1] = 99
    seen = []
    with http.stream("GET", f"/runs/{run_id}/events?names=y,J&max_points=200") as response:
        events = read_events(response)
        for stop in range(2000, 40_001, 2000):
            recorder.record(values[stop - 2000 : stop], "succeeded" if stop == 40_000 else None)
            while not seen or seen[-1].data.get("steps_done") != stop:
                seen.append(next(events))
        seen += events
    ranges = [(event.data["start"], event.data["stop"]) for event in seen if event.id]
    assert (ranges[0][0], ranges[-1][1]) == (0, 40_000)
    assert all(earlier[1] == later[0] for earlier, later in pairwise(ranges))
    assert 100 < len(joined(seen, "k")) <= 250
    assert 99 in joined(seen, "values")


def test_one_stream_carries_several_runs(http, database):
    done, running, purged = (submit(http) for _ in range(3))
    first = Recorder(database)
    first.record(first.noise(300), "succeeded")
    second = Recorder(database)
    second.record(second.noise(50))
    address = f"/events?runs={done},gone,{running},{purged}"
    with http.stream("GET", address) as response:
        events = read_events(response)
        assert next_named(events, "samples").id == "300,0,0,0"
        assert next_named(events, "samples").id == "300,0,50,0"
        http.delete(f"/runs/{purged}")
        http.post(f"/runs/{purged}/purge")
        second.record(second.noise(10))
        http.post(f"/runs/{running}/cancel")
        end = next_named(events, "end")
    assert {done: "succeeded", running: "cancelled"}.items() <= end.data["statuses"].items()

    resumed = list(read_events(http.get(address, headers={"Last-Event-ID": "300,0,50,0"})))
    assert joined(resumed, "k") == list(range(50, 60))
    statuses_only = read_events(http.get(f"{address}&samples=false"))
    assert [event.name for event in statuses_only] == ["status", "status", "end"]


def test_viewers_share_reads_and_leave_nothing_behind(served, database, monkeypatch):
    http, api = served
    reads = []
    read_signals = feed.read_signals
    monkeypatch.setattr(feed, "read_signals", lambda *args: reads.append(1) or read_signals(*args))
    address = f"/runs/{submit(http)}/events"
    recorder = Recorder(database)
    with ExitStack() as stack:
        viewers = [read_events(stack.enter_context(http.stream("GET", address))) for _ in range(50)]
        assert all(next(events).name == "status" for events in viewers)
        assert http.get("/runs").json()["total"] == 1  # more viewers than the server has threads
        recorder.record(recorder.noise(100))
        assert {next_named(events, "samples").id for events in viewers} == {"100"}
    assert len(reads) < 10
    wait_until(lambda: not api.state.feed._watchers, "the streams to end")


def test_a_stream_outlasts_a_database_outage(http, database, monkeypatch):
    def unavailable(*_):
        failures.append(1)
        raise DatabaseUnavailable("Down.")

    failures = []
    monkeypatch.setattr(streams, "RETRY_SECONDS", 0)
    with http.stream("GET", f"/runs/{submit(http)}/events") as response:
        events = read_events(response)
        next(events)
        for name in "read_progress", "read_signals":
            with monkeypatch.context() as patch:
                patch.setattr(feed, name, unavailable)
                if name == "read_signals":
                    recorder = Recorder(database)
                    recorder.record(recorder.noise(300), "succeeded")
                failures.clear()
                wait_until(lambda: len(failures) > 1, "a second try")
        assert joined(events, "k") == list(range(300))


def test_a_stream_of_damaged_signals_says_so_and_ends(http, database):
    run_id = submit(http)
    recorder = Recorder(database)
    recorder.record(recorder.noise(300), "succeeded")
    with database.write() as session:
        session.execute(update(SignalChunk).values(data=b"noise"))
    with http.stream("GET", f"/runs/{run_id}/events") as response:
        status, end = read_events(response)
    assert "damaged" in status.data["message"]
    assert end.data == {"statuses": {run_id: "succeeded"}}


def test_a_wrong_subscription_is_refused_before_it_streams(client):
    address = f"/runs/{submit(client)}/events"
    assert client.get("/runs/gone/events").status_code == 404
    for response in (
        client.get(address, headers={"Last-Event-ID": "1,2"}),
        client.get(address, headers={"Last-Event-ID": "-1"}),
        client.get(f"{address}?names=why"),
        client.get("/events?runs=,"),
    ):
        assert response.status_code == 422
