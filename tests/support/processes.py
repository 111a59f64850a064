"""Helpers for tests that start real processes."""

import os
import socket
import time
from contextlib import suppress

import psutil
import pytest


def wait_until(condition, what="the condition", timeout=120, interval=0.02):
    """Returns the condition's first true value."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Gave up waiting for {what}")
        time.sleep(interval)
    return value


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def kill_tree(process):
    """Ends a Popen and its descendants at once, as a power cut would."""
    if process.poll() is None:
        parent = psutil.Process(process.pid)
        parent.suspend()  # or it would replace its workers
        for each in [*parent.children(recursive=True), parent]:
            with suppress(psutil.NoSuchProcess):
                each.kill()
    process.wait()


def missing(what):
    """Skips on a machine that lacks a program, but never in CI."""
    if os.environ.get("CI"):
        pytest.fail(f"{what} is not installed, and CI must not skip its tests")
    pytest.skip(f"{what} is not installed")
