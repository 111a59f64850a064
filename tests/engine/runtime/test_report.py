"""Reporting, without a server. tests/backend/test_reporting.py has one."""

import pickle
import socket

import pytest

import peakloop
from peakloop.plants.fmu import files
from peakloop.runtime.ring import Ring
from peakloop.scenario.layout import Layout
from peakloop.scenario.stand_ins import lacking, measured_channels, portable
from tests.support import fmus
from tests.support.scenarios import small


def test_a_server_that_never_answers_holds_up_no_step():
    controller = peakloop.Controller(small())
    with socket.create_server(("127.0.0.1", 0)) as mute:
        report = controller.report_to(f"http://127.0.0.1:{mute.getsockname()[1]}", buffer=100)
        with mute.accept()[0]:
            for _ in range(300):
                controller.step(0.0)
            assert (report.waiting, report.lost, report.problem) == (100, 200, None)
            assert pickle.loads(pickle.dumps(controller)).steps_done == 300
            assert not report.close(timeout=0)
    assert (report.delivered, report.waiting, report.lost) == (0, 0, 300)


def test_the_buffer_never_gives_a_sample_that_is_written_over_while_it_is_read():
    ring = Ring(1, 5)

    class Overtaken(bytearray):
        def __getitem__(self, where):
            for k in range(ring.count, 8):
                ring.add(bytes([k]))
            return super().__getitem__(where)

    ring._bytes = Overtaken(ring._bytes)
    for k in range(5):
        ring.add(bytes([k]))
    assert ring.read(0, 5) == (3, bytes([3, 4]))
    assert (ring.read(5, 5), ring.read(6, 5)) == ((5, bytes([5])), (6, bytes([6, 7])))


def test_a_faulty_address_or_token_is_refused_at_once():
    controller = peakloop.Controller(small())
    for address in "localhost:8000", "ftp://localhost", "http://localhost:port", None:
        with pytest.raises(ValueError, match="address: Give"):
            controller.report_to(address)
    with pytest.raises(ValueError, match="token: Give"):
        controller.report_to("http://localhost", "two\nlines")


def test_an_fmu_stays_on_the_rig_and_leaves_its_names(monkeypatch):
    monkeypatch.setattr(files, "in_server", lambda: False)  # other tests have imported the server
    scenario = small(plant={"type": "fmu", "file": str(fmus.lag())})
    sent = peakloop.load(portable(scenario))
    assert lacking(sent.to_dict()) == "plant"
    assert measured_channels(Layout(sent)) == measured_channels(Layout(scenario))
    assert sent.label("y1") == scenario.label("y1") != small().label("y1")
