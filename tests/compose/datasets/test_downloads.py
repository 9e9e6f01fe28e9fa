"""Files as publishers and programs write them: what they say of themselves is heeded."""

import io
import re
import subprocess
import sys
import warnings
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mcsim import InputError
from mcsim.compose.datasets.columns import read_columns
from mcsim.compose.datasets.named import column_names
from mcsim.compose.datasets.samples import sample_of

MONTHS = pd.date_range("2010-01-01", periods=48, freq="MS")
V = np.random.default_rng(0).normal(5, 1, 48).round(2)
FRAME = pd.DataFrame({"date": MONTHS, "v": V})
CLEAN = FRAME.to_csv(index=False, lineterminator="\n")

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def read(content, x=(), name="data", **keys):
    if isinstance(content, pd.DataFrame):
        content = content.to_csv(index=False)
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    y, X = read_columns(Path(name), "v", x, **keys)
    return (y, X) if x else y


def assert_clean(y, dates=MONTHS):
    assert y.tolist() == V.tolist() and list(y.index) == list(dates)


def counted(dates):
    return pd.DataFrame({"date": list(dates), "v": np.arange(len(dates))})


def rows(form, dates=MONTHS):
    return "".join(date.strftime(form).format(v=v) + "\n" for date, v in zip(dates, V, strict=True))


CENTURY = pd.date_range("1913-01-01", "2023-10-01", freq="QS")
NIGHT = pd.date_range("2023-11-04 22:00", periods=40, freq="15min", tz="America/New_York")
UTC_NIGHT = NIGHT.tz_convert(None)


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    ("dates", "texts"),
    [
        (days := pd.date_range("2019-11-01", periods=70), days.strftime("%y-%m-%d")),
        (MONTHS, MONTHS.strftime("%y/%m/%d")),
        (years := pd.date_range("2010", periods=15, freq="YS"), years.strftime("%d/%m/%y")),
        (CENTURY, CENTURY.strftime("%b-%y")),
        (CENTURY, CENTURY.strftime("%m/%d/%y")),
        (CENTURY, CENTURY.to_period().strftime("%qQ%y")),
        (UTC_NIGHT, NIGHT.strftime("%a %b %d %Y %H:%M:%S GMT%z")),
        (UTC_NIGHT, NIGHT.strftime("%a %b %d %Y %H:%M:%S GMT%z (%Z)")),
        (
            UTC_NIGHT,
            NIGHT.strftime("%Y-%m-%d %H:%M UTC%z").str.replace(r"0(.)00$", r"\1", regex=True),
        ),
    ],
)
def test_dates_that_are_easily_misread(dates, texts, step):
    y = read(counted(texts)[::step])
    assert y.tolist() == [*range(len(dates))] and list(y.index) == list(dates)


DOUBTFUL = {
    "a mistyped year": MONTHS.where(MONTHS != "2012-03-01", pd.Timestamp("2002-03-01")),
    "a mistyped month": MONTHS.where(MONTHS != "2012-03-01", pd.Timestamp("2012-08-01")),
    "two series": MONTHS.append(MONTHS),
    "the wrong century": MONTHS[:20].shift(1200).append(MONTHS[20:]),
}


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("dates", DOUBTFUL.values(), ids=DOUBTFUL)
def test_no_sorting_leaves_repeats_or_new_gaps(dates, step):
    frame = counted(dates)[::step]
    with pytest.raises(InputError, match=r"row \d+: date is out of order") as refusal:
        read(frame)
    assert "none" not in str(refusal.value)
    with pytest.warns(UserWarning) as caught:
        sample, _ = sample_of(frame.set_index("date")["v"], None)
    assert "out of order" in str(caught[0].message)
    assert sample.ravel().tolist() == [*range(len(dates))]


def test_days_without_a_year_are_not_sorted_as_years():
    with pytest.raises(InputError, match="out of order"):
        read(counted(pd.date_range("2021-01-01", periods=200).strftime("%b-%d")))


