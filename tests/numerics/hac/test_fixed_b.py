import numpy as np
import plain
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import ROOT, summary

import mcsim
from mcsim.numerics.hac import fixed_b
from mcsim.numerics.hac.kernels import KERNELS

# One-sided 5% and 2.5% points by Imhof's formula on a large sample, at b = 0.1, 0.5 and 1.
CRITICAL = {
    "bartlett": [(1.841, 2.234), (2.746, 3.474), (3.764, 4.771)],
    "parzen": [(1.799, 2.177), (2.626, 3.389), (4.110, 5.627)],
    "qs": [(1.939, 2.385), (4.028, 5.635), (8.154, 12.187)],
}


@pytest.mark.parametrize("kernel", CRITICAL)
def test_critical_values(kernel):
    ours = [
        [fixed_b.critical_values(kernel, b, a) ** 0.5 for a in (0.1, 0.05)] for b in (0.1, 0.5, 1)
    ]
    np.testing.assert_allclose(ours, CRITICAL[kernel], atol=1.1e-3)


@pytest.mark.parametrize("b", [0.01, 0.0119, 0.019, 0.03])
def test_small_b_equals_direct_integration(b):
    critical = fixed_b.critical_values("bartlett", b, 0.05) ** 0.5
    tail = plain.exact_right_tail("bartlett", b * 800, np.eye(800), critical)
    assert tail == pytest.approx(0.025, abs=5e-5)


@given(st.sampled_from(["bartlett", "qs"]), st.sampled_from([0.01, 0.3, 1.0]), st.floats(1e-4, 0.9))
def test_p_values_invert_critical_values(kernel, b, level):
    critical = fixed_b.critical_values(kernel, b, level)
    assert fixed_b.p_values(kernel, b, critical) == pytest.approx(level, rel=1e-6)


def test_a_data_driven_b_is_interpolated_closely():
    b = np.array([0.013, 0.11, 0.47])
    exact = [fixed_b.p_values("parzen", each, np.array(5.0)) for each in b]
    np.testing.assert_allclose(fixed_b.p_values("parzen", b, np.full(3, 5.0)), exact, atol=1e-4)


def test_f_tends_to_chi_squared_as_b_vanishes():
    critical = fixed_b.critical_values("bartlett", 1e-5, 0.05, 3)
    assert 3 * critical == pytest.approx(stats.chi2(3).isf(0.05), rel=1e-3)


def test_every_kernel_holds_its_size_for_iid_data():
    grid = {"T": 200, "kernel": list(KERNELS), "M": [20, 70]}
    table = summary(dgp="iid", methods=["fixed_b"], grid=grid, replications=20_000)
    assert ((table["estimate"] - 0.05).abs() < 3.5 * table["mcse"]).all()
    assert table.query("kernel == 'truncated' and M == 70")["failures"].item() > 1000


def test_the_f_test_holds_its_size_for_iid_data():
    table = summary(
        dgp={"name": "regression", "count": 3},
        statistic={"name": "ols", "coefficient": [1, 2, 3]},
        methods=["fixed_b", "normal"],
        grid={"T": 400, "M": [60, 400]},
        replications=10_000,
    ).set_index("method")["estimate"]
    np.testing.assert_allclose(table["fixed_b"], 0.05, atol=0.009)
    assert table["normal"].min() > 0.15


def exact_size(kernel, method, rho, M, T=50):
    lags = np.subtract.outer(np.arange(T), np.arange(T))
    factor = np.tril(float(rho) ** np.abs(lags)) * (np.arange(T) > 0)
    z = critical = stats.norm.isf(0.05)
    if method == "fixed_b":
        critical = fixed_b.critical_values(kernel, M / T, 0.1) ** 0.5
    elif method == "edgeworth_infeasible":
        first, second, delta = 1, 2 / 3, 2 * rho / (M * (1 - rho**2))
        if kernel == "qs":
            first, second, delta = 5 / 4, 1, 36 * np.pi**2 * rho / (125 * M**2 * (1 - rho) ** 2)
        critical += (
            delta * z**2 / 2 + ((2 * second + first) * z / 2 + second * (z**3 - 3 * z) / 4) * M / T
        )
    return plain.exact_right_tail(kernel, M, factor, critical)


@pytest.mark.parametrize(("figure", "kernel"), [(1, "bartlett"), (3, "qs")])
def test_whole_curves_agree_with_the_exact_sizes_and_the_shipped_results(figure, kernel):
    methods = ["normal", "fixed_b", "edgeworth_infeasible"]
    table = mcsim.load(f"gv2010_fig{figure}", methods=methods).run(progress=False).summary
    exact = np.array([exact_size(kernel, *row) for row in table[["method", "rho", "M"]].to_numpy()])
    assert (
        np.abs(table["estimate"] - exact) <= 3.5 * np.sqrt(exact * (1 - exact) / 10_000) + 1e-4
    ).all()
    shipped = mcsim.open_results(ROOT / f"results/gv2010_fig{figure}").summary
    np.testing.assert_allclose(
        shipped[shipped["method"].isin(methods)]["estimate"], table["estimate"], atol=2e-4
    )


def test_the_feasible_edgeworth_rule_equals_its_formula():
    x, M, z = np.cumsum(np.random.default_rng(1).normal(size=50)), 8, stats.norm.isf(0.025)
    e, lags = x - x.mean(), np.abs(np.subtract.outer(np.arange(50), np.arange(50)))
    K = plain.kernel_matrix("bartlett", M, 50)
    delta = (e @ (K * lags) @ e) / (M * e @ K @ e)
    for term, power in (("quadratic", 2), ("linear", 1)):
        critical = z + delta * z**power / 2 + (7 * z / 6 + (z**3 - 3 * z) / 6) * M / 50
        interval = mcsim.confidence_interval(x, method="edgeworth", M=M, bias_term=term)
        assert (interval.upper - x.mean()) / interval.se == pytest.approx(critical)


@pytest.mark.parametrize("kernel", ["bartlett", "qs", "tukey_hanning"])
@pytest.mark.parametrize(("b", "size"), [(0.2, 300), (0.0332, 301)])
def test_the_halved_problem_has_the_eigenvalues_of_the_whole(kernel, b, size):
    demean = np.eye(size) - 1 / size
    whole = np.linalg.eigvalsh(demean @ plain.kernel_matrix(kernel, b * size, size) @ demean) / size
    ours = fixed_b._eigenvalues(fixed_b._weights(kernel, b))
    padded = np.sort(np.concatenate([ours, np.zeros(size - len(ours))]))
    np.testing.assert_allclose(padded, whole, atol=2e-14)


@pytest.mark.parametrize("df", [1, 2, 7, 60])
def test_equal_eigenvalues_give_the_f_distribution(df):
    expected = stats.f.sf(np.exp(fixed_b._LOG_SQUARES), 1, df)
    np.testing.assert_allclose(fixed_b._imhof_tail(np.full(df, 1 / df)), expected, atol=1e-9)
