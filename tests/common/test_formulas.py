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
