"""Results depend on the units and origins of data only as the mathematics says.

The parts come from the catalogue, so a new one must say here how it scales.
"""

import numpy as np
import pytest
from support import READY, streams

import mcsim
from mcsim.compose.design.catalogue import parts_of
from mcsim.numerics.hac.bandwidth import Andrews, NeweyWest
from mcsim.parts.dgp.arma import Ar1
from mcsim.parts.dgp.regression import Regression
from mcsim.parts.resample.base import Resampler
from mcsim.parts.resample.block_length import AndrewsBlock, PolitisWhite
from mcsim.parts.resample.blocks import MovingBlocks
from mcsim.parts.resample.regression_schemes import Recursive, Residuals
from mcsim.parts.resample.schemes import Detrended, Differences

STATISTICS, RESAMPLERS, T, LANES = READY, parts_of(Resampler), 61, 5
# Multiples of 2⁻²⁰ can be moved to 10⁹ and back without loss, so the code gets no excuse.
DATA = np.round(Regression((Ar1(),), 2, Ar1()).simulate(streams(LANES), T) * 2**20) / 2**20
# The unit, and the origin in that unit
CHANGES = [(1e-12, 0), (1e12, 0), (1, 1e9), (2.0**22, 400), (0.3, -7)]
# The power of y's unit in the estimate. A slope has the opposite power of its regressor's.
POWERS = {
    "portmanteau": 0,
    **dict.fromkeys(["mean", "ols", "fourier_ols", "specification_ks"], 1),
    **dict.fromkeys(["autocovariance", "long_run_variance", "coefficient_variance"], 2),
    **dict.fromkeys(["kernel_block_variance", "tapered_block_variance", "specification_cvm"], 2),
    **dict.fromkeys(["adf", "dfgls", "kpss", "autoregression", "local_whittle"], 0),
    **dict.fromkeys(["plug_in_bandwidth", "window_constant"], 0),
}
VARIANCES = [
    *({"variance": kind} for kind in ("classical", "hc0", "hc1", "hc2", "hc3", "cosine")),
    *({"M": 5, "prewhiten": choice} for choice in (False, True, "bounded")),
    {"kernel": "blocks", "M": 4},
    *(
        {"M": rule(standardise=True), "prewhiten": choice}
        for rule in (Andrews, NeweyWest)
        for choice in (False, True)
    ),
]
VARIANTS = {
    **dict.fromkeys(["mean", "ols", "autoregression", "coefficient_variance"], VARIANCES),
    **{name: [{}, {"trend": "linear"}] for name in ("adf", "dfgls", "kpss")},
}


def cases(names):
    return [STATISTICS[name](**keys) for name in names for keys in VARIANTS.get(name, [{}])]


ON_REGRESSIONS = cases(name for name, part in STATISTICS.items() if "regression" in part.kinds)


def changed(data, variable, unit, origin):
    data = data.copy()
    data[variable] = unit * (data[variable] + origin)
    return data


def assert_scaled(found, usual, factor, shift=0.0):
    assert np.isfinite(usual.estimate).all()
    np.testing.assert_allclose(found.estimate / factor, usual.estimate + shift, rtol=1e-8)
    for one, other in ((found.variance, usual.variance), (found.bandwidth, usual.bandwidth)):
        if other is not None:
            scale = factor**2 if other is usual.variance else 1
            np.testing.assert_allclose(one / scale, other, rtol=1e-8)


@pytest.mark.parametrize("name", STATISTICS)
def test_a_statistic_follows_the_units_of_y(name):
    for statistic in cases([name]):
        data = DATA if "regression" in statistic.kinds else DATA[:1]
        for unit, origin in CHANGES:
            found = statistic.evaluate(changed(data, 0, unit, origin))
            shift = origin if name == "mean" else 0
            assert_scaled(found, statistic.evaluate(data), unit ** POWERS[name], shift)


@pytest.mark.parametrize("variable", [1, 2])
def test_a_statistic_follows_the_units_of_a_regressor(variable):
    for statistic in ON_REGRESSIONS:
        if hasattr(statistic, "points") and variable == 1:
            continue  # the points are in that regressor's units
        for unit, origin in CHANGES:
            found = statistic.evaluate(changed(DATA, variable, unit, origin))
            factor = unit ** -POWERS[statistic.name] if variable == 1 else 1
            assert_scaled(found, statistic.evaluate(DATA), factor)


@pytest.mark.parametrize("rule", [Andrews(), NeweyWest()])
def test_the_textbook_rules_ignore_the_units_of_y_and_of_a_single_regressor(rule):
    statistic = STATISTICS["ols"](M=rule)
    for unit, origin in CHANGES:
        found = statistic.evaluate(changed(changed(DATA[:2], 0, unit, origin), 1, unit, 0))
        assert_scaled(found, statistic.evaluate(DATA[:2]), 1)