def test_local_times_keep_their_order_when_clocks_go_back():
    assert read(counted(NIGHT.tz_localize(None))).tolist() == [*range(40)]


@given(st.integers(0, 999), st.sampled_from(["shuffled", "as text", "halves", "one late"]))
def test_rows_out_of_order_are_sorted_despite_a_gap_of_their_own(seed, disorder):
    frame, cut = counted(MONTHS.delete([5, 6]).strftime("%b %Y")), 10 + seed % 30
    moved = {
        "shuffled": frame.sample(frac=1, random_state=seed),
        "as text": frame.sort_values("date"),
        "halves": frame.iloc[np.roll(np.arange(46), -cut)],
        "one late": frame.iloc[[*np.delete(np.arange(46), cut), cut]],
    }
    with pytest.warns(UserWarning, match="sorted by date"):
        assert read(moved[disorder]).tolist() == [*range(46)]


def test_the_dates_are_those_that_tell_the_rows_apart():
    years = pd.date_range("1970", periods=48, freq="YS")
    released = MONTHS + pd.to_timedelta(np.arange(48) * 37 % 90, "D")
    for stamps in ("19/04/24 23:00:00", ["2024-04-19", "2023-01-05"] * 24):
        first = {"LAST UPDATE": stamps, "v": V}
        assert_clean(read(pd.DataFrame(first | {"TIME_PERIOD": MONTHS.to_period()})[::-1]))
        assert_clean(read(pd.DataFrame(first | {"TIME_PERIOD": years.year})[::-1]), years)
        assert_clean(read(pd.DataFrame(first | {"year": MONTHS.year, "month": MONTHS.month})[::-1]))
    assert_clean(read(pd.DataFrame({"released": released, "month": MONTHS, "v": V})))


@pytest.mark.parametrize("step", [1, -1])
def test_a_fiscal_year_beside_calendar_months(step):
    months = MONTHS.shift(9)
    frame = pd.DataFrame({"FY": months.year + (months.month >= 10), "month": months.month, "v": V})
    assert_clean(read(frame[::step]), months)


def test_wide_digits_and_a_trailing_minus():
    assert read("v\n１２．５\n3.5-\n(2)\n").tolist() == [12.5, -3.5, -2]


def test_times_in_a_column_of_their_own():
    hours = pd.date_range("2024-03-01", periods=48, freq="h")
    lines = rows("%Y-%m-%d,%I:%M %p,{v}", hours).splitlines()
    assert_clean(read("\n".join(["Date,Time,v", *lines[::-1]])), hours)


@pytest.mark.parametrize(
    "top",
    [
        "sasdate,v\nTransform:,5\n",
        "sasdate,v\nfactors,1\ntransform,5\n",
        "Price,v\nTicker,SPY\nDate,\n",
        "Price,v\nTicker,7203.T\nDate,\n",
        "date,v\n,per cent\n,adjusted\n",
    ],
)
def test_rows_that_describe_the_columns_are_skipped_aloud(top):
    text = top + rows("%m/%d/%Y,{v}")
    with pytest.warns(UserWarning, match="skipped: 2"):
        assert_clean(read(text, date="date" if "Date" in top else None))
    with pytest.warns(UserWarning, match="skipped: 2"):
        assert read(text, date="none").tolist() == V.tolist()
    assert column_names("data")[1] == "v"


def test_a_first_row_of_truth_values_is_data():
    assert read("v\nTRUE\nFALSE\nTRUE\n").tolist() == [1, 0, 1]


@pytest.mark.parametrize(
    "below",
    [
        "\n Annual: January-December\n,v,w\n2010,1,2\n2011,3,4\n\nEnd of file\n",
        "Equal weights\n,v,w\n" + rows("%Y%m,1,2"),
        "\nname,firms,size\nsmall,1,2\n",
    ],
    ids=["other dates", "the same dates", "other columns"],
)
def test_only_the_first_of_two_tables_is_read(below):
    with pytest.warns(UserWarning) as caught:
        assert_clean(read("Returns\n\n,v,w\n" + rows("%Y%m,{v},0") + below))
    assert re.match("another table starts in row 5[34]", str(caught[0].message))


