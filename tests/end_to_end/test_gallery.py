"""The gallery's studies at a small size: each shows what its page says, and can be copied."""

import re
import shutil
from pathlib import Path

import pytest
from support import ROOT, caveats

import mcsim
from mcsim.cli.main import execute
from mcsim.compose.config import bundled

GALLERY = bundled.gallery()


def shown(name, replications, by, invalid=(), **keys):
    """The estimates by the given columns. Only the `invalid` methods may get a caveat."""
    results = mcsim.load(name, replications=replications, **keys).run(progress=False, n_jobs=1)
    assert set(caveats(results)) == set(invalid)
    return results.summary.set_index(by)["estimate"].to_dict()


def test_kernels_remove_part_of_whites_bias():
    got = shown("hac_kernels", 500, ["measure", "estimator"], ["interval"], grid={"rho": 0.7})
    # White's variance tends to 1, and the true one is (1 + ρ²)/(1 − ρ²).
    assert got["bias", "White (no lags)"] == pytest.approx(1 - 1.49 / 0.51, abs=0.1)
    for kernel in ("Bartlett", "Parzen", "Quadratic spectral"):
        assert -1.2 < got["bias", kernel] < -0.6
        assert got["coverage", "White (no lags)"] + 0.08 < got["coverage", kernel] < 0.92


def test_fewer_degrees_of_freedom_buy_size_with_power():
    by = ["measure", "method", "delta", "nu"]
    got = shown("size_power_tradeoff", 4000, by, grid={"nu": [4, 20]})
    assert got["rejection", "cosine", 0, 4] == pytest.approx(0.05, abs=0.012)
    assert got["rejection", "cosine", 0, 20] > got["rejection", "cosine", 0, 4] + 0.01
    for method in ("cosine", "newey_west"):
        low, high = (got["size_corrected_power", method, 2.5, nu] for nu in (4, 20))
        assert low + 0.05 < high < 0.75  # a known variance gives Φ(2.5 − 1.96) = 0.705


def test_the_correction_cuts_diebold_and_marianos_excess_size():
    got = shown("diebold_mariano", 2000, ["method", "h"], grid={"T": 16, "h": [1, 6]})
    assert got["hln", 1] == pytest.approx(0.05, abs=0.02)
    assert got["dm", 6] > 2 * got["hln", 6] > 2 * got["fixed_b", 6] > 0.1


def test_garch_defeats_only_the_iid_bootstrap():
    got = shown("wild_bootstrap_garch", 600, "method", ["iid"], grid={"rho": 0, "arch": 0.2})
    for method in ("recursive_wild", "fixed_wild", "pairwise"):
        assert got[method] == pytest.approx(0.9, abs=0.05)
        assert got["iid"] < got[method] - 0.04


def test_the_predictive_slope_has_stambaughs_bias():
    got = shown("predictive_regression", 2000, ["measure", "corr"], grid={"rho": 0.9})
    for corr in (0, -0.5, -0.95):
        assert got["bias", corr] == pytest.approx(-corr * (1 + 3 * 0.9) / 100, abs=0.006)
    assert got["rejection", 0] == pytest.approx(0.05, abs=0.015)
    assert got["rejection", -0.95] > 0.1


def test_dfgls_has_half_power_where_it_detrends():
    got = shown("unit_root_power", 1500, ["method", "trend", "c"], grid={"c": [0, 7, 13.5]})
    for trend, c in (("constant", 7), ("linear", 13.5)):
        assert got["adf", trend, 0] == pytest.approx(0.05, abs=0.02)
        assert got["dfgls", trend, 0] == pytest.approx(0.05, abs=0.02)
        assert got["dfgls", trend, c] == pytest.approx(0.5, abs=0.07)
        assert got["adf", trend, c] < got["dfgls", trend, c] - 0.1
        assert got["kpss", trend, 0] > got["kpss", trend, c] > 0.3


