import pytest

from peakloop.reading.polynomials import is_polynomial, parse_polynomial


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
    assert parse_polynomial(text, "continuous") == coefficients


@pytest.mark.parametrize(
    ("text", "domain", "cause"),
    [
        ("z - 0.5", "continuous", "domain is continuous. Write this in s"),
        ("s + 1", "discrete", "domain is discrete. Write this in z"),
        ("1 - z⁻¹", "discrete", "whole powers"),
        ("s^0.5", "continuous", "whole powers"),
        ("1/(s + 1)", "continuous", "denominator's own field"),
        ("1/2s", "continuous", "brackets"),
        ("exp(-2s)", "continuous", "input delay"),
        ("s2 + 1", "continuous", "'s2' is not known"),
        ("0,5s + 1", "continuous", "decimals with a point"),
        ("s^1e9", "continuous", "degree at most 100"),
        ("s/0", "continuous", "finite"),
    ],
)
def test_faults_name_their_cause(text, domain, cause):
    with pytest.raises(ValueError, match=cause):
        parse_polynomial(text, domain)