@pytest.mark.parametrize("name", ["adf", "dfgls", "kpss"])
def test_a_test_that_allows_a_trend_ignores_a_steep_one(name):
    statistic, trend = STATISTICS[name](trend="linear"), 1e6 * np.arange(T)[:, None]
    found, usual = (statistic.evaluate(DATA[:1] + each).estimate for each in (trend, 0))
    np.testing.assert_allclose(found, usual, rtol=1e-5)


def test_calendar_years_and_unix_time_are_regressors_like_any_other():
    y, years = streams(1).normal(20)[:, 0], 2000.0 + np.arange(20)
    keys = {"method": "normal", "M": 5, "prewhiten": True, "coefficient": 2}
    origins = (years, years - 2010, (years - 1970) * 31_557_600)
    ratios = [
        mcsim.hypothesis_test(y, np.column_stack([t, t**2]), **keys).statistic for t in origins
    ]
    assert ratios == pytest.approx([ratios[1]] * 3, rel=1e-7)


def draws(resampler, data, kind):
    groups = resampler.prepare(data, kind)
    return [each.draw(np.arange(len(each.members)), streams(len(each.members))) for each in groups]


@pytest.mark.parametrize("name", RESAMPLERS)
def test_resamples_follow_the_units_of_the_sample(name):
    resampler = RESAMPLERS[name]()
    uses = [(resampler, DATA[:1], "series", True)]
    if not resampler.means_only:
        uses += [(Residuals(resampler), DATA, "regression", True)]
        uses += [(Recursive(resampler, 2), DATA[:1], "series", True)]
        uses += [(each(resampler), DATA[:1], "series", False) for each in (Differences, Detrended)]
    if resampler.draws_rows or "vector" in resampler.kinds:
        uses += [(resampler, DATA, "vector", True)]
    for scheme, data, kind, keeps_level in uses:
        usual = draws(scheme, data, kind)
        for unit, origin in CHANGES:
            found = draws(scheme, changed(data, 0, unit, origin), kind)
            for one, other in zip(found, usual, strict=True):
                expected = changed(other, 0, 1, origin * keeps_level)
                tolerance = 1e-9 + 1e-14 * abs(origin)  # a resample is rounded where it lies
                np.testing.assert_allclose(changed(one, 0, 1 / unit, 0), expected, 0, tolerance)


@pytest.mark.parametrize("rule", [AndrewsBlock, PolitisWhite])
def test_standardised_block_rules_ignore_the_units_of_regressors(rule):
    def blocks(data):
        groups = MovingBlocks(rule(standardise=True)).prepare(data, "regression")
        return [(each.block, each.members.tolist()) for each in groups]

    assert all(blocks(changed(DATA, 2, *change)) == blocks(DATA) for change in CHANGES)


@pytest.mark.parametrize(("unit", "origin"), [*CHANGES, (1, 0)])
def test_an_exact_fit_has_no_variance(unit, origin):
    line = np.broadcast_to(unit * (origin + 0.1 * np.arange(T))[:, None], (1, T, LANES)).copy()
    regression = changed(DATA, 2, unit, origin)
    regression[0] = 0.3 + 0.1 * regression[1] + 0.7 * regression[2] / unit
    exact = [(each, regression) for each in ON_REGRESSIONS]
    exact += [(each, line) for each in cases(["autoregression"])]
    exact += [(STATISTICS[name](trend="linear"), line) for name in ("adf", "dfgls", "kpss")]
    exact += [(each, np.full_like(line, line[0, 1, 0])) for each in cases(["mean", "kpss", "adf"])]
    for statistic, data in exact:
        with np.errstate(all="ignore"):
            estimate, variance, _ = statistic.evaluate(data)
        assert (np.isnan(estimate) if variance is None else ~(variance > 0)).all(), statistic


def test_a_close_fit_is_no_exact_one():
    data, statistic = DATA.copy(), STATISTICS["ols"](M=4)
    data[0] = 1e-9 * data[0] + data[1]
    found, usual = (statistic.evaluate(each).variance for each in (data, DATA))
    np.testing.assert_allclose(found, 1e-18 * usual, rtol=1e-4)


@pytest.mark.parametrize("keys", [{}, {"method": "wild"}, {"method": "efron", "type": "basic"}])
def test_an_exact_fit_is_refused_on_own_data(keys):
    X = DATA[1:, :, 0].T
    with pytest.raises(mcsim.InputError):
        mcsim.hypothesis_test(0.3 + X @ [0.1, 0.7], X, coefficient=2, null_value=0.7, **keys)
