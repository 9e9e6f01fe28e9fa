"""Kernel and tapered block bootstraps, their variances and their plug-in bandwidth."""

import math
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
import scipy.special
import scipy.stats
from arch.covariance.kernel import QuadraticSpectral
from hypothesis import given, settings
from hypothesis import strategies as st
from support import resamples, streams, summary

import mcsim
from mcsim.errors import InputError
from mcsim.numerics.hac.tapers import TAPERS
from mcsim.parts.dgp.arma import Ar1, Arma
from mcsim.parts.measures.comparisons import Lower
from mcsim.parts.measures.estimators import Mean
from mcsim.parts.outcomes import Outcomes
from mcsim.parts.resample.blocks import MovingBlocks
from mcsim.parts.resample.smoothed_blocks import (
    KernelBlocks,
    TaperedBlocks,
    draw_counts,
    drawn_means,
)
from mcsim.parts.resample.taper_bandwidth import FlatTop, Oracle
from mcsim.parts.statistics.block_variance import KernelBlockVariance, TaperedBlockVariance
from mcsim.parts.statistics.long_run_variance import LongRunVariance
from mcsim.parts.statistics.plug_in_bandwidth import PlugInBandwidth
from mcsim.parts.statistics.window_constant import WindowConstant

quick = settings(max_examples=40, deadline=None, derandomize=True)


def samples(T, lanes=1, ma=(0.4, -0.3)):
    return Arma(ma=ma, mean=3).simulate(streams(lanes), T)


def trapezoid(u):
    return np.maximum(np.minimum(1, np.minimum(u, 1 - u) / 0.43), 0)


def plain_kernel_sums(x, taper, S):
    def k(u):
        if taper == "bessel":
            away = np.where(u == 0, 1, u)
            return np.where(u == 0, 0.6 * np.pi, scipy.special.j1(1.2 * np.pi * away) / away)
        return trapezoid(u + 0.5) if taper == "trapezoid" else 1.0 * (np.abs(u) <= 0.5)

    t = np.arange(len(x))
    divisor = math.sqrt((k(np.arange(1 - len(x), len(x)) / S) ** 2).sum())
    return k(np.subtract.outer(t, t) / S) @ (x - x.mean()) / divisor


def plain_tapered_sums(x, taper, b):
    w = trapezoid((np.arange(b) + 0.5) / b) if taper == "trapezoid" else np.ones(b)
    return np.correlate(x - x.mean(), w, "valid") / np.linalg.norm(w)


def plain_ratio(x):
    T, e = len(x), x - x.mean()
    R = np.concatenate([np.correlate(e, e, "full")[T - 1 :] / T, np.zeros(9)])
    m, bound = 1, 2 * math.sqrt(math.log10(T) / T) * R[0]
    while m < T // 5 and max(abs(R[m + 1 : m + 6])) >= bound:
        m += 1
    s = np.arange(1, 2 * m + 1)
    weighted = np.minimum(1, 2 * (1 - s / (2 * m))) * R[s]
    return 2 * (s**2 * weighted).sum() / (R[0] + 2 * weighted.sum())


@quick
@given(T=st.integers(3, 300), taper=st.sampled_from(list(TAPERS)), log_S=st.floats(-3, 7))
def test_kernel_variance_is_the_printed_formula(T, taper, log_S):
    data, S = samples(T), math.exp(log_S)
    expected = plain_kernel_sums(data[0, :, 0], taper, S).var()
    found = KernelBlockVariance(taper, S).evaluate(data).estimate[0]
    assert found == pytest.approx(expected, rel=1e-8, abs=1e-20)


@quick
@given(T=st.integers(3, 600), taper=st.sampled_from(["trapezoid", "flat"]), share=st.floats(0, 1))
def test_tapered_variance_is_the_printed_formula(T, taper, share):
    data, b = samples(T), max(round(share * T), 1)
    expected = plain_tapered_sums(data[0, :, 0], taper, b).var()
    found = TaperedBlockVariance(taper, b).evaluate(data).estimate[0]
    assert found == pytest.approx(expected, rel=1e-8, abs=1e-20)


@pytest.mark.parametrize("T", [4, 23, 200, 1100])
def test_plug_in_variances_follow_the_plain_rule_in_each_lane(T):
    data = samples(T, 12, ma=(-0.6, -0.3))
    kernel, tapered = KernelBlockVariance().evaluate(data), TaperedBlockVariance().evaluate(data)
    for lane, x in enumerate(data[0].T):
        S = (2 * T * (18 * np.pi**2 / 125 * plain_ratio(x)) ** 2) ** 0.2
        b = min(math.ceil((2 * T * (5.45058 * plain_ratio(x)) ** 2 / 0.549645) ** 0.2), T)
        assert (kernel.bandwidth[lane], tapered.bandwidth[lane]) == pytest.approx((S, b))
        assert kernel.estimate[lane] == pytest.approx(plain_kernel_sums(x, "bessel", S).var())
        assert tapered.estimate[lane] == pytest.approx(plain_tapered_sums(x, "trapezoid", b).var())


