"""Dates under any header, codes for missing values, and remedies that can be followed."""

import warnings

import numpy as np
import pandas as pd
import pytest

import mcsim
from mcsim import InputError
from mcsim.compose.datasets.named import named_sample
from mcsim.compose.datasets.samples import sample_of

Y, X = np.random.default_rng(0).normal(size=(2, 30)).round(3)
FRAME = pd.DataFrame({"y": Y, "x": X})
MONTHS = pd.date_range("1998-01-01", periods=30, freq="MS")
QUARTERS = pd.date_range("1998-01-01", periods=30, freq="QS")
YEARS = range(1990, 2020)

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(params=["frame", "file"])
def hold(request, tmp_path):
    def saved(frame):
        frame.to_csv(tmp_path / "data.csv", index=False)
        return tmp_path / "data.csv"

    return saved if request.param == "file" else lambda frame: frame.reset_index(drop=True)


def y_of(data, **keys):
    return named_sample(data, ["y"], **keys)[0, :, 0]


def assert_read_either_way(hold, frame):
    np.testing.assert_array_equal(y_of(hold(frame)), Y)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(sorted by date|rows were reversed)")
        np.testing.assert_array_equal(y_of(hold(frame[::-1])), Y)


CALENDAR = {
    "caldt": QUARTERS.strftime("%Y%m%d").astype(int),
    "ym": MONTHS.year * 100 + MONTHS.month,
    "yq": QUARTERS.year * 10 + QUARTERS.quarter,
    "obs": (MONTHS.year + MONTHS.month / 100).round(2),
    "eviews": QUARTERS.year + QUARTERS.quarter / 10,
    "when": 1990 + np.arange(30) / 4,
    "twelfths": (1990 + np.arange(30) / 12).round(2),
}


@pytest.mark.parametrize("header", CALENDAR)
def test_numbers_that_spell_dates_order_the_rows_under_any_header(hold, header):
    frame = FRAME.assign(**{header: CALENDAR[header]})
    assert_read_either_way(hold, frame)
    assert_read_either_way(hold, frame.rename(columns={header: "date"}))
    with pytest.warns(UserWarning, match=f"{header} may hold dates, and is out of order"):
        y_of(hold(frame.sample(frac=1, random_state=0)))


def test_a_reversal_by_an_unlisted_header_is_announced_and_can_be_declined(hold):
    data = hold(FRAME.assign(caldt=CALENDAR["caldt"])[::-1])
    with pytest.warns(UserWarning) as caught:
        y_of(data)
    assert "caldt reads as dates, newest first" in str(caught[0].message)
    np.testing.assert_array_equal(y_of(data, date="none"), Y[::-1])


@pytest.mark.parametrize(
    "counts",
    [456 + np.arange(30), (MONTHS - pd.Timestamp("1960")).days, 1990 + np.arange(30) / 52],
    ids=["months", "days", "weeks"],
)
def test_other_numbers_that_fall_steadily_get_a_warning_that_names_date(hold, counts):
    frame = FRAME.assign(obs=counts)
    np.testing.assert_array_equal(y_of(hold(frame)), Y)
    with pytest.warns(UserWarning, match="falls steadily.*set date to obs"):
        np.testing.assert_array_equal(y_of(hold(frame[::-1])), Y[::-1])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*sorted by date")
        np.testing.assert_array_equal(y_of(hold(frame[::-1]), date="obs"), Y)


def test_measurements_are_not_taken_for_dates(hold):
    frame = FRAME.assign(
        price=1990 + (40 * X).round() / 4,
        stock=9000 - np.cumsum((100 * X**2).round() + 1),
        band=["1000-1500", "1500-2000"] * 15,
    )
    np.testing.assert_array_equal(y_of(hold(frame)), Y)


FISCAL = [f"{year}/{(year + 1) % 100:02}" for year in YEARS]


@pytest.mark.parametrize(
    "dates",
    [
        FISCAL,
        [each.replace("/", "-") for each in FISCAL],
        [f"FY{each[2:]}" for each in FISCAL],
        [f"{year}–{year + 1}" for year in YEARS],
        QUARTERS.to_period().astype(str),
    ],
    ids=lambda dates: dates[0],
)
def test_fiscal_years_and_quarters_are_read_without_a_word_from_pandas(hold, dates):
    assert_read_either_way(hold, FRAME.assign(date=dates))


