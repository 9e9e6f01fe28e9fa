import numpy as np
import pytest

from mcsim.common import formulas
from mcsim.common.spellings import romanised, spelt


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("√T + √(T + 9)", 9),
        ("T² – 2³ ⋅ 2", 240),
        ("lambda * T", 8),
        ("method == 'lambda' and T ≠ 3", True),
    ],
)
def test_pasted_symbols(text, value):
    assert formulas.evaluate(text, {"T": 16, "lambda": 0.5, "method": "lambda"}) == value


def test_only_models_spell_out_greek_names():
    assert (romanised("θ₁"), romanised("ϕ"), spelt("θ")) == ("theta1", "phi", "θ")
    assert formulas.evaluate("2 * θ", {"θ": 1, "theta": 5}) == 2


def test_comparisons_ignore_the_last_bits():
    assert formulas.evaluate("a + b == 0.3 and a + b <= 0.3", {"a": 0.1, "b": 0.2})


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 // 0.1", 10),
        ("0.3 % 0.1", 0),
        ("floor(1e8 * 0.29 * 100)", 2.9e9),
        ("not 0.1 + 0.2 - 0.3", True),
        ("1e-30 > 0 and 1.00000000001 > 1 > 0.999999999999", True),
        ("min(1e-9, 1e9) > 0", True),
        ("2^52 + 1 > 2^52 and (2^52 + 1) % 2 == 1", True),
        ("1 / 0 > 5 and not 0 / 0 == 1", True),
    ],
)
def test_rounding_decides_nothing_and_real_differences_stay(text, value):
    assert formulas.evaluate(text, {}) == value


def test_arrays_are_compared_as_they_print():
    t = np.arange(1, 91)
    found = formulas.evaluate("x * (t > 0.7*T) - exp(-(t == 0.7*T))", {"x": 2, "t": t, "T": 90})
    np.testing.assert_array_equal(found, 2 * (t > 63) - np.exp(-1.0 * (t == 63)))
