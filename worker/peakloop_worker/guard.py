"""Ends a worker that outlasts its supervisor. Each worker runs this as a small process of its own.

It passes the supervisor's pipe on to the worker. When that closes, the worker stops by itself,
unless it is inside a native call, which only another process can end.
"""

import os
import signal
import sys
import time

GRACE_SECONDS = 2
"""Enough for a worker that is not stuck to hand its work back."""


def _relay() -> None:
    while data := os.read(0, 65536):
        while data:
            data = data[os.write(1, data) :]
    os.close(1)


def main(worker: int) -> None:
    try:
        _relay()
    except OSError:
        return  # the worker has gone, and its supervisor knows
    if sys.platform == "win32":
        time.sleep(GRACE_SECONDS)
        try:
            os.kill(worker, signal.SIGTERM)
        except OSError:
            return
    else:
        deadline = time.monotonic() + GRACE_SECONDS
        while os.getppid() == worker and time.monotonic() < deadline:
            time.sleep(0.02)
        os.killpg(worker, signal.SIGKILL)  # with whatever programs its native code has started


if __name__ == "__main__":
    main(int(sys.argv[1]))
