import os
import signal

# As in a worker. Idle BLAS threads spin, and would take a core from the servers under test.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# A shell's background jobs ignore Ctrl-C, and the commands under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

pytest_plugins = [
    "tests.support.services",
    "tests.support.servers",
    "tests.support.api",
    "tests.support.browser",
    "tests.support.comparing",
]
