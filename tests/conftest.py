import os

# As in a worker. Idle BLAS threads spin, and would take a core from the servers under test.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

pytest_plugins = [
    "tests.support.services",
    "tests.support.servers",
    "tests.support.api",
    "tests.support.browser",
    "tests.support.comparing",
]
