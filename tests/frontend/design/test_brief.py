import numpy as np
import pytest

import peakloop
from peakloop.scenario import presets
from peakloop.scenario.paths import flatten
from peakloop_frontend.pages.design.brief import read_draft
from peakloop_frontend.pages.design.draft import blank, brief_of, draft_from
from peakloop_frontend.pages.design.preview import preview
from tests.support import fmus

LAG = {"plant.G": "2/(5s + 1)", "r1.target": "1"}


def read(texts, draft=None):
    draft = draft or blank()
    return read_draft(draft | {"texts": draft["texts"] | texts})


@pytest.mark.parametrize("name", presets.names())
def test_a_preset_passes_through_the_form_with_its_meaning(name):
    document = peakloop.load(name).to_dict()
    reading = read({}, draft_from(document, name))
    assert (reading.errors, reading.missing) == ({}, {})
    before, after = peakloop.load(brief_of(document)), peakloop.load(reading.brief)
    kept = flatten(after.to_dict())
    for path, value in flatten(before.to_dict()).items():
        if not path.startswith("mpc.output_constraint"):
            # One value may stand for every channel.
            assert kept[path] == value or set(kept[path]) == {value}, path
    limits = [sorted(np.column_stack(one.output_limits).tolist()) for one in (before, after)]
    assert limits[0] == limits[1]
    assert preview(reading)[0] is not None


def test_a_new_rest_takes_the_operating_point_along():
    draft = draft_from(peakloop.load("heater").to_dict(), "")
    origin = read({"y1.rest": "20", "u1.rest": "5"}, draft).scenario.setting.origin
    assert (origin.y[0], origin.u[0]) == (20, 5)


def test_an_fmu_fills_in_its_own_names(monkeypatch):
    monkeypatch.setenv("PEAKLOOP_FMU_DIR", str(fmus.lag().parent))
    texts = draft_from({"plant": {"type": "fmu", "file": fmus.lag().name}}, "")["texts"]
    assert [texts[key] for key in ("u1.name", "y1.name", "y1.unit")] == [
        "power",
        "temperature",
        "degC",
    ]


def test_a_typed_plant_replaces_one_that_the_form_cannot_show():
    draft = draft_from(peakloop.load("chemostat").to_dict(), "")
    reading = read(LAG | {"command.type": "signal"}, draft)
    assert reading.errors == {}
    assert reading.scenario.plant.quotient().den == [5, 1]
    assert "operating_point" not in reading.brief


def test_an_output_with_no_command_is_left_free_within_its_limit():
    reading = read({"plant.G": "[[1/(s+1)], [3/(4s+1)]]", "r2.target": "2", "y1.high": "0,9"})
    scenario = reading.scenario
    assert reading.has_goal
    assert scenario.setting.tracked.tolist() == [[0, 1]]
    assert [part.tolist() for part in scenario.output_limits] == [[[1, 0]], [-0.9]]


@pytest.mark.parametrize(
    ("texts", "key"),
    [
        ({"plant.G": "2/(5s + "}, "plant.G"),
        ({"plant.G": "K/(5s + 1)"}, "plant.G"),
        ({"plant.G": "0.2/(z - 0.8)"}, "sample_time"),
        ({"u1.high": "lots"}, "u1.high"),
        ({"u1.low": "5", "u1.high": "1"}, "u1.low"),
        ({"y1.noise": "-1"}, "y1.noise"),
        ({"r1.target": ""}, "r1.target"),
        ({"r1.target": "sin(q)"}, "r1.target"),
        ({"duration": "soon"}, "duration"),
        ({"command.type": "ecg"}, "command.cost"),
        ({"command.type": "ecg", "command.cost": "(y - a)^2"}, "command.cost"),
    ],
)
def test_a_fault_is_put_at_its_field(texts, key):
    reading = read(LAG | texts)
    assert list(reading.errors | reading.missing) == [key]
