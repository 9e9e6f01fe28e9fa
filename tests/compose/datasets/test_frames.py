"""Frames of any library, dicts and files give the sample that the plain arrays do."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import mcsim
from mcsim import InputError
from mcsim.cli.main import execute
from mcsim.common.part import describe
from mcsim.compose.datasets.named import column_names, named_data, named_sample
from mcsim.compose.datasets.samples import sample_of
from mcsim.compose.design.build import build
from mcsim.compose.design.scope import Resources, Scope
from mcsim.parts.dgp.base import DGP

DATES = pd.date_range("2001-01-01", periods=30, freq="MS")
NUMBERS = np.random.default_rng(0).normal(size=(2, 30)).round(3)
FRAME = pd.DataFrame({"date": DATES, "y": NUMBERS[0], "note": "a", "x": NUMBERS[1]})

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def saved(frame):
    frame.to_csv("data.csv", index=False)
    return Path("data.csv")


HOLDERS = {
    "pandas": lambda frame: frame,
    "pandas with an index": lambda frame: frame.set_index("date"),
    "polars": pl.from_pandas,
    "polars with days": lambda frame: pl.from_pandas(frame).cast({"date": pl.Date}),
    "polars with text": lambda frame: pl.read_csv(saved(frame)),
    "lazy polars": lambda frame: pl.from_pandas(frame).lazy(),
    "arrow": lambda frame: pa.Table.from_pandas(frame, preserve_index=False),
    "arrays": lambda frame: {name: column.to_numpy() for name, column in frame.items()},
    "series": lambda frame: dict(frame.set_index("date").items()),
    "path": saved,
    "name of a file": lambda frame: str(saved(frame)),
}
holders = pytest.mark.parametrize("hold", HOLDERS.values(), ids=HOLDERS)


@holders
def test_named_columns_come_in_time_order(hold):
    assert column_names(hold(FRAME))[-3:] == ["y", "note", "x"]
    with pytest.warns(UserWarning, match="sorted by date"):
        sample = named_sample(hold(FRAME.sample(frac=1, random_state=0)), ["x", "y"])
    np.testing.assert_array_equal(sample, NUMBERS[::-1, :, None])
    with pytest.raises(InputError, match="unknown column 'yy'"):
        named_sample(hold(FRAME), ["yy"])


@holders
def test_rows_left_out_are_reported(hold):
    frame = FRAME.copy()
    frame.loc[[0, 7], "y"], frame.loc[[8, 20], "x"] = np.nan, -9
    with pytest.raises(InputError, match="missing=drop"):
        named_sample(hold(frame), ["y", "x"])
    with pytest.warns(UserWarning, match="1 at the start"):  # noqa: SIM117
        with pytest.warns(UserWarning, match="inside the sample: 3, the first at 2001-08-01"):
            data = named_data(hold(frame), ["y", "x"], missing="drop", na_values=-9)
    np.testing.assert_array_equal(data.sample[..., 0], np.delete(NUMBERS, [0, 7, 8, 20], axis=1))
    assert data.after_gaps.tolist() == [6, 17]
    assert data.place(6) == "2001-10-01"


def test_polars_dates_order_both_y_and_x():
    frame, indexed = pl.from_pandas(FRAME[::-1]), FRAME[::-1].set_index("date")
    for y, X in [
        (frame["date", "y"], frame["x"]),
        (frame["y"], frame["x", "date"]),
        (frame["date", "y"], frame["date", "x"]),
        (frame["date", "y"], frame["x"].to_numpy()),
        (indexed["y"], frame["x"]),
        (FRAME[::-1]["y"], FRAME[::-1][["date", "x"]]),
    ]:
        with pytest.warns(UserWarning, match="sorted by date"):
            np.testing.assert_array_equal(sample_of(y, X)[0][..., 0], NUMBERS)


def test_tests_and_intervals_take_polars():
    frame = pl.from_pandas(FRAME)
    for function in (mcsim.hypothesis_test, mcsim.confidence_interval):
        expected = function(*NUMBERS, variance="hc1")
        assert function(frame["y"], frame["date", "x"], coefficient="x", variance="hc1") == expected


def test_advice_and_fitted_processes_leave_out_the_same_rows():
    warnings.filterwarnings("ignore", "rows with missing values were left out")
    frame = FRAME.copy()
    frame.loc[7, "y"], frame.loc[20, "y"] = np.nan, -9
    kept = np.delete(NUMBERS[0], [7, 20])
    keys = {"missing": "drop", "na_values": -9}
    effort = {"methods": "white", "replications": 200, "n_jobs": 1}

    words = [f"{key}={value}" for key, value in (keys | effort).items()]
    assert execute(["advise", str(saved(frame)), "y=y", "name=file", *words]) == 0
    y = pl.from_pandas(frame)["date", "y"]
    assert mcsim.advise(y, **keys, **effort, progress=False).folder.name == "advice-y"
    for folder in ("file", "advice-y"):
        (written,) = Path("results", folder).glob("data-*.csv")
        np.testing.assert_array_equal(pd.read_csv(written)["y"], kept)

    def fitted(file, **more):
        dgp = {"name": "fitted", "file": str(file), "y": "y", **more}
        return build(DGP, dgp, Scope({}, Resources(["."])))

    assert describe(fitted("data.csv", **keys)) == describe(fitted(written))


@pytest.mark.parametrize(
    ("columns", "date"),
    [
        ({"day": DATES.strftime("%d/%m/%Y")}, None),
        ({"year": DATES.year, "month": DATES.month}, None),
        ({"stamp": "2024-04-19", "quarter": DATES}, None),
        ({"wave": range(30)}, "wave"),
    ],
)
def test_dates_in_a_frame_may_be_spelt_as_in_a_file(columns, date):
    frame = FRAME.drop(columns="date").assign(**columns)[::-1]
    with pytest.warns(UserWarning, match="sorted by date"):
        assert named_sample(frame, ["y"], date=date).ravel().tolist() == NUMBERS[0].tolist()
    assert named_sample(frame, ["y"], date="none").ravel().tolist() == NUMBERS[0, ::-1].tolist()
