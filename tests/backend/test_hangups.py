import threading

import httpx
import pytest

from peakloop_backend.services import abandonment, compare
from tests.support.api import Recorder, on_sqlite_only, serving, submit


@on_sqlite_only
def test_an_abandoned_comparison_reads_no_further(bench, monkeypatch):
    read_values, reads, noticed = compare.read_values, [], threading.Event()

    def slowly(*arguments):
        reads.append(arguments)
        if abandonment.caller_left.get().wait(30):
            noticed.set()
        return read_values(*arguments)

    with serving(bench) as (client, _):
        runs = ",".join(submit(client) for _ in range(3))
        for recorder in [Recorder(bench.database) for _ in range(3)]:
            recorder.record(recorder.noise(300), "succeeded")
        monkeypatch.setattr(compare, "read_values", slowly)
        with pytest.raises(httpx.ReadTimeout):
            client.get("/compare", params={"runs": runs}, timeout=httpx.Timeout(30, read=1))
        assert noticed.wait(30)
    assert len(reads) == 1
