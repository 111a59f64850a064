"""Seeded random input for our own parsers: a sound value or a message, and never a crash.

``FUZZ_EFFORT=100`` tries a hundred times as many.
"""

import contextlib
import json
import math
import os
import random

import numpy as np
import pytest

import peakloop
from peakloop.core.errors import ScenarioError
from peakloop.formula import FormulaError, evaluate
from peakloop.reading import quantities
from peakloop.reading.documents import read_document
from peakloop.reading.logs import read_log
from peakloop.reading.matrices import parse_matrix
from peakloop.reading.polynomials import parse_transfer
from peakloop.reading.tables import read_table
from peakloop.scenario import parse_scenario, presets
from tests.support.files import FILES
from tests.support.scenarios import SMALL, small

EFFORT = int(os.environ.get("FUZZ_EFFORT", "1"))
INSTRUMENTS = ["labview-no-times.lvm", "scope-increment.csv", "scope-settings-beside.csv"]
PIECES = [
    *"0123456789.,;:+-*/^()[]{}'\"#&!|>%_= \t\n\r\0eEstzy−²٣π∞\xa0\u2028\ud800😀",
    *["", "", "", "inf", "nan", "1e400", "1e-400", "9" * 500, "null", "- ", ": ", "*a", "<<"],
]


def accepted(read, refusal, samples, count):
    """What ``read`` makes of damaged samples, leaving out those that it refuses."""
    dice, results = random.Random(0), []
    for _ in range(count * EFFORT):
        text = dice.choice(samples)
        for _ in range(dice.randint(1, 3)):
            at, other = dice.randrange(len(text) + 1), dice.randrange(len(text) + 1)
            piece = dice.choice(PIECES) if dice.random() < 0.8 else text[other : other + 9]
            text = text[:at] + piece + text[at + dice.choice([0, 1, 1, 4]) :]
        try:
            results.append(read(text))
        except refusal as error:
            assert str(error).endswith((".", "?")), (text, error)
            assert len(str(error).split("\n")[0].encode()) < 1000, text
    assert len(results) > count * EFFORT / 25
    return results


def test_formulas():
    samples = ["-(y - 2)^2", "max(sin(2*t), 1e-3, y)**-2 / step(t - 1)", "exp(-abs(y*π))"]
    points = np.linspace(-2, 2, 5)
    values = accepted(lambda f: evaluate(f, {}, t=points, y1=points), FormulaError, samples, 4000)
    assert {value.shape for value in values} == {(5,)}


def test_matrices():
    samples = ["[0 1; -1 0]", "[[0.5, 1e-3], [2, 3]]", "1,5\t2\n3\t4", "A = [1 2 ...\n 3]';", "7"]
    for rows in accepted(parse_matrix, ValueError, samples, 4000):
        assert np.array(rows).ndim == 2
        assert not np.isnan(rows).any()


def test_polynomials_agree_with_the_formula_evaluator():
    def both(text):
        ours = size = 0
        for num, den, _ in parse_transfer(text, "continuous", {}):
            num, den = np.array(num, float), np.array(den, float)
            assert np.isfinite([*num, *den]).all()
            ours += np.polyval(num, 0.5) / np.polyval(den, 0.5)
            size += np.abs(num).sum() / abs(np.polyval(den, 0.5))
        return ours, evaluate(text, {}, s=0.5), size

    samples = ["s^2 + 2*s + 1", "5*(s + 1)*(s^2 - 4)/3", "-s*(1 - s)^3"]
    for ours, theirs, size in accepted(both, ValueError, samples, 2000):
        assert ours == pytest.approx(theirs, abs=1e-12 * size)


