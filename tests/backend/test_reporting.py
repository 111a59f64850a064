"""A controller that reports to a real server, through a line that fails in chosen ways."""

import itertools

import numpy as np
import pytest

import peakloop
from peakloop.runtime import report as reporting
from peakloop.runtime.uplink import Absent, Uplink
from peakloop_backend.store import live
from tests.support.api import make_bench, on_sqlite_only, read_events, serving, short_scenario
from tests.support.people import Team
from tests.support.processes import wait_until
from tests.support.queue import same_bits, stored_run, stored_values

pytestmark = on_sqlite_only
SCENARIO = short_scenario(command={"type": "signal", "expression": "sin(t)"})


class Lab:
    def __init__(self, bench, client):
        self.database, self.client = bench.database, client
        self.address = str(client.base_url).removesuffix("/api/v1/")
        team = Team(bench)
        self.member, self.viewer = team.member, team.viewer
        self.controller, self.outputs = peakloop.Controller(SCENARIO), []
        self.line = lambda send: send()

    def report(self, **options):
        return self.controller.report_to(self.address, self.member.token.token, **options)

    def run(self, steps):
        for _ in range(steps):
            self.outputs.append(np.sin(len(self.outputs)))
            self.controller.step(self.outputs[-1])

    def stored(self, report):
        return np.concatenate([stored_values(self.database, one)[:, 1] for one in report.run_ids])


def cut(send):
    raise Absent("The line is cut.")


@pytest.fixture
def lab(database, monkeypatch):
    bench, post = make_bench(database, require_accounts=True, max_body_bytes=8000), Uplink.post
    monkeypatch.setattr(reporting, "SEND_SECONDS", 0.01)
    monkeypatch.setattr(reporting, "LONGEST_PAUSE_SECONDS", 0.01)
    with serving(bench) as (client, _):
        made = Lab(bench, client)
        monkeypatch.setattr(Uplink, "post", lambda *given: made.line(lambda: post(*given)))
        yield made


def test_each_sample_arrives_once_though_every_other_answer_is_lost(lab):
    answered = itertools.cycle([False, True])
    lab.line = lambda send: (send(), next(answered) or cut(send))[0]
    with lab.report(name="Oven", tags="rig") as report:
        lab.run(700)  # more than the server takes in one body
    assert (report.delivered, report.waiting, report.lost) == (700, 0, 0)
    assert same_bits(lab.stored(report), np.array(lab.outputs))
    [run] = lab.client.get("/runs", headers=lab.viewer.headers).json()["items"]
    assert (run["name"], run["tags"], run["live"]["ending"]) == ("Oven", ["rig"], "closed")
    assert run["metrics"]["shortcut_steps"] == 700
    assert report.url == f"{lab.address}/runs/{run['id']}"


def test_samples_stream_while_the_rig_runs(lab):
    with lab.report() as report:
        address = f"/runs/{wait_until(lambda: report.run_ids, 'the run')[0]}/events?max_points=16"
        lab.run(200)
        wait_until(lambda: report.delivered == 200, "the samples")
        with lab.client.stream("GET", address, headers=lab.viewer.headers) as response:
            samples = (event.data for event in read_events(response) if event.name == "samples")
            assert next(samples)["stop"] == 200
            lab.run(1)
            assert next(samples)["signals"]["y1"] == {"k": [200], "values": lab.outputs[-1:]}


def test_a_full_buffer_loses_the_oldest_samples_and_both_sides_say_so(lab, caplog):
    report = lab.report(buffer=50)
    lab.run(30)
    wait_until(lambda: report.delivered == 30, "the samples")
    lab.line = cut
    lab.run(80)
    wait_until(lambda: report.problem, "the outage")
    assert (report.delivered, report.waiting, report.lost) == (30, 50, 30)
    lab.line = lambda send: send()
    assert not report.close()
    expected = np.where(np.arange(110) // 30 == 1, np.nan, lab.outputs)
    np.testing.assert_array_equal(lab.stored(report), expected)
    assert stored_run(lab.database, report.run_ids[0]).samples_lost == report.lost == 30
    assert "30 of 110 samples did not reach the server" in caplog.text


def test_a_rig_that_was_given_up_goes_on_in_a_new_run(lab):
    with lab.report(name="Oven") as report:
        lab.run(20)
        wait_until(lambda: report.delivered == 20, "the samples")
        assert live.end_silent(lab.database, -1) == 1
        lab.run(30)
    assert [stored_run(lab.database, one).name for one in report.run_ids] == [
        "Oven",
        "Oven (part 2)",
    ]
    assert same_bits(lab.stored(report), np.array(lab.outputs))


def test_nothing_on_the_server_changes_a_control(lab):
    report = lab.report()
    run_id = wait_until(lambda: report.run_ids, "the run")[0]
    lab.client.post(f"/runs/{run_id}/cancel", headers=lab.member.headers).raise_for_status()
    lab.run(10)
    wait_until(lambda: not report.is_open, "the end")
    refused = lab.controller.report_to(lab.address, lab.viewer.token.token)
    lab.run(10)
    assert not refused.close()
    assert "ended on the server" in report.problem
    assert "Viewers can look" in refused.problem
    alone = peakloop.Controller(SCENARIO)
    assert [alone.step(y) for y in lab.outputs][-1] == lab.controller.u
    report.close()


def test_a_failure_on_the_rig_is_told(lab):
    with pytest.raises(OSError, match="unplugged"), lab.report() as report:
        raise OSError("unplugged\0")
    assert stored_run(lab.database, report.run_ids[0]).message.endswith("OSError: unplugged")
    lab.controller = peakloop.Controller(SCENARIO | {"command": {"type": "ecg", "cost": "sqrt(y)"}})
    with pytest.raises(RuntimeError), lab.report() as report:
        lab.run(9)
    run = stored_run(lab.database, report.run_ids[0])
    assert (run.ending, run.steps_done) == ("diverged", 5)
