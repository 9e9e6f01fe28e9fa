"""`advise` reads a fit's frame, a file's keys and codes for missing values as a test does."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import mcsim
from mcsim import InputError
from mcsim.api.advice.subject import subject_of

VALUES = np.random.default_rng(0).normal(size=(2, 40)).round(3)
DATES = pd.date_range("1990-01-01", periods=40, freq="QS")
FRAME = pd.DataFrame({"y": VALUES[0], "x": VALUES[1]})


@pytest.mark.filterwarnings("ignore:Using dict data:DeprecationWarning")
@pytest.mark.parametrize(
    "dates",
    [{"date": DATES}, {"year": DATES.year, "quarter": DATES.quarter}, {"q": DATES.to_period()}],
    ids=["dates", "parts", "periods"],
)
@pytest.mark.parametrize(
    "hold",
    [
        lambda frame: frame,
        lambda frame: frame.set_axis([7] * len(frame)),
        lambda frame: {name: column.to_numpy() for name, column in frame.items()},
    ],
    ids=["frame", "repeated labels", "dict"],
)
def test_the_dates_in_a_fits_frame_order_its_rows(dates, hold):
    frame = FRAME.assign(**dates, x=FRAME["x"].drop(0)).sample(frac=1, random_state=0)
    fit = smf.ols("y ~ x", hold(frame)).fit()
    with pytest.warns(UserWarning) as caught:
        subject = subject_of(fit)
    assert ["sorted by date" in str(each.message) for each in caught] == [True]
    np.testing.assert_array_equal(subject.data.values, VALUES[:, 1:])


def test_a_fits_rows_may_be_a_subset_or_keep_their_order():
    frame = FRAME.assign(date=DATES)[::-1]
    fit = smf.ols("y ~ x", frame, subset=frame["date"] >= DATES[8]).fit()
    with pytest.warns(UserWarning, match="sorted by date"):
        np.testing.assert_array_equal(subject_of(fit).data.values, VALUES[:, 8:])
    np.testing.assert_array_equal(subject_of(fit, date="none").data.values, VALUES[:, :7:-1])


def test_a_code_is_refused_at_the_users_own_row():
    frame = FRAME.assign(x=FRAME["x"].mask(FRAME.index == 20, -99))
    for given in ({"y": "y ~ x", "data": frame}, {"y": frame["y"], "X": frame["x"]}):
        with pytest.raises(InputError, match=r"^index 20: .*\(column x\) is -99.*na_values=-99"):
            mcsim.advise(**given)


def test_sheet_and_decimal_reach_the_file(tmp_path):
    book = tmp_path / "book.xlsx"
    with pd.ExcelWriter(book) as writer:
        FRAME[::-1].to_excel(writer, sheet_name="US", index=False)
        FRAME.to_excel(writer, sheet_name="UK", index=False)
    np.testing.assert_array_equal(subject_of("y ~ x", data=book, sheet="UK").data.values, VALUES)
    with pytest.raises(InputError, match="unknown sheet 'FR'"):
        mcsim.advise("y ~ x", data=book, sheet="FR")
    with pytest.raises(InputError, match="Use point or comma"):
        mcsim.advise("y ~ x", data=book, sheet="UK", decimal="dot")
    with pytest.raises(InputError, match="are for a file"):
        mcsim.advise(VALUES[0], sheet="UK")
