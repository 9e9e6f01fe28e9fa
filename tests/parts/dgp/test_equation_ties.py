"""Models decide ties as exact arithmetic does. Python's fractions are the reference."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from support import streams

from mcsim.common import formulas
from mcsim.common.part import describe, digest
from mcsim.parts.dgp.equations import Equations
from mcsim.parts.dgp.innovations import Gaussian
from mcsim.parts.population import Population

TERMS = [
    "t > tau*T", "t >= tau*T", "t == tau*T", "t != tau*T", "t/T <= tau", "t - tau*T > 0",
    "t/T - tau < 0", "T - t < (1 - tau)*T", "abs(t - tau*T) <= 2", "max(t - tau*T, 0) > 0",
    "tau*T < t <= tau*T + 3", "not t - tau*T", "floor(tau*t)", "ceil(tau*t)", "t // (tau*10)",
    "t % (tau*10) == 0", "t > floor(tau*T)",
]  # fmt: skip


def model(text, **parameters):
    return Equations(text, (("e", Gaussian()),), observe="y", parameters=tuple(parameters.items()))


def path(text, T, **parameters):
    return model(text, **parameters).simulate(streams(1), T)[0, :, 0]


def exactly(term, tau, T):
    names = {"tau": tau, "T": Fraction(T), "floor": math.floor, "ceil": math.ceil}
    return [float(eval(term, names | {"t": Fraction(t)})) for t in range(1, T + 1)]


@given(st.fractions(Fraction(1, 20), Fraction(19, 20), max_denominator=20), st.integers(3, 9))
@example(Fraction(7, 10), 9)
@example(Fraction(11, 20), 5)
@example(Fraction(1, 3), 100)
def test_known_terms_are_decided_exactly(tau, multiple):
    T = tau.denominator * multiple
    for term in TERMS:
        expected = exactly(term, tau, T)
        assert path(f"y[t] = {term}", T, tau=float(tau)).tolist() == expected, term
        found = formulas.evaluate(term, {"tau": float(tau), "T": T, "t": np.arange(1, T + 1)})
        assert (found * 1.0).tolist() == expected, term


@pytest.mark.parametrize(
    ("text", "T", "first"),
    [
        ("y[t] = t > floor(third * T)", 300_000, 100_001),
        ("y[t] = t > T^third", 1000, 11),
        ("y[t] = sin(2 * pi * t / 12) <= 0", 20, 6),
        ("d[t] = t - 0.7 * T; y[t] = d[t] > 0", 90, 64),
        ("d[t] = t / T - third; y[t] = d[t-2] > 0", 300, 103),
        ("y[t] = t > 0.7 * T + (e[t] > 99)", 90, 64),
        ("c[t] = c[t-1] + 0.1; y[t] = c[t] > 0.3", 9, 4),
        ("c[t] = c[t-1] + 0.1 * (e[t] < 99); y[t] = c[t] == 0.8", 9, 8),
        ("c[t] = c[t-1] + 0.1; y[t] = c[t] // 0.4 == 2", 12, 8),
        ("c[t] = c[t-1] + 0.1; y[t] = (c[t] % 0.8 == 0) + (c[t] % 0.8 > 0.75)", 12, 8),
        ("c[t] = 0.5 * c[t-1] + (t == 1); y[t] = (c[t] <= 0) + (t == 200)", 200, 200),
    ],
)
def test_the_first_row_at_which_a_condition_holds(text, T, first):
    assert np.flatnonzero(path(text, T, third=1 / 3))[0] + 1 == first


@pytest.mark.parametrize(
    ("text", "T", "changed"),
    [
        ("y[t] = e[t] + (t > 0.7 * T)", 90, True),
        ("y[t] = e[t] + (t > 0.7 * T)", 100, False),
        ("d[t] = 0.7 * T; y[t] = e[t] + (t > d[t])", 90, True),
        ("c[t] = c[t-1] + 0.1; y[t] = e[t] + (c[t] > 0.3)", 90, True),
        ("y[t] = e[t] * (1 + (t > T / 2)) + t % 4", 90, False),
        ("y[t] = 0.5 * y[t-1] * (y[t-1] > 0.3) + e[t]", 90, False),
        ("s[t] = e[t] > 0.7 - s[t-1]; y[t] = (s[t] == 1) + e[t]", 90, False),
    ],
)
def test_only_models_whose_numbers_changed_have_new_keys(text, T, changed):
    inner = model(text)
    for dgp in (inner, Equations("x[t] = u[t]", (("u", inner),))):
        population = Population(dgp, T, 0)
        assert (population.key != digest(describe(population, code=True))) == changed
