import json

import pytest

import peakloop
from tests.support.comparing import stored_run
from tests.support.oven import PI, oven
from tests.support.servers import run_command


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_every_way_to_export_carries_the_names(client, database, tmp_path):
    scenario = oven(controller=PI, duration=40)
    (tmp_path / "oven.json").write_text(json.dumps(scenario.to_dict()))
    peakloop.simulate(scenario).save(tmp_path / "library.csv")
    run_command("run", tmp_path / "oven.json", "--out", tmp_path / "command.csv")
    run_id = stored_run(client, database, scenario.to_dict())
    texts = [path.read_text(encoding="utf-8") for path in tmp_path.glob("*.csv")]
    texts.append(client.get(f"/runs/{run_id}/export").text)
    head = "k,t,r1,y1,u1,e1,Temperature command [°C],Temperature [°C],Heater [kW]"
    assert [text.splitlines()[0] for text in texts] == [head] * 3
