"""OSQP takes over Ctrl-C while it solves, and must hand it back."""

import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import peakloop
from peakloop.controllers.pcac.mpc import osqp
from tests.support.scenarios import small


class Interrupted(Exception):
    pass


@pytest.fixture
def slow_to_solve(monkeypatch):
    """A scenario that spends nearly all its time inside OSQP. Ctrl-C raises ``Interrupted``."""

    def interrupt(number, frame):
        raise Interrupted

    scenario = small(mpc={"horizon": 30, "u_max": 0.1, "solver": "osqp"}, steps=30)
    peakloop.simulate(scenario)
    monkeypatch.setitem(osqp.SETTINGS, "check_termination", 0)
    before = signal.signal(signal.SIGINT, interrupt)
    yield scenario
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_stops_a_run(slow_to_solve):
    timer = threading.Timer(0.2, signal.raise_signal, [signal.SIGINT])
    with pytest.raises(Interrupted):
        timer.start()
        peakloop.simulate(peakloop.load(slow_to_solve, {"steps": 1000}))
    timer.join()


def test_ctrl_c_still_works_after_runs_in_several_threads(slow_to_solve):
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(peakloop.simulate, [slow_to_solve] * 3))
    with pytest.raises(Interrupted):
        signal.raise_signal(signal.SIGINT)