def test_a_second_page_is_not_taken_for_a_second_table():
    lines = CLEAN.splitlines()
    with pytest.raises(InputError, match=r"row 22: .* Delete this header"):
        read("\n".join([*lines[:20], "", lines[0], *lines[20:]]))


@pytest.mark.parametrize("line", ["2011-13-01,1", "2011 average,1", "Median,1", ",1"])
def test_no_refusal_advises_to_ignore_the_dates(line):
    with pytest.raises(InputError, match=r"row 50.* delete the row") as refusal:
        read(CLEAN + line)
    assert "none" not in str(refusal.value)


@pytest.mark.parametrize("cells", [("", "."), ("-999", "-99.99"), ("#DIV/0!", "#N/A")])
def test_the_keys_that_refusals_name_give_the_other_rows(cells):
    frame = FRAME.astype({"v": object})
    frame.loc[[7, 30], "v"] = cells
    keys = {}
    warnings.simplefilter("ignore")
    for _ in range(3):
        try:
            y = read(frame, **keys)
        except InputError as error:
            key, value = re.search(r"(missing|na_values)=(\S+)", str(error)).groups()
            keys[key] = value if key == "missing" else value.split(",")
    assert sample_of(y, None, "drop")[0].ravel().tolist() == np.delete(V, [7, 30]).tolist()


def test_codes_match_however_the_number_is_written_or_stored():
    text = "v;n\n1,5;1\n-9,0;2\nk.A.;3\n2;4\n"
    y = read(text, missing="drop", na_values=[-9, "K.A."])
    assert y.isna().tolist() == [False, True, True, False]
    single = pd.DataFrame({"v": np.float32([1, -7.77, 2])}).to_parquet()
    assert read(single, missing="drop", na_values=-7.77).isna().tolist() == [False, True, False]


def stata(frame, **keys):
    file = io.BytesIO()
    frame.to_stata(file, write_index=False, version=118, **keys)
    return file.getvalue()


def test_stata_labels_that_mean_missing():
    v = np.int8([0, 3, -9, 10, 5, 98, 7, 1, 9])
    labels = {-9: "Refused", 98: "don't know", 0: "not at all", 10: "fully"}
    raw = stata(pd.DataFrame({"v": v}), value_labels={"v": labels})
    # In Stata a set of labels has a name of its own, which pandas cannot write.
    start = raw.index(b"<value_label_names>")
    raw = raw[:start] + raw[start:].replace(b"v" + bytes(128), b"scale" + bytes(124))
    with pytest.warns(UserWarning, match='-9 as "Refused", 98 as "don\'t know" in v'):
        assert read(raw, missing="drop").dropna().tolist() == [0, 3, 10, 5, 7, 1, 9]


def test_other_stata_labels_that_stand_apart_are_named():
    raw = stata(pd.DataFrame({"v": np.int8([0, 3, -1, 2])}), value_labels={"v": {-1: "weiß nicht"}})
    with pytest.warns(UserWarning, match="weiß nicht.*na_values=-1"):
        read(raw)
    assert read(raw, na_values=-1, missing="drop").dropna().tolist() == [0, 3, 2]


def test_stata_categories_get_a_warning_but_dummies_do_not():
    regime = pd.Categorical.from_codes(np.arange(48) % 3, ["peg", "float", "band"])
    crisis = pd.Categorical.from_codes(np.arange(48) % 2, ["no", "yes"])
    raw = stata(FRAME.assign(regime=regime, crisis=crisis))
    with pytest.warns(UserWarning, match="regime.* holds categories"):
        sample_of(*read(raw, ["regime"]))
    assert sample_of(*read(raw, ["crisis"]))[0][1].sum() == 24
    with pytest.warns(UserWarning, match='v holds categories.*0 as "peg"'):
        read(stata(pd.DataFrame({"v": regime})))