def test_short_blocks_miss_the_same_variance_in_every_method():
    grid = {"rho": 0.7, "block": [2, 20]}
    got = shown("dependent_wild_bootstrap", 600, ["method", "block"], grid=grid)
    for method in ("dependent_wild", "moving_blocks", "tapered_blocks", "subsampling"):
        # Blocks of 2 see the share 1 − ρ of the variance, and 2Φ(1.96√0.3) − 1 = 0.717.
        assert got[method, 2] == pytest.approx(0.717, abs=0.06)
        assert got[method, 20] > 0.84


def test_an_early_fall_in_variance_misleads_all_but_the_wild_bootstrap():
    grid = {"tau": 0.2, "ratio": [0.2, 1]}
    got = shown(
        "unit_root_variance_break", 600, ["method", "ratio"], ["dickey_fuller", "efron"], grid=grid
    )
    assert got["wild", 0.2] < 0.09 < 0.4 < min(got["dickey_fuller", 0.2], got["efron", 0.2])
    for method in ("dickey_fuller", "efron", "wild"):
        assert got[method, 1] == pytest.approx(0.05, abs=0.03)


def test_the_delta_method_decays_with_the_horizon_and_percentiles_ignore_it():
    got = shown("impulse_responses", 400, ["method", "h"], grid={"rho": 0.9, "h": [1, 8]})
    assert got["delta", 8] < got["delta", 1] - 0.05
    assert got["percentile", 8] == got["percentile", 1]  # ρ⁸ rises with ρ
    assert got["percentile_t", 8] == pytest.approx(0.95, abs=0.04)


def test_a_short_var_misses_the_echo_that_a_projection_finds():
    got = shown("local_projections", 500, ["measure", "method", "h"], grid={"h": [4, 12]})
    assert got["bias", "var1", 4] == pytest.approx(-0.3, abs=0.04)  # the whole echo
    assert got["coverage", "var1", 4] < 0.2 < 0.88 < got["coverage", "projection", 4]
    assert got["rmse", "var1", 12] < got["rmse", "var4", 12] < got["rmse", "projection", 12]


def test_an_untested_lag_restores_the_size_of_a_causality_test():
    got = shown("granger_causality", 1000, "method", grid={"T": 200, "rho": 1}, B=39)
    assert got["extra_lag"] == pytest.approx(0.05, abs=0.02)
    assert got["f_test"] > max(0.09, got["bootstrap"] + 0.02)


def test_a_spurious_regression_gets_worse_with_more_data():
    grid = {"rho": 1, "T": [50, 400]}
    got = shown("spurious_regression", 1000, ["method", "T"], ["levels", "hac"], grid=grid)
    assert 0.6 < got["levels", 50] < got["levels", 400] - 0.1
    assert got["hac", 400] == pytest.approx(got["hac", 50], abs=0.07)
    assert got["lags", 400] == pytest.approx(0.05, abs=0.02)


def test_only_anderson_and_rubins_test_survives_weak_instruments():
    grid = {"corr": 0.95, "strength": [1, 100]}
    got = shown("weak_instruments", 1000, ["method", "strength"], ["tsls"], grid=grid)
    assert got["tsls", 1] > 0.4
    for exact in (("tsls", 100), ("anderson_rubin", 1), ("anderson_rubin", 100)):
        assert got[exact] == pytest.approx(0.05, abs=0.025)


def test_the_search_for_a_break_needs_its_own_critical_value():
    grid = {"T": 30, "shift": [0, 8]}
    got = shown("structural_break", 1000, ["method", "shift"], ["naive"], grid=grid)
    assert got["naive", 0] > 0.25
    assert got["simulated", 0] == pytest.approx(0.05, abs=0.02)
    assert got["andrews", 8] == pytest.approx(got["simulated", 8], abs=0.03)
    assert got["simulated", 8] > 0.8