@pytest.mark.parametrize("options", [{}, {"sample_time": 1}, {"columns": ["1", "2"]}])
def test_tables(options):
    samples = [
        "t,a,b\n0,1.5,2\n1,2,3\n2,4,5\n",
        "Test\nZeit (ms);a\n0;1,5\n1;2\n",
        "t\tr\n1/2/2024 9:59:30\t1\n1/2/2024 10:00:30\t2\n",
        "0:00:01 4\n0:00:02 5\n",
        "r\n1\n2\n",
        "# time in ms\n# dt = 2 ms\nk Time (ms) on\n0 0 ms TRUE\n1 2 ms FALSE\n2 2 ms TRUE\n",
        "Date;Time;ms;r\n31-Mar-25;11:59:00 PM;250;1 V\n01-Apr-25;12:00:00 AM;0;2 V\n",
        "t,r\n2024-03-01T10:00:01+01:00,1\n2024-03-01T10:00:00.5+01:00,2\n",
        "hour,min,sec,r\n1,2,3,4\n1,2,4,5\n",
        *((FILES / name).read_text() for name in INSTRUMENTS),
    ]

    def read(text):
        if not options:
            with contextlib.suppress(ScenarioError):
                log = read_log(text.encode(errors="replace"))
                assert log.times is None or (np.diff(log.times) >= 0).all()
        return read_table(text, **options)

    for table in accepted(read, ScenarioError, samples, 500):
        assert np.isfinite(np.column_stack([table["t"], table["values"]])).all()
        times = np.array(table["t"])
        assert (np.diff(times) >= 0).all()
        assert (times[2:] > times[:-2]).all()


def test_scenario_files():
    samples = [presets.preset_text(name) for name in presets.names()]
    samples.append(json.dumps(presets.load_preset("two-by-two").to_dict()))
    read = lambda text: parse_scenario(read_document(text))  # noqa: E731
    for scenario in accepted(read, ScenarioError, samples, 500):
        assert (
            parse_scenario(json.loads(json.dumps(scenario.to_dict(), allow_nan=False))) == scenario
        )


@pytest.mark.parametrize(
    "layout",
    [
        ("[", " ", "; ", "]", "."),
        ("[[", ", ", "],\n [", "]]", "."),
        ("[\n", "  ", "\n", "\n]", "."),
        ("", "\t", "\r\n", "\r\n", "."),
        ("", "\t", "\n", "", ","),
    ],
)
def test_a_written_matrix_reads_back_exactly_or_is_refused(layout):
    start, across, down, end, mark = layout
    dice, read_back = random.Random(1), 0
    for _ in range(200 * EFFORT):
        width, scale = dice.randint(1, 3), 10.0 ** dice.choice([-9, 0, 0, 3, 20])
        rows = [
            [round(dice.uniform(-9, 9), dice.randint(0, 4)) * scale for _ in range(width)]
            for _ in range(dice.randint(1, 3))
        ]
        cells = [[repr(v).removesuffix(".0").replace(".", mark) for v in row] for row in rows]
        try:
            found = parse_matrix(start + down.join(map(across.join, cells)) + end)
        except ValueError:
            assert mark == ","
        else:
            assert found == rows
            read_back += 1
    assert read_back > 100 * EFFORT


def on_paper(dice, letter, depth):
    """A transfer function as a person writes it, and as Python does."""
    a, b = dice.choice([0.5, 2, 3, 12]), dice.choice([0.25, 1, 4])
    if not depth:
        delays = [(f"z^-{int(a) + 1}", f"z**-{int(a) + 1}"), ("z⁻¹", "z**-1")]
        if letter == "s":
            delays = [(form.format(a), f"exp(-{a}*s)") for form in ("exp(-{}s)", "e^{{-{} s}}")]
        lags = [(f"{b}/({a}{letter} + 1)", f"{b}/({a}*{letter} + 1)")]
        lags.append((f"k({letter} − {b})/({letter} + {a})²", f"k*({letter}-{b})/({letter}+{a})**2"))
        return dice.choice([*delays, *lags, *lags])
    (left, first), (right, second) = (on_paper(dice, letter, dice.randrange(depth)) for _ in "12")
    mark, python = dice.choice([("", "*"), (" · ", "*"), (" + ", "+"), (" - ", "-")])
    return f"({left}){mark}({right})", f"({first}){python}({second})"


@pytest.mark.parametrize("letter", "sz")
def test_a_written_transfer_matrix_is_realized_with_its_frequency_response(letter):
    dice, point = random.Random(2), 0.3 + 0.8j
    for _ in range(40 * EFFORT):
        width = dice.randint(1, 2)
        rows = [
            [on_paper(dice, letter, 2) for _ in range(width)] for _ in range(dice.randint(1, 2))
        ]
        text = "[" + "; ".join(", ".join(written for written, _ in row) for row in rows) + "]"
        names = {letter: point, "k": 1.5, "exp": np.exp}
        wanted = np.array([[eval(python, names) for _, python in row] for row in rows])  # noqa: S307
        plant = {"type": "transfer_function", "G": text}
        scenario = small(
            sample_time=1, plant=plant, constants={"k": 1.5}, mpc__tracked=[[1] * len(rows)]
        )
        model = scenario.plant.lower(scenario.setting).model
        taps = model.c @ np.linalg.solve(point * np.eye(len(model.a)) - model.a, model.b) + model.d
        taps *= np.exp(-point * model.delays) if letter == "s" else point**-model.delays
        assert taps @ np.eye(width)[model.sources] == pytest.approx(wanted, abs=1e-7), text


