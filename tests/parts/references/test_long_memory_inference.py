"""Local Whittle, the long-memory bootstrap and its regression tests, against plain versions."""

import math

import numpy as np
import pyelw
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special
from scipy.fft import next_fast_len
from support import resamples, streams, summary

from mcsim.common.part import Shape
from mcsim.errors import InputError
from mcsim.numerics.spectral.window import CrossValidated, PlugIn, windows
from mcsim.parts.dgp.arma import Ar1
from mcsim.parts.dgp.long_memory import Arfima, Garma
from mcsim.parts.dgp.regression import Regression
from mcsim.parts.resample.gather import gather_blocks
from mcsim.parts.resample.long_memory import LongMemory
from mcsim.parts.statistics.fourier_ols import FourierOls
from mcsim.parts.statistics.local_whittle import LocalWhittle
from mcsim.parts.statistics.specification import SpecificationCvm, SpecificationKs

quick = settings(max_examples=25, deadline=None, derandomize=True)
REGRESSION = Regression((Arfima(), Ar1(mean=0.5)), errors=Arfima(d=0.2), beta=(1, 2, 3))


def ordinates(u, frequencies):
    waves = np.exp(-1j * np.outer(frequencies, np.arange(len(u))))
    return np.abs(waves @ (u - u.mean())) ** 2 / len(u)


def plain_whittle(u, m, omega, bounds):
    offsets = 2 * np.pi / len(u) * np.r_[-m:0, 1 : m + 1]
    values, distance = ordinates(u, omega + offsets), np.abs(offsets)

    def objective(d):
        return np.log(np.mean(distance ** (2 * d) * values)) - 2 * d * np.log(distance).mean()

    inside = optimize.minimize_scalar(objective, bounds=bounds, options={"xatol": 1e-10}).x
    return min([*bounds, inside], key=objective)


def plain_filters(u, m, terms, omega):
    """The bootstrap's centred innovations and moving-average weights, by sums and loops."""
    n, M = len(u), len(u) // (4 * m)
    d = plain_whittle(u, m, 0, (0, 0.499))
    d_cycle = plain_whittle(u, m, omega, (0, 0.499)) if omega else 0.0
    logs = []
    for j in range(M + 1 if M else 0):
        x = 2 * np.pi / n * (math.floor(n * j / (2 * M) + 0.5) + np.arange(-m, m + 1))
        gain = np.abs(2 * np.sin(x / 2)) ** d * np.abs(2 * (np.cos(x) - np.cos(omega))) ** d_cycle
        logs.append(np.log(np.mean(gain**2 * ordinates(u, x))))
    kept = M if terms is None else min(M, terms)
    c = [
        np.trapezoid(logs * np.cos(r * np.pi * np.arange(M + 1) / M)) / M
        for r in range(1, kept + 1)
    ]

    def weights(sign, count):
        k, circle = np.arange(count), np.exp(-2j * np.pi * np.arange(512) / 512)
        root = special.binom(sign * d_cycle, k) * (-np.exp(1j * omega)) ** k
        long = np.convolve(special.binom(sign * d, k) * (-1.0) ** k, np.convolve(root, root.conj()))
        short = np.fft.ifft(np.exp(-sign * np.polyval([*c[::-1], 0], circle)))
        return np.convolve(long[:count], short[: kept + 1]).real

    innovations = sum(w * np.roll(u, lag) for lag, w in enumerate(weights(1, n - kept + 1)))
    return innovations - innovations.mean(), weights(-1, n + 1)


@pytest.mark.parametrize("d", [-0.4, 0.0, 0.3, 0.9])
@pytest.mark.parametrize(("T", "m"), [(512, 57), (101, 50), (64, 4)])
def test_local_whittle_equals_pyelw(d, T, m):
    data = Arfima(d=d, start="zero").simulate(streams(5), T)
    theirs = [pyelw.LW(bounds=(-0.5, 1.0)).fit(u, m=m).d_hat_ for u in data[0].T]
    np.testing.assert_allclose(LocalWhittle(m).evaluate(data).estimate, theirs, atol=1e-6)


@quick
@given(
    st.integers(60, 150), st.integers(2, 8), st.floats(1, 2), st.sampled_from([(0, 0.499), (-5, 5)])
)
def test_local_whittle_at_a_pole_minimises_its_objective(T, m, omega, bounds):
    data = Garma(omega=omega, mean=7.0, start="zero").simulate(streams(1, T), T)
    found = LocalWhittle(m, omega, bounds).evaluate(data).estimate[0]
    assert found == pytest.approx(plain_whittle(data[0, :, 0], m, omega, bounds), abs=1e-6)


@pytest.mark.parametrize(("omega", "truth"), [(0, 0.1), (math.pi / 2, 0.3), (2.5, 0.0)])
def test_local_whittle_finds_the_memory_with_its_stated_variance(omega, truth):
    process, statistic = Garma(d=0.1), LocalWhittle(64, omega)
    estimate, variance, _ = statistic.evaluate(process.simulate(streams(300), 2048))
    assert statistic.truth(process, 512) == truth
    assert estimate.mean() == pytest.approx(truth, abs=0.015)
    assert 0.9 < estimate.var() / variance[0] < 1.7  # the limit is approached from above


