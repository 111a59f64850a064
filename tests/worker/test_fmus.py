"""FMUs on a real server, whose workers alone run them."""

import hashlib

import psutil

from tests.support import fmus


def test_an_fmu_that_crashes_or_hangs_fails_its_own_run_and_no_other(start_server):
    file = fmus.lag()
    server = start_server(fmu_dir=file.parent, lease_seconds=1, workers=1)

    def submit(name=file.name, fault=0):
        scenario = {
            "sample_time": 0.5,
            "steps": 100,
            "plant": {"type": "fmu", "file": name, "parameters": {"fault": fault}},
            "command": {"type": "signal", "expression": 8},
        }
        return server.api.post("/runs", json={"scenario": scenario})

    refused = submit(str(file))
    assert (refused.status_code, "never by a path" in refused.text) == (422, True)
    ids = [submit(fault=fault).json()["id"] for fault in (fmus.CRASHES, fmus.HANGS, 0)]
    crashed, hung, sound = map(server.finished, ids)
    assert [run["status"] for run in (crashed, hung, sound)] == ["failed", "failed", "succeeded"]
    assert "crashed its worker (SIGSEGV)" in crashed["message"]
    assert "It hung" in hung["message"]
    assert sound["scenario"]["plant"]["sha256"] == hashlib.sha256(file.read_bytes()).hexdigest()

    assert server.api.get(f"/runs/{sound['id']}/model").is_success
    loaded = psutil.Process(server.process.pid).memory_maps()
    assert [one.path for one in loaded if file.stem in one.path] == []