def test_comparisons_and_lookups_agree_with_python():
    dice = random.Random(3)

    def formula(depth):
        """Of whole numbers and halves, which are exact, and often equal."""
        if not depth:
            return dice.choice(["t", "t", "k", "-1", "0", "0.5", "2"])
        a, b, c = (formula(dice.randrange(depth)) for _ in range(3))
        first, second = dice.choices(["<", "<=", ">", ">="], k=2)
        forms = [f"{a} {first} {b}", f"{a} {first} {b} {second} {c}", f"{a} - {b} {first} {c}*2"]
        forms += [f"lookup({a}, [-1, 0, k], [2, -k, 4])", f"{a}*{b} + {c}", f"max({a} < {b}, {c})"]
        return f"({dice.choice(forms)})"

    times = np.arange(-2, 3, 0.5)
    for _ in range(300 * EFFORT):
        text = formula(3)
        names = {"k": 2, "lookup": lambda *table: float(np.interp(*table))}
        wanted = [eval(text, names | {"t": t}) for t in times.tolist()]  # noqa: S307
        assert evaluate(text, {"k": 2}, t=times).tolist() == wanted, text


@pytest.mark.parametrize(
    ("read", "sizes"),
    [
        (quantities.seconds, {"": 1, "ms": 1e-3, "µs": 1e-6, "s": 1, "min": 60, "Hours": 3600}),
        (quantities.frequency, {"rad/min": 1 / 60, "mHz": math.tau / 1e3, "MHz": math.tau * 1e6}),
    ],
)
def test_written_quantities_read_back(read, sizes):
    dice = random.Random(4)
    for _ in range(500 * EFFORT):
        pairs = [
            (dice.choice(["2", "0.5", ".25", "1e-3", "1.5E2", "40"]), dice.choice(list(sizes)))
            for _ in range(dice.randint(1, 3))
        ]
        cells = [amount + dice.choice(["", " "]) + unit for amount, unit in pairs]
        text = dice.choice(["{}", "[{}]"]).format(dice.choice([", ", "; "]).join(cells))
        wanted = [float(amount) * sizes[unit] for amount, unit in pairs]
        assert np.ravel(quantities.per_channel(read)(text)) == pytest.approx(wanted), text


FIELDS = {
    "plant.G": [
        *[
            "2.5 e^(-12s)/(90s + 1)",
            "k(s + 1)/((s - 2)(s² + 0.1s + 4))",
            "z^-3 (1 - z⁻¹)/(z - 0.5)",
        ],
        *["[1/(s+1), exp(-k s)/(s-1); 0, 2/(s-1)]", "(1 - exp(-2s))/s"],
    ],
    "plant.delay": ["250 ms", "[2 min]", "k/4", "1/2 h"],
    "command.expression": [
        "(1 < t <= k) * 2 + (t ≥ 3)",
        "lookup(t, [0, 1, k], [5, -8, 2*k])",
        "t > 0.25",
    ],
    "duration": ["1.5 min", "20s"],
    "signals.y1": ["Tank level [m]", "θ₂ [°C]"],
}


@pytest.mark.parametrize("path", FIELDS)
def test_a_damaged_field_is_refused_or_can_be_stored_and_lowered(path):
    base = SMALL | {"plant": {"type": "transfer_function", "G": "1/(s + 1)"}, "constants": {"k": 2}}
    read = lambda text: peakloop.load(base, {path: text})  # noqa: E731
    for scenario in accepted(read, ScenarioError, FIELDS[path], 300):
        stored = json.dumps(scenario.to_dict(), allow_nan=False, ensure_ascii=False).encode()
        assert parse_scenario(json.loads(stored)) == scenario
        assert scenario.plant.lower(scenario.setting).model.is_finite()
