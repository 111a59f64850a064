import json
import random

import pytest

import peakloop
from peakloop.reading.documents import read_document, write_yaml
from peakloop.scenario import Scenario, parse_scenario, presets
from peakloop.scenario.paths import flatten, with_values
from peakloop_frontend.pages.editor.catalog import entries
from peakloop_frontend.pages.editor.drafts import KEPT, read_draft, texts_from, yaml_from
from peakloop_frontend.pages.editor.review import remarks_on
from peakloop_frontend.pages.editor.sources import TEMPLATE

START = texts_from(parse_scenario(TEMPLATE).to_dict())
TABLE = {"t": list(range(40)), "values": [[k / 3] for k in range(40)], "interpolation": "hold"}
AWKWARD = {
    "name": "[1, 2]",
    "description": "two\nlines: <b>",
    "seed": 2**53,
    "constants": {"a": 0.1 + 0.2, "big": 1.234567e9, "tiny": 5e-324},
    "plant.num": [1e22],
    "plant.disturbance": ["a*sin(t)"],
    "plant.disturbance_table": TABLE,
    "plant.changes": [{"step": 5, "den": [1, 2, 3], "disturbance": "t"}, {"step": 5, "num": 2}],
    "command.gain": [0.005],
    "identification.forgetting": {"type": "constant", "factor": 0.99},
    "mpc.Q": [[2]],
    "mpc.u_max": [None],
    "mpc.output_constraint": {"C": [[1], [-1]], "D": [-3, 1e-7]},
}


def draft(texts=START, yaml=None):
    return {"texts": texts, "yaml": yaml, "serial": "1"}


def remarks(typed=(), yaml=None):
    given = draft(START | dict(typed), yaml)
    return remarks_on(given, read_draft(given))


def test_the_form_has_every_field_of_the_model():
    names = {path.rpartition(".")[2] for path in entries()}
    schema = Scenario.model_json_schema()
    sections = [schema, *(part for name, part in schema["$defs"].items() if name != "Table")]
    fields = {
        name
        for section in sections
        for name, field in section["properties"].items()
        if field.get("kind") != "section"
    }
    assert fields - names == {"version", "step", "unit"}


@pytest.mark.parametrize("name", [*presets.names(), "awkward"])
def test_a_scenario_survives_the_form_and_the_yaml_view_to_the_bit(name):
    source = with_values(TEMPLATE, AWKWARD) if name == "awkward" else name
    document = peakloop.load(source).to_dict()
    reading = read_draft(draft(texts_from(document)))
    assert reading.scenario.to_dict() == document
    assert read_draft(draft(reading.texts, yaml_from(reading.document))).texts == reading.texts
    assert read_draft(draft(START, write_yaml(document))).scenario.to_dict() == document


@pytest.mark.parametrize(
    ("path", "text", "value"),
    [
        ("plant.den", "(s + 1)(s + 2)", "(s + 1)(s + 2)"),
        ("plant.den", "0\t1\t0,5\r\n", [0, 1, 0.5]),
        ("sample_time", " 1/50 ", 0.02),
        ("steps", "40 000", 40000),
        ("mpc.u_min", "−inf", None),
        ("mpc.Rdelta", "", 1e-4),
        ("constants", "m = 2,5\nk: 1e-3", {"m": 2.5, "k": 0.001}),
        (
            "plant.changes",
            "9: den = [1 2 3]\n9: num = 4",
            [{"step": 9, "num": [4], "den": [1, 2, 3]}],
        ),
    ],
)
def test_values_as_people_type_them(path, text, value):
    document = read_draft(draft(START | {path: text})).scenario.to_dict()
    assert with_values(document, {path: value}) == document


