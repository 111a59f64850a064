import pytest

from peakloop.reading.polynomials import is_polynomial, parse_transfer


@pytest.mark.parametrize(
    ("text", "coefficients"),
    [
        ("s", [1, 0]),
        ("s^2 + 2s + 1", [1, 2, 1]),
        ("s² − 0.5 s", [1, -0.5, 0]),
        ("5(s + 1)(s**2 + 4)", [5, 5, 20, 20]),
        ("s(s+1)^2", [1, 2, 1, 0]),
        ("s^2(s+1)", [1, 1, 0, 0]),
        ("2s³", [2, 0, 0, 0]),
        ("1 - s/4", [-0.25, 1]),
        ("1e-3s + 10^2", [0.001, 100]),
        ("-(s+1)s", [-1, -1, 0]),
    ],
)
def test_polynomials_as_on_paper(text, coefficients):
    assert is_polynomial(text)
    ((num, den, delay),) = parse_transfer(text, "continuous", {})
    assert ([float(one / den[0]) for one in num], len(den), delay) == (coefficients, 1, 0)


@pytest.mark.parametrize(
    "text",
    [
        "2.5*exp(-12s)/(90s+1)",
        "2.5exp(−12 s) / (1 + 90 s)",
        "2.5e^(-12s)/(90s+1)",
        "2.5 e^{-12s}/(90s+1)",
        "2.5e^-12s/(90s+1)",
        "2.5/(90s+1) e^(-12*s)",
        "K exp(-L s)/(tau s + 1)",
        "K*exp(-s*L/2)^2*(tau*s + 1)^-1",
        "(5s)exp(-12s)/(2s(90s + 1))",
    ],
)
def test_a_lag_with_dead_time_in_any_spelling(text):
    ((num, den, delay),) = parse_transfer(text, "continuous", {"K": 2.5, "L": 12, "tau": 90})
    assert ([float(one / den[-1]) for one in num + den], delay) == ([2.5, 90, 1], 12)


@pytest.mark.parametrize(
    ("text", "domain", "cause"),
    [
        ("z - 0.5", "continuous", "domain is continuous. Write this in s"),
        ("s + 1", "discrete", "domain is discrete. Write this in z"),
        ("s^0.5", "continuous", "whole powers"),
        ("1/(s + 1)(s + 2)", "continuous", "brackets"),
        ("1/2s", "continuous", "brackets"),
        ("sqrt(s)", "continuous", "no functions of s"),
        ("exp(-2z)", "discrete", "dead time as z"),
        ("1/(1 + exp(-s))", "continuous", "sum in the denominator"),
        ("s2 + 1", "continuous", "'s2' is not known"),
        ("0,5s + 1", "continuous", "decimals with a point"),
        ("s^1e9", "continuous", "degree at most 100"),
        ("s/0", "continuous", "finite"),
    ],
)
def test_faults_name_their_cause(text, domain, cause):
    with pytest.raises(ValueError, match=cause):
        parse_transfer(text, domain, {})
