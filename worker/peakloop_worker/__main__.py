"""One worker process, as its supervisor starts it. Not for use by hand.

Standard input brings a line of JSON orders, then a byte for each wake-up, and closes when it is
time to stop or the supervisor has died. Standard output carries a pulse.
"""

import gc
import json
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from typing import BinaryIO

PULSE_SECONDS = 0.25


def _pulse() -> None:
    with suppress(OSError):
        while os.write(sys.stdout.fileno(), b"."):
            time.sleep(PULSE_SECONDS)


def _detach_input() -> BinaryIO:
    """On Windows, loading a library can hang while another thread waits on standard input."""
    pipe = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    return pipe


def main() -> None:
    # A terminal's Ctrl-C reaches every process, and the supervisor decides what follows.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_pulse, daemon=True).start()
    pipe = _detach_input()
    if orders := pipe.readline():
        gc.set_threshold(10_000)  # loading and compiling make many objects, and little garbage
        from peakloop_worker.process import serve

        serve(pipe, **json.loads(orders))


if __name__ == "__main__":
    main()