def test_autocorrelated_returns_mislead_the_plain_test_of_sharpe_ratios():
    got = shown("sharpe_ratios", 1000, "method", ["independent"], grid={"T": 240, "rho": 0.4}, B=39)
    # The variance of a mean is 1.4/0.6 times that assumed, and 2Φ(−1.96√(0.6/1.4)) = 0.2.
    assert got["independent"] == pytest.approx(0.2, abs=0.04)
    assert max(got["hac"], got["circular_blocks"]) < 0.1


def test_garch_misleads_only_the_plain_ljung_box_test():
    got = shown(
        "ljung_box_garch", 1000, "method", ["ljung_box"], grid={"T": 200, "arch": 0.2}, B=39
    )
    assert got["ljung_box"] > 0.18
    assert [got["robust"], got["wild"]] == pytest.approx([0.05, 0.05], abs=0.025)


@pytest.mark.parametrize("name", GALLERY)
def test_a_study_is_short_stands_alone_and_opens_with_its_question(name):
    lines = GALLERY[name].read_text(encoding="utf-8").splitlines()
    assert len(lines) <= 40
    assert max(map(len, lines)) <= 100
    assert re.fullmatch(r"# .*\?", lines[0])
    assert not any(line.startswith("defaults") or "_target_" in line for line in lines)


def test_the_command_and_the_page_list_every_study(capsys):
    assert execute([]) == 0
    listing = capsys.readouterr().out.partition("\nGallery\n")[2].partition("\n\n")[0]
    assert re.findall(r"^  (\w+)", listing, re.MULTILINE) == list(GALLERY)
    page = (ROOT / "docs/gallery.md").read_text(encoding="utf-8")
    assert len(GALLERY) == 16
    assert sorted(re.findall(r"\(gallery/(\w+)\.png\)", page)) == list(GALLERY)
    assert sorted(re.findall(r"\): `(\w+)`", page)) == list(GALLERY)


@pytest.mark.parametrize("name", ["hac_kernels", "impulse_responses"])
def test_a_copy_runs_and_draws_its_figure(name):
    assert execute(["new", "mine", f"from={name}"]) == 0
    assert Path("mine.yaml").read_text("utf-8").partition("\n")[2] == GALLERY[name].read_text(
        "utf-8"
    )
    assert execute(["experiment=mine.yaml", "replications=8", "n_jobs=1"]) == 0
    assert list(Path("figures").glob("mine*.png"))


def test_a_copy_takes_the_functions_of_its_study_along():
    assert execute(["new", "mine", f"from={bundled.EARLIER / 'impulse_responses.yaml'}"]) == 0
    assert Path("impulse_responses.py").is_file()
    assert execute(["experiment=mine.yaml", "replications=8", "n_jobs=1", "plot=null"]) == 0


def extension(text):
    """The coverages of a file that extends the study of impulse responses."""
    Path("mine.yaml").write_text(f"defaults: [impulse_responses, _self_]\n{text}", "utf-8")
    study = mcsim.load("mine.yaml", methods="delta", replications=200, grid={"rho": 0.9})
    return list(study.run(progress=False, n_jobs=1).summary["estimate"])


@pytest.mark.parametrize(
    "text",
    [
        "statistic: {horizons: 12}",
        "statistic: {_target_: impulse_responses.ar1_responses}",
        "statistic: {_target_: own_responses.ar1_responses, truth: rho^h}",
        "grid: {component: h - 1}",
    ],
)
def test_an_extension_of_the_study_that_called_python_keeps_its_numbers(text):
    shutil.copy(bundled.EARLIER / "impulse_responses.py", "own_responses.py")
    with pytest.warns(UserWarning, match="earlier version"):
        found = extension(text)
    assert found == extension("")


def test_a_mistake_in_an_extension_is_judged_by_todays_study():
    with pytest.raises(mcsim.InputError, match="Did you mean 'horizon'"):
        extension("statistic: {horizn: 12}")