@pytest.mark.parametrize(
    ("typed", "path", "message"),
    [
        ({"steps": ""}, "steps", "This is required."),
        ({"command.gain": "0,5"}, "command.gain", "'0,5' may be one number or two"),
        (
            {"plant.domain": "discrete", "plant.den": "s + 1"},
            "plant.den",
            "The plant's time domain",
        ),
        ({"constants": "m 2"}, "constants", "Write 'm 2' as a name and a number"),
        ({"constants": "m = 2; m = 3"}, "constants", "'m' appears twice"),
        ({"constants": "m = two"}, "constants", "m: 'two' is not a number"),
        ({"plant.changes": "5: dem = 1"}, "plant.changes", "Change 1 dem: Unknown field"),
        ({"mpc.output_constraint.C": "1"}, "mpc.output_constraint.D", "This is required."),
        ({"command.type": "signal"}, "command.expression", "Give either"),
    ],
)
def test_a_mistake_shows_at_its_field_and_survives_the_yaml_view(typed, path, message):
    found = remarks(typed)
    assert list(found["errors"]) == [path]
    assert found["errors"][path].startswith(message)
    again = remarks(typed, found["yaml"])
    assert (again["errors"], again["texts"]) == (found["errors"], START | typed)


def test_fields_of_another_type_are_kept_and_ignored():
    typed = {"plant.A": "[0 1;", "command.attenuation.decay": "soon"}
    found = remarks(typed)
    assert found["problems"] == []
    assert remarks(typed, found["yaml"])["texts"] == START | typed


@pytest.mark.parametrize(
    ("changes", "problem"),
    [
        ({"mpc.horizn": 5}, "mpc.horizn: Unknown field. Did you mean horizon?"),
        ({"plant.A": [[1]]}, "plant.A: Unknown field"),
        ({"command.type": "ECG"}, "command.type: Use one of"),
        ({"command.goal": "max"}, "command.goal: Use"),
        ({"command.attenuation": {"start_step": 5}}, "command.attenuation.type: Add a type"),
        ({"mpc": 3}, "mpc: Write a mapping"),
        ({"version": 2}, "version: "),
        ({"plant.disturbance_table": {"t": KEPT, "values": KEPT}}, "plant.disturbance_table: No"),
    ],
)
def test_yaml_that_the_form_cannot_hold_is_never_dropped(changes, problem):
    found = remarks(yaml=write_yaml(with_values(TEMPLATE, changes)))
    assert (found["locked"], found["texts"], found["yaml"]) == (True, None, None)
    assert found["problems"][0].startswith(problem)


def test_a_long_table_stays_out_of_the_yaml_view_but_in_the_scenario():
    typed = {"plant.disturbance_table": json.dumps(TABLE)}
    shown = remarks(typed)["yaml"]
    assert read_document(shown)["plant"]["disturbance_table"]["values"] == KEPT
    edited = read_draft(draft(START | typed, shown.replace("hold", "linear")))
    assert edited.scenario.plant.disturbance_table.model_dump() == TABLE | {
        "interpolation": "linear"
    }


def test_the_yaml_view_reads_what_a_file_would():
    dice, valid = random.Random(0), 0
    values = [0, 2, -1.5, True, "y", "1 2", "none", [1], [1, 2], [[1, 2], [3]], {"a": 1}, [{}]]
    paths = [*entries(), "plant", "command.attenuation", "mpc.output_constraint", "operating_point"]
    for _ in range(400):
        path = dice.choice(paths)
        text = write_yaml(with_values(TEMPLATE, {path: dice.choice(values)}))
        given = draft(yaml=text)
        reading = read_draft(given)
        assert bool(remarks_on(given, reading)["problems"]) == (reading.scenario is None)
        try:
            expected = parse_scenario(read_document(text))
        except peakloop.ScenarioError:
            continue
        assert flatten(reading.scenario.to_dict()) == flatten(expected.to_dict()), text
        valid += 1
    assert valid > 40


@pytest.mark.parametrize(
    ("num", "den"),
    [
        ("1", "s^2 + s + 1"),
        ("2", "s + 1"),
        ("5", "s(s + 2)"),
        ("1", "s^2 - 1"),
        ("-3", "(2s + 1)(s + 1)"),
        ("1 - s", "(s + 1)^2"),
        ("s + 2", "(s + 1)(s^2 + 0.4s + 4)"),
        ("1", "(s + 1)^4"),
    ],
)
def test_a_new_scenario_converges_with_only_its_plant_changed(num, den):
    result = peakloop.simulate(
        read_draft(draft(START | {"plant.num": num, "plant.den": den})).scenario
    )
    assert abs(result["y"][-500:].mean() - 2) < 0.05
    # The first model is far from a plant of order 4, whose output strays by 7 until it is learned.
    assert [one.code for one in result.warnings] == ["violent_transient"] * (den == "(s + 1)^4")
