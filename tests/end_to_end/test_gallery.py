"""The gallery's studies at a small size: each shows what its page says, and can be copied."""

import re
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
    got = shown("impulse_responses", 400, ["method", "h"], grid={"rho": 0.9})
    assert got["delta", 8] < got["delta", 1] - 0.05
    assert got["percentile", 8] == got["percentile", 1]  # ρ⁸ rises with ρ
    assert got["percentile_t", 8] == pytest.approx(0.95, abs=0.04)


@pytest.mark.parametrize("name", GALLERY)
def test_a_study_is_short_stands_alone_and_opens_with_its_question(name):
    lines = GALLERY[name].read_text(encoding="utf-8").splitlines()
    assert len(lines) <= 40
    assert max(map(len, lines)) <= 100
    assert re.fullmatch(r"# .*\?", lines[0])
    assert not any(line.startswith("defaults") for line in lines)


def test_the_users_function_is_short():
    (module,) = bundled.GALLERY.glob("*.py")
    assert len(module.read_text(encoding="utf-8").splitlines()) <= 15


def test_the_command_and_the_page_list_every_study(capsys):
    assert execute([]) == 0
    listing = capsys.readouterr().out.partition("\nGallery\n")[2].partition("\n\n")[0]
    assert re.findall(r"^  (\w+)", listing, re.MULTILINE) == list(GALLERY)
    page = (ROOT / "docs/gallery.md").read_text(encoding="utf-8")
    assert len(GALLERY) == 9
    assert sorted(re.findall(r"\(gallery/(\w+)\.png\)", page)) == list(GALLERY)
    assert sorted(re.findall(r"experiment=(\w+)`", page)) == list(GALLERY)


@pytest.mark.parametrize("name", ["hac_kernels", "impulse_responses"])
def test_a_copy_runs_and_draws_its_figure(name):
    assert execute(["new", "mine", f"from={name}"]) == 0
    assert Path("mine.yaml").read_text("utf-8").partition("\n")[2] == GALLERY[name].read_text(
        "utf-8"
    )
    assert execute(["experiment=mine.yaml", "replications=8", "n_jobs=1"]) == 0
    assert list(Path("figures").glob("mine*.png"))