@pytest.mark.parametrize("T", [64, 131])
def test_the_rules_for_m_follow_their_formulas(T):
    series = np.hstack([Ar1(rho).path(streams(4), T) for rho in (-0.5, 0.1, 0.6, 0.95)])
    low, high = max(int(0.06 * T**0.75), 2), min(int(1.2 * T**0.75), (T - 1) // 2)
    rules = [PlugIn(), PlugIn(averaged=True), CrossValidated()]
    found = np.array([windows(rule, series, 0.0) for rule in rules])
    for u, chosen in zip((series - series.mean(axis=0)).T, found.T, strict=True):
        rho, x, h = u[1:] @ u[:-1] / (u[:-1] @ u[:-1]), 2 * np.pi / T * np.arange(T), 1e-4
        s = 1 / np.abs(1 - rho * np.exp(1j * np.add.outer([-h, 0, h], x[: T // 2 + 1]))) ** 2
        pointwise = np.abs((s[0] - 2 * s[1] + s[2]) / h**2 / (2 * s[1])) ** (-3 / 8)
        factors = np.array([abs(rho / (1 - rho) ** 2) ** (-3 / 8), pointwise.sum() / (T // 2)])
        plug_ins = np.clip(factors / 2 * (3 * T / (4 * np.pi)) ** 0.75, low, high).astype(int)
        values, losses = ordinates(u, x), {}
        for m in range(low, high + 1):
            f = np.mean([np.roll(values, k) for k in range(-m, m + 1) if k], axis=0)
            losses[m] = (np.log(f) + values / f)[1 : T // 2 + 1].sum()
        assert list(chosen) == [*plug_ins, min(losses, key=losses.get)]


def test_a_rule_keeps_its_window_clear_of_zero_and_pi():
    assert windows(PlugIn(), streams(50).normal(128), math.pi / 2).max() == 31


@quick
@given(
    st.integers(50, 140),
    st.integers(2, 7),
    st.sampled_from([None, 0, 1, 2]),
    st.sampled_from([0, 1.0]),
)
def test_the_bootstrap_equals_its_plain_version_for_any_n_and_m(n, m, terms, omega):
    check_against_plain(n, m, terms, omega)


@pytest.mark.parametrize(("n", "m"), [(128, 32), (128, 16), (128, 45), (51, 25)])
def test_the_bootstrap_equals_its_plain_version_with_wide_windows(n, m):
    check_against_plain(n, m, None, 0)


def check_against_plain(n, m, terms, omega):
    u = Garma(d=0.2, ar=(0.3,), mean=5.0, omega=1.0, start="zero").path(streams(1, n), n)[:, 0]
    innovations, weights = plain_filters(u, m, terms, omega)
    size = next_fast_len(n + len(weights) - 1, real=True)
    keys, owners = streams(1).keys(), np.zeros(1, np.int64)
    shocks = gather_blocks(innovations[None, None], owners, keys, size, 1, n, 1)[0, :, 0]
    expected = np.convolve(shocks, weights, "valid")[-n:] + u.mean()
    found = resamples(LongMemory(m, terms, omega), u, 1)[0, :, 0]
    np.testing.assert_allclose(found, expected, atol=1e-5 * expected.std())


@pytest.mark.parametrize("scale", [1e-6, -10, 1e6])
@pytest.mark.parametrize(
    "resampler", [LongMemory(), LongMemory(7, omega=1.0), LongMemory(CrossValidated())]
)
def test_the_bootstrap_is_equivariant_to_scale_and_location(resampler, scale):
    u = Arfima(ar=(0.3,)).path(streams(1), 150)[:, 0]
    moved = resamples(resampler, scale * (u + 3), 5)
    np.testing.assert_allclose(moved / scale - 3, resamples(resampler, u, 5), atol=1e-8)


@pytest.mark.parametrize(
    ("process", "resampler"),
    [
        (Arfima(d=0.0), LongMemory(128)),
        (Arfima(d=0.2, sigma=10.0), LongMemory(64, 1)),
        (Arfima(d=0.3), LongMemory()),
        (Ar1(0.5), LongMemory(20)),
        (Garma(), LongMemory(64, omega=math.pi / 2)),
    ],
)
def test_resamples_have_about_the_variance_of_the_sample(process, resampler):
    ratios = [
        resamples(resampler, u, 40)[0].var(axis=0).mean() / u.var()
        for u in process.path(streams(20), 512).T
    ]
    assert np.mean(ratios) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("T", [60, 61])
def test_the_slope_variance_is_the_periodogram_sum(T):
    data = REGRESSION.simulate(streams(1), T)
    y, other, x = data[..., 0]
    design = np.column_stack([np.ones(T), other, x])
    beta = np.linalg.lstsq(design, y)[0]
    net = x - design[:, :2] @ np.linalg.lstsq(design[:, :2], x)[0]
    of_x, of_u = (ordinates(z, 2 * np.pi / T * np.arange(1, T)) for z in (net, y - design @ beta))
    estimate, variance, _ = FourierOls(2).evaluate(data)
    np.testing.assert_allclose([*estimate, *variance], [beta[2], of_x @ of_u / of_x.sum() ** 2])
    assert FourierOls(2).truth(REGRESSION, T) == 3


@pytest.mark.parametrize("keys", [{}, {"points": (0.5, -2.0), "regressor": 2}])
def test_specification_statistics_follow_their_definitions(keys):
    data = REGRESSION.simulate(streams(1), 80)
    design = np.column_stack([np.ones(80), *data[1:, :, 0]])
    residuals = data[0, :, 0] - design @ np.linalg.lstsq(design, data[0, :, 0])[0]
    x, points = design[:, keys.get("regressor", 1)], keys.get("points", np.linspace(-1, 1, 21))
    sums = np.array([residuals[x < z].sum() for z in points]) / math.sqrt(80)
    assert SpecificationKs(**keys).evaluate(data).estimate == pytest.approx(np.abs(sums).max())
    assert SpecificationCvm(**keys).evaluate(data).estimate == pytest.approx(np.mean(sums**2))


def test_samples_without_a_value_give_nan_and_no_warning(recwarn):
    constant = np.full((1, 60, 1), 0.1)
    for statistic in (LocalWhittle(), LocalWhittle(PlugIn(), 1.0), LocalWhittle(CrossValidated())):
        assert np.isnan(statistic.evaluate(constant).estimate).all()
    assert np.isnan(resamples(LongMemory(), constant[0, :, 0], 2)).all()
    beyond_the_points = REGRESSION.simulate(streams(2), 60) + 100
    assert np.isnan(SpecificationKs().evaluate(beyond_the_points).estimate).all()
    assert not recwarn.list


@pytest.mark.parametrize(
    "statistic",
    [
        LocalWhittle(),
        LocalWhittle(PlugIn(averaged=True), 1.0),
        LocalWhittle(CrossValidated()),
        SpecificationKs(),
        SpecificationCvm(),
    ],
)
def test_a_statistic_does_not_depend_on_neighbouring_lanes(statistic):
    data = (Garma() if "series" in statistic.kinds else REGRESSION).simulate(streams(37), 101)
    together = statistic.evaluate(data)
    for lane in range(37):
        alone = statistic.evaluate(data[..., [lane]].copy())
        for one, many in zip(alone, together, strict=True):
            assert one is None or one[0] == many[lane]


@pytest.mark.parametrize(
    "resampler", [LongMemory(), LongMemory(4, omega=1.0), LongMemory(PlugIn())]
)
def test_a_resample_does_not_depend_on_neighbouring_lanes(resampler):
    data = Garma(d=0.2, omega=1.0).simulate(streams(37), 101)
    for fitted in resampler.prepare(data, "series"):
        together = fitted.draw(np.arange(len(fitted.members)), streams(37)[fitted.members])
        for position, lane in enumerate(fitted.members):
            (own,) = resampler.prepare(data[..., [lane]].copy(), "series")
            alone = own.draw(np.zeros(1, np.int64), streams(37)[[lane]])
            np.testing.assert_array_equal(alone[..., 0], together[..., position])


def test_the_specification_test_has_size_and_power_in_a_study():
    table = summary(
        dgp={"name": "regression", "regressors": "arfima", "errors": {"name": "arfima", "d": 0.2}},
        statistic="specification_cvm",
        methods=["long_memory"],
        grid={"gamma": [0, 2]},
        T=128,
        replications=2000,
        warp_speed=True,
    )
    size, power = table["estimate"]
    assert size == pytest.approx(0.05, abs=0.02) and power > 0.7


@pytest.mark.parametrize(
    ("make", "kind", "T", "message"),
    [
        (lambda: LocalWhittle(25), "series", 50, "2 to 24"),
        (lambda: LocalWhittle(0), "series", 50, "2 to 24"),
        (lambda: LocalWhittle(bounds=(1.0, 0.0)), "series", 50, "bounds"),
        (lambda: LocalWhittle(omega=4.0), "series", 50, "omega"),
        (lambda: LongMemory(32, omega=math.pi / 2), "series", 128, "2 to 31"),
        (lambda: LongMemory(omega=0.1), "series", 50, "larger T"),
        (lambda: LongMemory(terms=-1), "series", 50, "terms"),
        (lambda: SpecificationKs(regressor=2), "regression", 50, "does not exist"),
        (lambda: SpecificationKs(points=()), "regression", 50, "empty"),
    ],
)
def test_impossible_settings_are_refused(make, kind, T, message):
    with pytest.raises(InputError, match=message):
        make().check(Shape(kind, 2 if kind == "regression" else 1, T))
