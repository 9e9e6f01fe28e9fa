"""The shortcut of `sup` against a fit at each value, and against statsmodels."""

import numpy as np
import pytest
import statsmodels.api as sm

from mcsim.common.part import Shape
from mcsim.parts.formulas.parser import Vocabulary
from mcsim.parts.statistics.regression import Ols
from mcsim.parts.statistics.sup import Sup

T = 60
DATES, BOUNDS = range(9, 52), np.arange(-4, 5) / 4
BREAK = "y ~ x + (t > k) + x * (t > k)"


def built(formula, values, coefficient=(2, 3), T=T, **keys):
    """The statistic, and the terms that give it its rows from samples of y, x and q."""
    inner = Ols(formula=formula, coefficient=coefficient, **{"variance": "classical"} | keys)
    vocabulary = Vocabulary(Shape("vector", 3, T, ("y", "x", "q")), {})
    return Sup(inner, (("k", tuple(map(float, values))),)).bind(vocabulary, None)


def samples(lanes=11):
    data = np.random.default_rng(0).standard_normal((3, T, lanes))
    data[0] *= 1 + np.abs(data[1])
    data[2] = np.round(data[2] * 4) / 4  # so that rows tie with one another and with the bounds
    return data


def refitted(sup, rows):
    return sup.refitted(rows, np.arange(len(sup.grid)))


@pytest.mark.parametrize("variance", ["classical", "hc0", "hc1"])
@pytest.mark.parametrize(
    ("formula", "values", "coefficient"),
    [
        (BREAK, DATES, (2, 3)),
        ("y ~ y[t-1] + (t >= k) + y[t-1] * (t >= k)", DATES[::-3], (2, 3)),
        ("y ~ x + (q > k) + x * (q > k)", BOUNDS, (2, 3)),
        ("y ~ x + (k > q[t-1]) + x * (k > q[t-1])", BOUNDS, (2, 3)),
        ("y ~ x + (2 * k <= q) + x * (2 * k <= q)", BOUNDS / 2, (0, 3)),
        ("y ~ 0 + (q <= k) + (q > k) + x * (q <= k) + x * (q > k)", BOUNDS, ("b1 - b2", "b3 - b4")),
        ("y ~ x[t-1:t-5] + (t > k) + x * (t > k)", DATES[5:], (7,)),
    ],
)
def test_the_shortcut_equals_a_fit_at_each_value(formula, values, coefficient, variance):
    sup, terms = built(formula, values, coefficient, variance=variance, variance_factor=1.5)
    rows = terms(samples())
    found = sup._regimes.statistics(rows)
    np.testing.assert_allclose(found, refitted(sup, rows), rtol=1e-8, atol=1e-10)
    assert np.isfinite(found).all()


@pytest.mark.parametrize("variance", ["classical", "hc1", "hc3"])
def test_a_break_test_equals_that_of_statsmodels(variance):
    sup, terms = built(BREAK, DATES, variance=variance)
    data, expected = samples(1), []
    y, x, _ = data[..., 0]
    for k in DATES:
        after = np.arange(1, T + 1) > k
        model = sm.OLS(y, np.column_stack([np.ones(T), x, after, x * after]))
        fit = model.fit(cov_type="nonrobust" if variance == "classical" else variance)
        expected.append(fit.wald_test(np.eye(4)[2:], use_f=False, scalar=True).statistic)
    largest, _, date = sup.evaluate(terms(data))
    assert largest[0] == pytest.approx(max(expected), rel=1e-10)
    assert date[0] == DATES[np.argmax(expected)]


@pytest.mark.parametrize("variance", ["classical", "hc1"])
def test_levels_and_units_do_not_matter(variance):
    sup, terms = built(BREAK, DATES, variance=variance)
    moved = (samples() + 1e7) * np.array([1e-9, 1e12, 1])[:, None, None]
    expected = sup.statistics(terms(samples()))
    np.testing.assert_allclose(sup.statistics(terms(moved)), expected, rtol=1e-5, atol=1e-6)


def awkward_samples():
    data = samples()
    data[0, 30:, 0] += 1e7  # a break that leaves next to no residuals
    data[0, :, 1] = 1 + 2 * data[1, :, 1]  # an exact fit
    data[1, :20, 2] = 3.0  # a regressor that is constant in one regime
    data[1, :, 3] = 0.0
    data[0, 7, 4] = data[2, 7, 5] = np.nan
    data[1, 40, 6] = 1e5
    return data


@pytest.mark.parametrize("variance", ["classical", "hc1"])
@pytest.mark.parametrize(
    ("formula", "values"), [(BREAK, range(T + 2)), (BREAK.replace("t", "q"), 4 * BOUNDS)]
)
def test_awkward_samples_and_empty_regimes_get_what_a_fit_gives(formula, values, variance):
    sup, terms = built(formula, values, variance=variance)
    rows = terms(awkward_samples())
    with np.errstate(all="ignore"):
        together, expected = sup.statistics(rows), refitted(sup, rows)
        alone = [sup.statistics(rows[..., [lane]].copy()) for lane in range(rows.shape[2])]
    np.testing.assert_allclose(together, expected, rtol=1e-6, atol=1e-9)
    np.testing.assert_array_equal(np.hstack(alone), together)


@pytest.mark.parametrize(
    ("formula", "keys"),
    [
        ("y ~ t + (t > k) + (t - k) * (t > k)", {}),
        ("y ~ x + (t > k) + (t > k + 3)", {}),
        ("y ~ x + (t > k) + x * (t >= k)", {}),
        ("y ~ x + (t == k) + q", {}),
        ("y ~ x + (t > k * q) + q", {}),
        (BREAK, {"variance": "hc2"}),
        (BREAK, {"variance": "hac"}),
        (BREAK, {"residuals": "restricted"}),
        (BREAK, {"coefficient": ("b2 / b1",)}),
    ],
)
def test_other_statistics_are_refitted_with_the_same_bits_in_any_batch(formula, keys):
    sup, terms = built(formula, DATES[::9], **keys)
    rows = terms(samples())
    assert sup._regimes is None
    np.testing.assert_array_equal(sup.statistics(rows[..., :1].copy()), sup.statistics(rows)[:, :1])
