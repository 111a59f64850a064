import contextlib
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from peakloop.reading.matrices import parse_matrix
from peakloop.reading.numbers import parse_number

ROTATION = [[0, 1], [-1, 0]]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e-6", 1e-6),
        ("1E−6", 1e-6),
        ("1.5D+2", 150),
        (" –2.5\u00a0", -2.5),
        ("+.5", 0.5),
        ("010", 10),
        ("0,5", 0.5),
        ("0,125", 0.125),
        ("40 000", 40_000),
        ("1,000,000", 1e6),
        ("1.234,5", 1234.5),
        ("1’234.5", 1234.5),
        ("１２", 12),
        ("1/4", 0.25),
        ("Inf", math.inf),
        ("−∞", -math.inf),
    ],
)
def test_numbers_as_typed(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("40,000", "Write 40.000 or 40000"),
        ("10²", "not a number"),
        ("nan", "not a number"),
        ("1 2", "not a number"),
        ("5%", "not a number"),
        ("1e999", "too large"),
        ("1/0", "divides by zero"),
        ("", "Enter a number"),
    ],
)
def test_doubtful_numbers_are_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_number(text)


@pytest.mark.parametrize(
    "text",
    [
        "[0 1; -1 0]",
        "[0,1;-1,0]",
        "0 1; −1 0",
        "A = [0, 1; ...\n -1, 0];",
        "[0 1\r\n -1 0]",
        "[0 -1; 1 0]'",
        "[[0, 1], [-1, 0]]",
        "[[ 0.  1.]\n [-1.  0.]]",
        "np.array([[0, 1],\n [-1, 0]])",
        "0;1\n-1,0;0",
        "0\t1\r\n-1\t0\r\n",
        "\t0,0\t1,000\n\t-1,0\t0\n",
    ],
)
def test_matrices_as_typed_or_pasted(text):
    assert parse_matrix(text) == ROTATION


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[1 2; 3]", "row 1 has 2 and row 2 has 1"),
        ("[1 2", "brackets"),
        ("[[[1]]]", "brackets"),
        ("[1,,2]", "missing"),
        ("[1 - 2]", "not a number"),
        ("0,5", "one number or two"),
        ("0,5\n1,5", "one number or two"),
        ("[0,5 1,5]", "mark decimals or separate"),
        ("[1 000 2]", "group thousands"),
        ("1,250\t2\n3\t4", "decimals or thousands"),
        ("0,5\t0.5", "mix"),
        ("\t1\n2\t3", "row 1, column 1 is empty"),
        ("[]", "at least one number"),
    ],
)
def test_doubtful_matrices_are_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_matrix(text)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(st.lists(st.floats(allow_nan=False), min_size=3, max_size=3), min_size=1))
def test_every_notation_reads_back_exactly(rows):
    matlab = "[" + "; ".join(" ".join(map(repr, row)) for row in rows) + "]"
    pasted = "\r\n".join("\t".join(map(repr, row)) for row in rows)
    assert parse_matrix(matlab) == parse_matrix(pasted) == parse_matrix(str(rows)) == rows


def test_random_text_gives_a_rectangle_or_a_message():
    random = np.random.default_rng(1)
    pieces = [*"[[]];;,,  \t\n011223.-−e/'=A\"\0", "inf", "nan", "...", "1e400", "array(", ")"]
    accepted = []
    for _ in range(20_000):
        with contextlib.suppress(ValueError):
            accepted.append(parse_matrix("".join(random.choice(pieces, random.integers(1, 9)))))
    assert len(accepted) > 500
    for rows in accepted:
        assert np.array(rows).ndim == 2
        assert not np.isnan(rows).any()