def test_the_bessel_taper_is_close_to_arch_quadratic_spectral_estimate():
    data = samples(20_000)
    expected = QuadraticSpectral(data[0, :, 0], bandwidth=6).cov.long_run[0, 0]
    assert LongRunVariance("qs", 6).evaluate(data).estimate[0] == pytest.approx(expected, 1e-9)
    assert KernelBlockVariance(block=6).evaluate(data).estimate[0] == pytest.approx(expected, 2e-3)


@pytest.mark.parametrize("taper", TAPERS)
@pytest.mark.parametrize("constant", ["curvature", "square_integral", "deficiency"])
def test_window_constants_are_the_limits_of_discrete_self_convolutions(taper, constant):
    statistic = WindowConstant(taper, constant, block=501)
    found = statistic.evaluate(np.zeros((1, 50_000, 1))).estimate[0]
    assert found == pytest.approx(statistic.truth(None, 1), rel=3e-3)


def test_optimal_bandwidths_have_their_closed_forms():
    bessel = (2 * 200 * (18 * np.pi**2 / 125 * 2 * 0.9 / 0.1**2) ** 2) ** 0.2
    assert PlugInBandwidth().truth(Ar1(0.9), 200) == pytest.approx(bessel)
    # The moving block bootstrap's optimal length.
    flat = (1.5 * 200 * (2 * 0.5 / (1 - 0.5**2)) ** 2) ** (1 / 3)
    assert PlugInBandwidth("flat").truth(Ar1(0.5), 200) == pytest.approx(flat)
    assert PlugInBandwidth().truth(Arma(ma=(-1.0,)), 200) is None
    oracle = KernelBlocks(block=Oracle()).bandwidths(np.zeros((200, 1)))[0]
    assert oracle == pytest.approx(PlugInBandwidth().truth(Ar1(0.5), 200))


@pytest.mark.parametrize("draws", [1, 2, 7, 65, 200])
def test_the_drawn_sum_of_a_coin_is_binomial(draws):
    source, count = np.array([[9.0, 9, 9], [0, 0, 1]]), 20_001
    sums = np.rint(draws * drawn_means(source, np.ones(count, int), streams(count).keys(), draws))
    values = np.arange(draws + 1)
    distance = (sums[:, None] <= values).mean(axis=0) - scipy.stats.binom.cdf(values, draws, 1 / 3)
    assert np.abs(distance).max() < 1.95 / math.sqrt(count)


@pytest.mark.parametrize(
    "statistic",
    [
        KernelBlockVariance(),
        KernelBlockVariance(block=0.3),
        KernelBlockVariance(block=500),
        KernelBlockVariance("trapezoid", 7.5),
        TaperedBlockVariance(),
        TaperedBlockVariance("flat", 7),
    ],
)
def test_resampled_means_have_the_sample_mean_and_the_closed_form_variance(statistic):
    data, count = samples(60), 40_000
    means = resamples(statistic.resampler(), data[0, :, 0], count).ravel()
    variance = statistic.evaluate(data).estimate[0] / 60
    assert abs(means.mean() - data.mean()) < 4 * math.sqrt(variance / count)
    assert means.var() == pytest.approx(variance, rel=0.03)


def test_the_flat_taper_is_the_moving_block_bootstrap():
    x = samples(60)[0, :, 0]
    ours = resamples(TaperedBlocks("flat", 6), x, 500).ravel()
    series = resamples(MovingBlocks(block=6), x, 500)[0]
    centre = np.convolve(x, np.ones(6) / 6, "valid").mean()
    np.testing.assert_allclose(ours - x.mean(), series.mean(axis=0) - centre, atol=1e-12)


def test_the_number_of_draws_survives_rounding_and_extremes():
    bandwidths = np.array([1.1, 7, 500, 1e-30, 0, np.nan])
    assert draw_counts(110, bandwidths).tolist() == [100, 15, 1, 11_000, 11_000, 1]
    assert draw_counts(110, bandwidths[:3], round_up=True).tolist() == [100, 16, 1]


