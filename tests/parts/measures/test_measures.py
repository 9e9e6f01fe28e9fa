import numpy as np
import pytest
from scipy import stats
from support import run, summary

from mcsim.parts.measures.estimate import Estimate
from mcsim.parts.measures.rejections import SizeDistortion
from mcsim.parts.outcomes import Outcomes

ESTIMATOR = {"dgp": {"name": "iid", "mean": 2}, "methods": ["estimator"], "T": 25}


def test_measures_of_the_mean_of_normal_data_equal_their_closed_forms():
    measures = ["bias", "mse", "relative_mse", "mean", "sd", "truth"]
    table = summary(**ESTIMATOR, measures=measures, replications=40_000).set_index("measure")
    exact = np.array([0, 0.04, 0.01, 2, 0.2, 2])
    errors = np.array([0.2, 0.04 * 2**0.5, 0.01 * 2**0.5, 0.2, 0.2 / 2**0.5, 0]) / 200
    assert (np.abs(table["estimate"] - exact) <= 3 * errors).all()
    np.testing.assert_allclose(table["mcse"], errors, rtol=0.03)


def test_rates_have_binomial_errors_and_differences_paired_ones():
    results = run(dgp="ar1", methods=["normal", "fixed_b"], grid={"T": 30, "M": 9})
    rates = results.summary
    np.testing.assert_allclose(
        rates["mcse"], np.sqrt(rates["estimate"] * (1 - rates["estimate"]) / 1000)
    )
    normal, fixed = (results.outcomes(method=name)["rejected"] for name in ("normal", "fixed_b"))
    (difference,) = results.differences(against="fixed_b").itertuples()
    assert difference.estimate == pytest.approx((normal - fixed).mean())
    assert difference.mcse == pytest.approx(np.std(normal - fixed) / 1000**0.5)


def test_a_ratio_has_the_error_of_the_delta_method():
    a, b = np.random.default_rng(0).lognormal(size=(2, 500)).cumsum(axis=0)
    ratio = Estimate.mean_of(a, "one") / Estimate.mean_of(b, "one")
    gradient = np.array([1, -a.mean() / b.mean()]) / b.mean()
    assert ratio.mcse**2 == pytest.approx(gradient @ np.cov(a, b, ddof=0) @ gradient / 500)


def test_averages_pair_errors_within_a_dgp_and_not_across():
    grid = {"T": 30, "rho": [0, 0.5], "M": [4, 5]}
    results = run(dgp="ar1", grid=grid, average_over=["rho", "M"], replications=500)
    by_dgp = results.outcomes().groupby(["rho", "replication"])["rejected"].mean().groupby("rho")
    (average,) = results.averages.itertuples()
    assert average.estimate == pytest.approx(results.summary["estimate"].mean())
    assert average.mcse == pytest.approx(np.sqrt(by_dgp.var(ddof=0).sum() / 500) / 2)


def test_size_corrected_power_is_that_of_the_exact_test():
    corrected = {"name": "size_corrected_power", "under_null": {"mean": 0}}
    table = summary(
        dgp="iid",
        grid={"T": 8, "M": 1, "mean": [0, 0.8]},
        tail="right",
        null_value=0,
        methods=["normal", "edgeworth"],
        measures=[corrected, "size_distortion"],
        replications=40_000,
    ).set_index(["mean", "method", "measure"])
    exact = stats.nct(7, 0.8 * 8**0.5).sf(stats.t(7).isf(0.05))
    for method in ("normal", "edgeworth"):
        power = table.loc[0.8, method, "size_corrected_power"]
        assert power["estimate"] == pytest.approx(exact, abs=3 * power["mcse"])
    size = stats.t(7).sf(stats.norm.isf(0.05) * (7 / 8) ** 0.5)
    distortion = table.loc[0, "normal", "size_distortion"]
    assert distortion["estimate"] == pytest.approx(size / 0.05 - 1, abs=3 * distortion["mcse"])


def test_size_correction_breaks_ties_at_random():
    corrected = {"name": "size_corrected_power", "under_null": {"mean": 0}}
    keys = {"dgp": {"name": "ar1", "rho": 0.9}, "statistic": {"M": 2}, "null_value": 0, "B": 39}
    results = run(**keys, grid={"T": 50, "mean": [0, 3]}, methods="efron", measures=[corrected])
    least = [(results.outcomes(mean=mean)["p_value"] == 1 / 40).mean() for mean in (0, 3)]
    assert least[0] > 0.3
    np.testing.assert_allclose(results.summary["estimate"], [0.05, 0.05 * least[1] / least[0]])


def test_a_rate_of_zero_does_not_meet_a_target():
    keys = {"dgp": "iid", "statistic": {"variance": "classical"}, "methods": "t", "level": 0.001}
    table = summary(**keys, T=[10, 11, 12], replications=100, target_mcse=0.0003)
    assert table["mcse"].between(1e-4, 3e-4).all()
    np.testing.assert_allclose(table["estimate"], 0.001, atol=0.0009)


@pytest.mark.parametrize("size", [0.05, 0.055, 0.08])
def test_the_error_of_a_size_distortion_is_its_spread(size):
    rejections = np.random.default_rng(0).random((400, 2000)) < size
    outcomes = (Outcomes(each, each > 1, None, 0.05, rejected=1.0 * each) for each in rejections)
    found = [SizeDistortion().evaluate(each, None) for each in outcomes]
    spread = np.std([each.value for each in found])
    assert np.mean([each.mcse for each in found]) == pytest.approx(spread, rel=0.2)
