"""Every channel of 10 million steps of example 1, downloaded from `peakloop serve` on SQLite.

The client throws the bytes away. Memory is the web process's peak resident size during the
download, against its peak while it exports a run a tenth as long in the same format.
"""

import time
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

import peakloop
from benchmarks.table import Row
from tests.support.servers import Server

STEPS = 10_000_000


def measure():
    document = peakloop.load("undamped-oscillator").to_dict()
    with TemporaryDirectory() as folder, Server(Path(folder)) as server:
        short, long = (server.submit(document | {"steps": n}) for n in (STEPS // 10, STEPS))
        assert server.finished(long)["status"] == "succeeded"
        for format in "csv", "mat", "npz":
            *_, short_peak = download(server, short, format)
            size, seconds, peak = download(server, long, format)
            yield Row(
                f"Export of a 10-million-step run as {format.upper()}",
                f"{size / 1e9:.1f} GB in {seconds:.0f} s; the server peaks at {peak / 1e6:.0f} MB",
                f"1 million steps: {short_peak / 1e6:.0f} MB",
            )


def download(server, run_id, format):
    """The size, the time, and the server's peak memory."""
    process, size, peak = psutil.Process(server.process.pid), 0, 0
    began = time.perf_counter()
    with server.api.stream("GET", f"/runs/{run_id}/export?format={format}") as response:
        for piece in response.raise_for_status().iter_raw(2**20):
            size += len(piece)
            peak = max(peak, process.memory_info().rss)
    return size, time.perf_counter() - began, peak
