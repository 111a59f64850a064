import gc
import os
import signal

import pytest

# As in a worker. Idle BLAS threads spin, and would take a core from the servers under test.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# A shell's background jobs ignore Ctrl-C, and the commands under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)
# As in the ``peakloop`` command. With the default, a seventh of the time goes to seeking garbage.
gc.set_threshold(10_000)

pytest_plugins = [
    "tests.support.services",
    "tests.support.servers",
    "tests.support.api",
    "tests.support.browser",
    "tests.support.comparing",
]

FOLDERS_BY_LENGTH = ["app", "frontend", "engine", "backend", "worker"]
"""Those with the longest files first, so that no process is left with one while the other idles."""


def pytest_collection_modifyitems(items):
    def rank(item):
        folder = item.nodeid.removeprefix("tests/").partition("/")[0]
        return [*FOLDERS_BY_LENGTH, folder].index(folder)

    items.sort(key=rank)


@pytest.hookimpl(trylast=True)
def pytest_collection_finish():
    # The imported modules and the tests live to the end, so no collection need walk them again.
    gc.freeze()
