"""Timing in one process."""

import time


def best_seconds(work, repeats=3, clock=time.perf_counter):
    """The shortest of several runs, since a busy machine only ever adds time; and the result."""
    seconds = []
    for _ in range(repeats):
        began = clock()
        result = work()
        seconds.append(clock() - began)
    return min(seconds), result


def microseconds(seconds):
    return f"{seconds * 1e6:,.{2 if seconds < 1e-5 else 1 if seconds < 1e-4 else 0}f} µs"