def test_parquets_index_orders_the_rows():
    years = pd.date_range("1970", periods=48, freq="YS")
    values = pd.DataFrame({"due": MONTHS[::-1], "v": V})
    assert_clean(read(values.set_axis(MONTHS)[::-1].to_parquet()))
    assert_clean(read(FRAME.set_index("date", drop=False)[::-1].to_parquet()))
    assert_clean(read(values[["v"]].set_axis(range(1970, 2018))[::-1].to_parquet()), years)
    panel = pd.MultiIndex.from_product([["FR"], MONTHS.to_period()])
    assert_clean(read(values.set_axis(panel)[::-1].to_parquet()))
    assert read(values[["v"]][::-1].to_parquet()).tolist() == V[::-1].tolist()


def test_periods_in_parquet_are_known_to_a_fresh_process():
    FRAME.set_index("date").to_period().rename_axis(None)[::-1].to_parquet("data.parquet")
    program = (
        "import pathlib; from mcsim.compose.datasets.columns import read_columns;"
        "print(read_columns(pathlib.Path('data.parquet'), 'v')[0].tolist())"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == str(
        V.tolist()
    )


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def workbook(cells, stored=(), computed=False):
    """A column v. Its formulas get the `stored` values, which openpyxl cannot write."""
    book, file, values = openpyxl.Workbook(), io.BytesIO(), iter(stored)
    for cell in ["v", *cells]:
        book.active.append([cell, "n" if cell == "v" else 1])
    book.calculation.fullCalcOnLoad = not computed
    book.save(file)
    with zipfile.ZipFile(file) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    parts[sheet] = re.sub("<v ?/>|<v></v>", lambda _: f"<v>{next(values)}</v>", parts[sheet])
    return zipped(parts)


def test_zeros_that_stand_in_for_formulas_are_refused_and_computed_ones_are_read():
    cells = [3, "=B3-1", "=B4-1"]
    with pytest.raises(InputError, match=r"row 3: v is the formula =B3-1.*recalculate"):
        read(workbook(cells, [0, 0]))
    with pytest.raises(InputError, match=r"row 4: v is the formula =B4\*2"):
        read(workbook([3, "=B3+1", "=B4*2"], [2, 0]))
    assert read(workbook(cells, [0, 2])).tolist() == [3, 0, 2]
    assert read(workbook(cells, [0, 0], computed=True)).tolist() == [3, 0, 0]


def test_error_cells_are_named():
    with pytest.raises(InputError, match="row 3: v is the error #REF!"):
        read(workbook([1, "#REF!", 2]))
    with pytest.warns(UserWarning, match="error #DIV/0!.* rows: 2\\."):
        assert read(workbook(["#DIV/0!", 1, 2, "#N/A"])).dropna().tolist() == [1, 2]


def test_a_zip_that_holds_one_table():
    extras = {"__MACOSX/._a.csv": "x", "README.txt": "x", "in/": "", "notes.pdf": "x"}
    for name, content in {"in/a.CSV": CLEAN, "a.txt": CLEAN, "a.dta": stata(FRAME)}.items():
        assert_clean(read(zipped(extras | {name: content}), name="a.zip"))
    assert read(zipped({"a.xlsx": workbook([1, 2])}), sheet="sheet").tolist() == [1, 2]
    for message, content in {
        r"2 files \(a.csv, b.csv\)": zipped({"a.csv": CLEAN, "b.csv": CLEAN}),
        "holds no table": zipped({}),
        "cannot be read as a zip": zipped({"a.csv": CLEAN})[:-30],
    }.items():
        with pytest.raises(InputError, match=message):
            read(content, name="a.zip")
