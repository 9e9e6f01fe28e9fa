"""What a study probably did not mean is said, and messages point the right way."""

import warnings
from pathlib import Path

import pytest
from support import summary

import mcsim


def trending(rng, T, trend="constant"):
    return rng.standard_normal(T).cumsum()


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"grid": {"rho": ["0.5 -0.3"]}}, "0.2. Is a comma missing"),
        ({"dgp": {"name": "arma", "ar": ["0.5 -0.3"]}}, "dgp.ar.*comma"),
        ({"grid": {"rho": [0, 0.5]}, "exclude": [{"rho": 0.3}]}, "matches no cell"),
        ({"grid": {"rho": [0, 0.5]}, "exclude": ["rho > 2"]}, "matches no cell"),
        ({"dgp": trending, "statistic": "adf", "grid": {"trend": "linear"}}, "trending and adf"),
    ],
)
def test_each_is_warned_of_once(keys, expected):
    with pytest.warns(UserWarning, match=expected) as heard:
        summary(**{"dgp": "ar1", "T": 40, "replications": 2} | keys)
    assert len(heard) == 1


def test_what_is_written_plainly_is_not():
    with warnings.catch_warnings(action="error"):
        mcsim.Study(dgp="ar1", grid={"T": 40, "rho": ["0.5 - 0.3", "1 -5/T"]}, exclude="rho > 0.5")
        dgp = {"_target_": trending, "trend": "trend"}
        mcsim.Study(dgp=dgp, statistic="adf", grid={"T": 40, "trend": "linear"})


def test_a_mean_that_is_zero_but_for_rounding_is_known():
    dgp = {"name": "regression", "errors": {"name": "iid", "mean": -3e-15}}
    assert summary(dgp=dgp, T=30, measures="truth", replications=2)["estimate"].item() == 0


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"measures": ["power"]}, "Did you mean 'rejection'"),
        ({"methods": ["moving_blocks"], "grid": {"l": [2, 4]}}, "Did you mean 'block'"),
        ({"dgp": lambda rng, T: None}, "Add a return statement"),
        ({"name": "aux"}, "cannot name"),
        ({"name": "COM1.txt"}, "cannot name"),
    ],
)
def test_messages(keys, expected):
    with pytest.raises(mcsim.InputError, match=expected):
        mcsim.Study(**{"dgp": "ar1", "T": 40} | keys)


def test_a_power_grid_that_leaves_the_null_true_says_so():
    with pytest.warns(
        UserWarning, match="grid=power sets a null value that is not known to be false"
    ):
        mcsim.Study(dgp="andrews", test="hac_slope", grid="power")
    with warnings.catch_warnings(action="error"):
        mcsim.Study(dgp="ar1", test="hac_mean", grid="power")


def test_a_misspelt_axis_in_an_option_of_ones_own_is_named():
    Path("configs/grid").mkdir(parents=True)
    Path("configs/grid/mine.yaml").write_text("T: [40]\nrhoo: [0, 0.5]\n")
    with pytest.warns(UserWarning, match="rhoo of mine.yaml is not used.*mean 'rho'"):
        mcsim.Study(dgp="ar1", grid="mine")


def test_a_key_in_two_spellings_is_refused():
    with pytest.raises(mcsim.InputError, match="rho is given twice"):
        mcsim.Study(dgp="ar1", grid={"T": 40, "ρ": 0.1, "rho": 0.2})
