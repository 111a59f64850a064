import math

import numpy as np
import pytest

from peakloop.formula import FormulaError, evaluate, failure
from peakloop.formula.operations import FUNCTIONS
from peakloop.formula.program import assemble, tabulate

PYTHON = {name: getattr(math, name, None) for name in FUNCTIONS} | {
    "abs": abs,
    "min": min,
    "max": max,
    "mod": lambda a, b: a % b,
    "sign": lambda a: (a > 0) - (a < 0),
    "step": lambda a: float(a >= 0),
}
OPERATORS = {
    "+": lambda a, b: a + b,
    "-": lambda a, b: a - b,
    "*": lambda a, b: a * b,
    "/": lambda a, b: a / b,
    "^": math.pow,
}


def both(text, t=0.0):
    """From the kernel, and from NumPy."""
    compiled = tabulate(assemble([text], ["t"], {"a": 1.5}), np.array([[t]])).item()
    return [compiled, evaluate(text, {"a": 1.5}, t=t).item()]


def random_formula(rng, depth, t):
    """Its text, and its value in Python's arithmetic."""
    if depth == 0:
        number = round(rng.uniform(0, 3), 2)
        return [("t", t), ("a", 1.5), ("pi", math.pi), ("2", 2.0), (str(number), number)][
            rng.integers(5)
        ]
    (left, a), (right, b) = (random_formula(rng, rng.integers(depth), t) for _ in range(2))
    if rng.random() < 0.5:
        mark = rng.choice(list(OPERATORS))
        return f"({left}{mark}{right})", OPERATORS[mark](a, b)
    name = rng.choice(list(FUNCTIONS))
    if FUNCTIONS[name].arity == 2:
        return f"{name}({left}, {right})", PYTHON[name](a, b)
    return f"{name}({left})", PYTHON[name](a)


def test_random_formulas_agree_with_python():
    rng, checked = np.random.default_rng(0), 0
    for _ in range(2000):
        t = rng.uniform(-2, 2)
        try:
            text, expected = random_formula(rng, 3, t)
        except (ArithmeticError, ValueError):
            continue
        assert both(text, t) == pytest.approx([expected] * 2, rel=1e-9), text
        checked += 1
    assert checked > 1200


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-2^2", -4),
        ("-2**2", -4),
        ("2^-1", 0.5),
        ("2^3^2", 512),
        ("(-2)^3", -8),
        ("1 - 2 - 3", -4),
        ("8/4/2", 1),
        ("1 + 2*3^2", 19),
        ("2 × −3", -6),
        ("-(1 + 2)² + 2⁻¹", -8.5),
        ("pi² - pi*pi + 2¹⁰", 1024),
        ("step(0) + step(-1e-300)", 1),
        ("max(1, 5, 3) + min(4, 2, 3)", 7),
        ("mod(-1, 3)", 2),
        ("1/0", math.inf),
        ("log(0)", -math.inf),
        *[(f"{name}(sqrt(-1))", math.nan) for name in ("step", "sign", "abs", "floor")],
        *[(text, math.nan) for text in ("min(0, 0/0)", "max(0/0, 0)", "(-8)^0.5", "mod(1, 0)")],
    ],
)
def test_precedence_and_edges(text, expected):
    assert both(text) == pytest.approx([expected] * 2, nan_ok=True)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("2t", "Write products as"),
        ("(t", "left open"),
        ("0,5", "decimals with a point"),
        ("ln(t)", "Did you mean log"),
        ("sin", "needs brackets"),
        ("sin(1, 2)", "one argument"),
        ("t.real", "Unexpected"),
        ("__import__('os')", "not a function"),
        ("1e999", "too large"),
        ("", "empty"),
    ],
)
def test_mistakes_are_explained(text, words):
    with pytest.raises(FormulaError, match=words):
        evaluate(text, {}, t=0)


@pytest.mark.parametrize("tenths", [1, 3, 7])
@pytest.mark.parametrize(
    ("text", "exact"),
    [
        ("step(t - 2.1)", lambda n: n >= 21),
        ("step((6.3 - t)/7)", lambda n: n <= 63),
        ("sign(2*(t - 4.2 - 2.1))", lambda n: np.sign(n - 63)),
        ("2.1 < t <= 6.3", lambda n: (n > 21) & (n <= 63)),
        ("(t ≥ 8.4) + (abs(t - 14.7) > 2.1)", lambda n: 1 * (n >= 84) + (abs(n - 147) > 21)),
        ("floor(t/2.1) + ceil(t/0.7)", lambda n: n // 21 - (-n // 7)),
        ("mod(t, 4.2) < 2.1", lambda n: n % 42 < 21),
        ("sin(pi*t/2.1) >= 0", lambda n: n % 42 <= 21),
    ],
)
def test_a_jump_falls_on_its_sample_whatever_the_rounding(text, exact, tenths):
    steps = np.arange(3000)
    times = steps * (tenths / 10)
    compiled = tabulate(assemble([text], ["t"], {}), times[:, None])[:, 0]
    assert np.array_equal(compiled, exact(steps * tenths))
    assert np.array_equal(evaluate(text, {}, t=times), compiled)


@pytest.mark.parametrize(
    ("t", "expected"),
    [(-9, 4), (0, 4), (0.75, 2.5), (1.5, 1), (2, 0), (9, -2), (math.nan, math.nan)],
)
def test_lookup_joins_its_points_and_holds_the_ends(t, expected):
    text = "lookup(t, [0, a, 2*a], [4, 1, -2])"
    assert both(text, t) == pytest.approx([expected] * 2, nan_ok=True)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1 + log(t - 2)", "takes log of zero"),
        ("atan(1/(t - 2)) + asin(t)", "takes asin of 2, which is outside −1 to 1"),
        ("(1 - t)^0.5", "raises a negative number (-1) to the power 0.5"),
        ("3/mod(t, 1)", "divides by zero"),
        ("exp(400*t)", "overflows in exp(800)"),
        ("t + 1", None),
    ],
)
def test_a_failure_names_its_cause(text, cause):
    assert failure(text, {}, t=2) == cause