@pytest.mark.parametrize("labels", [FISCAL, CALENDAR["caldt"], QUARTERS.year.map("Q1 {}".format)])
def test_an_index_of_such_dates_that_falls_gets_a_warning(labels):
    sample_of(pd.Series(Y, labels), None)
    with pytest.warns(UserWarning, match="do not increase"):
        sample_of(pd.Series(Y, labels)[::-1], None)


def test_a_year_may_stand_only_in_its_first_row(hold):
    years = QUARTERS.year.where(QUARTERS.quarter == 1)
    np.testing.assert_array_equal(y_of(hold(FRAME.assign(year=years, quarter=QUARTERS.quarter))), Y)


@pytest.mark.parametrize("code", [-99, -99.99])
def test_an_unlisted_code_is_refused_in_data_and_warned_of_in_arrays(hold, code):
    frame = FRAME.assign(y=np.where(np.arange(30) == 29, code, Y).astype(np.float32))
    with pytest.raises(InputError, match=rf"(row 31|index 29): .*Set na_values={code} "):
        y_of(hold(frame))
    with pytest.warns(UserWarning, match="leaves T = 29"):
        y_of(hold(frame), na_values=code)
    with pytest.warns(UserWarning, match=f"position 29: y is {code}, which looks like a code"):
        assert sample_of(frame["y"].to_numpy(), None)[0].size == 30
    assert y_of(hold(frame.assign(y=np.where(Y > 1, code, 100 * Y)))).size == 30


def estimate(formula, data, **keys):
    return mcsim.hypothesis_test(formula, data=data, variance="classical", check=False, **keys)


def test_sheet_and_decimal_are_keys_of_a_test(tmp_path):
    book, text = tmp_path / "book.xlsx", tmp_path / "text.csv"
    with pd.ExcelWriter(book) as writer:
        FRAME.to_excel(writer, sheet_name="US", index=False)
        FRAME.assign(y=2 * Y).to_excel(writer, sheet_name="2024", index=False)
    slope = np.polyfit(X, Y, 1)[0]
    assert estimate("y ~ x", book, sheet="US").estimate == pytest.approx(slope)
    assert estimate("y ~ x", book, sheet=2024).estimate == pytest.approx(2 * slope)
    (FRAME + 5).to_csv(text, sep=";", decimal=",", float_format="%.3f", index=False)
    assert estimate("y", text, decimal="comma").estimate == pytest.approx(Y.mean() + 5)
    assert estimate("y", text, decimal="point").estimate == pytest.approx(1000 * (Y.mean() + 5))
    with pytest.raises(InputError, match="Use point or comma"):
        estimate("y", text, decimal=",")


def test_the_warnings_of_gaps_say_what_lags_do():
    frame = FRAME.assign(date=MONTHS)
    with pytest.warns(UserWarning, match="so lags reach across a gap"):
        across = estimate("y ~ y[t-1]", frame.drop(index=10))
    rest = np.delete(Y, 10)
    assert across.estimate == pytest.approx(np.polyfit(rest[:-1], rest[1:], 1)[0])
    with pytest.warns(UserWarning, match="lags do not reach across a gap"):
        apart = estimate("y ~ y[t-1]", frame.assign(y=frame["y"].drop(10)), missing="drop")
    pairs = np.delete([Y[:-1], Y[1:]], [9, 10], axis=1)
    assert apart.estimate == pytest.approx(np.polyfit(*pairs, 1)[0])


def test_a_column_of_seasons_gets_a_hint(hold):
    with pytest.raises(InputError, match=r"as in \(season == 2\)"):
        named_sample(hold(FRAME.assign(season=["wet", "dry"] * 15)), ["y", "season"])


def test_a_fit_of_statsmodels_is_told_what_to_pass():
    from statsmodels.regression.linear_model import OLS

    with pytest.raises(InputError, match=r"only advise takes\. Pass its formula and frame"):
        mcsim.hypothesis_test(OLS(Y, X).fit())
