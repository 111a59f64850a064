"""One worker process, as its supervisor starts it. Not for use by hand.

Standard input brings a line of JSON orders, then a byte for each wake-up, and closes when it is
time to stop or the supervisor has died. Standard output carries a line for each ``Report``.
"""

import faulthandler
import gc
import json
import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import BinaryIO, cast


def _guarded_input() -> BinaryIO:
    guard = [sys.executable, "-I", "-S", str(Path(__file__).with_name("guard.py"))]
    pipe = subprocess.Popen([*guard, str(os.getpid())], stdout=subprocess.PIPE).stdout
    # On Windows, loading a library can hang while standard input is being waited on.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    return cast(BinaryIO, pipe)


def _private_output() -> BinaryIO:
    """What native code prints goes to the log, and not among the reports."""
    pipe = os.fdopen(os.dup(1), "wb", buffering=0)
    os.dup2(2, 1)
    return pipe


def main() -> None:
    # A terminal's Ctrl-C reaches every process, and the supervisor decides what follows.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    faulthandler.enable(all_threads=False)  # a native crash leaves its place in the log
    incoming, outgoing = _guarded_input(), _private_output()
    if orders := incoming.readline():
        gc.set_threshold(10_000)  # loading and compiling make many objects, and little garbage
        from peakloop_worker.process import serve

        serve(incoming, outgoing, **json.loads(orders))


if __name__ == "__main__":
    main()
