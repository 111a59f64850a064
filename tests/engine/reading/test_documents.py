import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from peakloop.core.errors import ScenarioError
from peakloop.reading.documents import read_document, write_yaml
from peakloop.reading.matrices import parse_matrix

DOCUMENT = {"name": "Kühler", "steps": 100, "mpc": {"R": 1e-6}}
AS_YAML = "name: Kühler\nsteps: 100\nmpc:\n  R: 1e-6\n"


@pytest.mark.parametrize("text", [AS_YAML, json.dumps(DOCUMENT, indent="\t", ensure_ascii=False)])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_any_encoding_and_line_end(text, line_end, encoding):
    assert read_document(text.replace("\n", line_end).encode(encoding)) == DOCUMENT


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e-6", 1e-6),
        ("'1e-6'", "1e-6"),
        ("no", "no"),
        ("010", 10),
        ("2024-03-01", "2024-03-01"),
        ("1:30", "1:30"),
        ("1e999", "1e999"),
        ("-.inf", float("-inf")),
        ("[0 1; −1 0]", [[0, 1], [-1, 0]]),
        ("[0, 1; -1, 0]", [[0, 1], [-1, 0]]),
        ("[0 1\n    -1 0]", [[0, 1], [-1, 0]]),
        ("[[0 1], [-1 0]]", [[0, 1], [-1, 0]]),
        ("{é: [1 2 1]}", {"é": [1, 2, 1]}),
        ("[1 2; 3]", "[1 2; 3]"),
        ("[x2, -x1 + u]", ["x2", "-x1 + u"]),
        ("[x2; -x1 + u]", "[x2; -x1 + u]"),
        ("['min(t, 1)', a b, 'c; d']", ["min(t, 1)", "a b", "c; d"]),
        ("min(t, 1", "min(t, 1"),
        ("[1 - 2]", ["1 - 2"]),
    ],
)
def test_yaml_values_mean_what_people_intend(text, value):
    assert read_document(f"key: {text}") == {"key": value}


def test_aliases_are_copies_and_merge():
    document = read_document("a: &base {x: [1], y: 2}\nb: {<<: *base, y: 3}")
    assert document["b"] == {"x": [1], "y": 3}
    assert document["b"]["x"] is not document["a"]["x"]


def test_hand_edited_json_and_text_copied_from_the_web():
    assert read_document('{"steps": 5, "limit": inf,}') == {"steps": 5, "limit": "inf"}
    assert read_document("mpc:\n\xa0\xa0R:\xa02") == {"mpc": {"R": 2}}
    assert read_document("```yaml\nsteps: 5\n```\n") == {"steps": 5}


def test_a_stray_byte_does_not_garble_the_rest():
    assert read_document("name: Kühler".encode() + b" 20\xb0") == {"name": "Kühler 20°"}


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("steps: 1\nseed: 2\nsteps: 3", "Line 3: The key 'steps' appears twice"),
        ('{"mpc": {"R": 1, "R": 2}}', "'R' appears twice"),
        ("a: 1\n---\na: 2", "second document"),
        ("mpc:\n\tR: 1", "Line 2 .* spaces, not tabs"),
        ('{"a": 1,\n "b": [1', "Line 2, column 9"),
        ("a: &loop [*loop]", "No anchor 'loop'"),
        ("a: !!python/name:len ''", "tag .* is not supported"),
        ("? [1]\n: 2", "plain name"),
        ("dynamics: [x2, max(x1, 0)]", r"cuts off 'max\(x1'.* quotes"),
        ("a: 1\ncommand: {expression: min(t , 1)}", "Line 2: A comma cuts off"),
        ("- 1", "keys and values"),
        ("# nothing", "empty"),
        ("a: \x07", "control characters"),
        ("name: Печка".encode("cp1251"), "Line 1 .* Save it as UTF-8"),
        ("a: 1".encode("utf-16")[:-1], "breaks off"),
        (b"PK\x03\x04", "workbook"),
    ],
)
def test_faults_name_their_cause(data, cause):
    with pytest.raises(ScenarioError, match=cause):
        read_document(data)


TRICKY = st.sampled_from(["1e-6", "no", "089", "null", "[1 2]", "a\n b\n", "1 2", "\xa0a"])
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text() | TRICKY,
    lambda inner: st.lists(inner) | st.dictionaries(st.text("abc1 ", min_size=1), inner),
    max_leaves=8,
)


@settings(derandomize=True, deadline=None, max_examples=150)
@given(VALUES)
def test_written_yaml_reads_back_exactly(value):
    assert read_document(write_yaml({"key": value})) == {"key": value}


def test_json_may_have_comment_lines():
    text = '// exported\n{\n  // in seconds\n  "sample_time": 0.1, "name": "a // b"\n}'
    assert read_document(text) == {"sample_time": 0.1, "name": "a // b"}


def test_grouped_thousands_in_a_list_are_not_split_into_entries():
    with pytest.raises(ValueError, match="group thousands"):
        parse_matrix(read_document("den: [1,000.5, 2]")["den"])