def test_rounding_up_gives_the_variance_of_whole_blocks():
    x = samples(50)[0, :, 0]
    expected = 50 * np.convolve(x, np.ones(7) / 7, "valid").var() / 8
    found = TaperedBlockVariance("flat", 7, round_up=True).evaluate(x[None, :, None]).estimate
    assert found[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    "exact", [KernelBlockVariance(round_up=True), TaperedBlockVariance(block=4)]
)
def test_a_simulated_variance_scatters_like_a_chi_square_about_the_closed_form(exact):
    data = samples(100, 3000)
    ratios = replace(exact, resamples=21).evaluate(data).estimate / exact.evaluate(data).estimate
    assert abs(ratios.mean() - 1) < 4 * math.sqrt(0.1 / 3000)
    assert ratios.var() == pytest.approx(2 / 20, rel=0.15)


@pytest.mark.parametrize(
    "statistic",
    [
        KernelBlockVariance(),
        KernelBlockVariance(block=3.5),
        KernelBlockVariance("flat", 4, resamples=13),
        TaperedBlockVariance(round_up=True, resamples=13),
        TaperedBlockVariance(block=170),
    ],
)
def test_a_lane_does_not_depend_on_the_others(statistic):
    def results(data, lane):
        for fitted in statistic.resampler().prepare(data, "series"):
            if lane in fitted.members:
                owners = np.flatnonzero(fitted.members == lane).repeat(5)
                means = fitted.draw(owners, streams(5)).ravel()
        return [statistic.evaluate(data).estimate[lane], *means]

    data = samples(203, 37)
    for lane in (0, 20, 36):
        assert results(data[..., [lane]].copy(), 0) == results(data, lane)


@pytest.mark.parametrize(
    "statistic",
    [KernelBlockVariance("flat"), TaperedBlockVariance(resamples=5), PlugInBandwidth()],
)
def test_a_constant_sample_has_no_plug_in_value(statistic):
    data = samples(40, 2)
    data[..., 0] = 1
    assert np.isnan(statistic.evaluate(data).estimate).tolist() == [True, False]


@pytest.mark.parametrize("kind", [KernelBlocks, TaperedBlocks])
@pytest.mark.parametrize("rule", [FlatTop(), Oracle(1e-4), Oracle(3e7)])
def test_memory_is_bounded_for_any_bandwidth(kind, rule):
    x = samples(100_000)[0, :, 0]
    resamples(kind(block=rule), x[:300], 8)  # compiling takes memory too
    tracemalloc.start()
    means = resamples(kind(block=rule), x, 16)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40 * x.nbytes
    assert np.isfinite(means).all()


@pytest.mark.parametrize("ratio", [0, 1e-3, 1e6])
def test_a_chosen_bandwidth_may_be_below_one_or_above_T(ratio):
    block = {"name": "oracle", "ratio": ratio}
    x = samples(50)[0, :, 0]
    found = mcsim.confidence_interval(x, method="kbb_qs", block=block, kernel=None, B=99)
    assert not 1 <= found.bandwidth <= 50
    assert found.lower < found.estimate < found.upper


@pytest.mark.parametrize("warp_speed", [False, True])
def test_the_presets_cover_with_their_plug_in(warp_speed, tmp_path):
    table = summary(
        dgp="nlar", T=400, methods=["kbb_qs", "kbb_pp", "tbb_pp", "mbb_mean"], B=99,
        measures=["coverage"], replications=600, warp_speed=warp_speed, output_dir=str(tmp_path),
    )  # fmt: skip
    assert table["estimate"].between(0.88, 0.97).all()
    assert not table["failures"].any()


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ({"name": "kbb_qs", "block": 0}, "block > 0"),
        ({"name": "tbb_pp", "block": 51}, "longer than the sample"),
        ({"name": "tbb_pp_variance", "block": 2.5}, "whole"),
        ({"name": "tbb_pp", "taper": "bessel"}, "bessel"),
        ({"name": "kbb_qs", "statistic": "long_run_variance"}, "draws means"),
        ({"name": "kbb_qs_variance", "resamples": 1}, "out of range"),
    ],
)
def test_bad_input_is_refused(method, message, tmp_path):
    with pytest.raises(InputError, match=message):
        summary(dgp="iid", T=50, methods=[method], output_dir=str(tmp_path))


def test_a_win_is_as_uncertain_as_the_sign_of_the_difference():
    def won(gaps):
        own, other = (
            Outcomes(estimate=x, failed=np.zeros(400, bool), truth=0, level=0.05, source="one")
            for x in (gaps, np.zeros(400))
        )
        found = Lower(Mean(), "other").evaluate(own, other)
        return found.value, found.mcse

    noise, p = np.resize([1.0, -1.0], 400), scipy.stats.norm.cdf(-1)
    assert won(noise - 0.05) == pytest.approx((1, math.sqrt(p * (1 - p))))
    assert won(noise + 1) == pytest.approx((0, 0))
