"""Each way of saving a table gives the clean file's numbers, or an error that names the row."""

import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mcsim import InputError
from mcsim.compose.datasets import formats
from mcsim.compose.datasets.columns import read_columns
from mcsim.compose.datasets.samples import sample_of

DATES = pd.date_range("1967-01-01", periods=40, freq="QS")
NUMBERS = np.random.default_rng(0).normal([0, 1500], [3, 900], (40, 2)).round(2)
FRAME = pd.DataFrame({"date": DATES, "prix": NUMBERS[:, 0], "région": NUMBERS[:, 1]})
CLEAN = FRAME.to_csv(index=False, lineterminator="\n")
LINES = CLEAN.splitlines()
ROMAN = ("I", "II", "III", "IV")
ROWS = range(2, 42)
UNDATED = FRAME.drop(columns="date")

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def read(content, y="prix", x=("région",), **keys):
    Path("data").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_columns(Path("data"), y, x, **keys)


def assert_clean(y, X, dates=DATES):
    frame = pd.concat([y, X], axis=1)
    np.testing.assert_array_equal(frame, NUMBERS)
    assert list(frame.index) == list(dates)


def with_line(number, text):
    """The clean file with that line, counted from 1, replaced."""
    return "\n".join([*LINES[: number - 1], text, *LINES[number:]])


def csv(frame=FRAME, **keys):
    return frame.to_csv(index=False, **keys)


def german(number):
    return f"{number:,.2f}".translate(str.maketrans(",.", ".,"))


SAVED = {
    "clean": CLEAN,
    "semicolons": csv(sep=";"),
    "tabs": csv(sep="\t"),
    "spaces": FRAME.to_string(index=False),
    "decimal commas": csv(sep=";", decimal=","),
    "quoted decimal commas": csv(decimal=","),
    "thousands": csv(float_format="{:,.2f}".format),
    "German thousands": csv(sep=";", float_format=german),
    "true minus": csv(float_format=lambda value: str(value).replace("-", "−")),
    "percent": csv(float_format="{}%".format),
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "Windows": CLEAN.replace("\n", "\r\n"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "title": "Prices; by région, 1967 to 1976\nprix\n\n" + CLEAN,
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n,,\n"),
    "letter case": with_line(1, " Date , PRIX ,Re\u0301gion"),
    "newest first": csv(FRAME[::-1]),
    "row numbers": FRAME.to_csv(),
    "trailing commas": CLEAN.replace("\n", ",\n"),
    "other columns": csv(FRAME.assign(note="see; a, b", gap=np.nan)),
}


@pytest.mark.parametrize("name", SAVED)
def test_text_files(name):
    assert_clean(*read(SAVED[name]))


@pytest.mark.parametrize(
    "spelling",
    [
        *("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d.%m.%y", "%m/%d/%y", "%Y/%m/%d", "%Y%m%d", "%Y%m"),
        *("%Y-%m", "%YM%m", "%m/%Y", "%b %Y", "%b-%y", "%d %B %Y", "%B %d, %Y", "%d%b%Y"),
        *("%YQ{q}", "%Y-q{q}", "Q{q} %Y", "%Y-%m-%d 00:00:00", "%Y-%m-%dT00:00:00+0{q}:00"),
        *("{q}Q%y", "Q{q}-%y", "%yQ{q}", "%Y-{roman}", "%Y:{q}", "%Y:0{q}", "%Y{q}", "{q}/%Y"),
    ],
)
def test_dates_in_common_spellings_newest_first(spelling):
    spelt = {q: spelling.format(q=q, roman=roman) for q, roman in enumerate(ROMAN, start=1)}
    dates = [date.strftime(spelt[date.quarter]) for date in DATES]
    assert_clean(*read(csv(FRAME.assign(date=dates)[::-1])))


def test_dates_in_two_columns_in_years_or_nowhere():
    assert_clean(*read(csv(UNDATED.assign(Year=DATES.year * 1.0, Quarter=DATES.quarter)[::-1])))
    years = pd.date_range("1980", periods=40, freq="YS")
    assert_clean(*read(csv(UNDATED.assign(year=years.year)[::-1])), years)
    assert_clean(*read(csv(UNDATED)), ROWS)
    assert_clean(*read(csv(FRAME.assign(date=DATES[::-1])), date="none"), ROWS)
    assert_clean(*read(csv(FRAME.assign(date=DATES[::-1], due=DATES)), date="due"))


@pytest.mark.parametrize(
    ("step", "columns"),
    [
        ("MS", {"Year": "%Y", "Month": "%B"}),
        ("MS", {"month": "%b", "yr": "%y"}),
        ("MS", {"date": "%Y:%m"}),
        ("D", {"year": "%Y", "month": "%m", "day": "%d"}),
        ("W-MON", {"date": "%G-W%V"}),
        ("W-MON", {"year": "%G", "week": "%V"}),
        ("YS", {"date": "FY%Y"}),
        ("YS", {"date": "FY%y"}),
        *(("YS", {header: "%Y"}) for header in ("yr", "fyear", "Fiscal year", "vuosi")),
    ],
)
def test_other_calendars_newest_first(step, columns):
    dates = pd.date_range("1998-12-01", periods=40, freq=step)
    frame = UNDATED.assign(**{name: dates.strftime(form) for name, form in columns.items()})
    y, X = read(csv(frame[::-1]))
    assert_clean(y, X, dates)
    sample_of(y, X)  # which would warn of gaps


def test_five_digits_may_be_a_spreadsheets_days():
    days = pd.date_range("1954-08-15", periods=40)
    assert_clean(*read(csv(UNDATED.assign(date=range(19951, 19991)))), days)


@pytest.mark.parametrize(
    "columns",
    [
        {"date": [f"wave {n}" for n in range(40)]},
        {"when": DATES.strftime("saison %m de %Y")},
        {"trade_date": DATES.strftime("%Y%j")},
        {"year": DATES.year, "month": ["janv.", "avr.", "juil.", "oct."] * 10},
        {"year": DATES.year, "quarter": [1, 2, 3, 5] * 10},
    ],
)
def test_dates_that_cannot_be_read_are_not_passed_over(columns):
    text = csv(UNDATED.assign(**columns))
    with pytest.warns(UserWarning, match=f"{' and '.join(columns)} cannot .* the file's order"):
        assert_clean(*read(text), ROWS)
    assert_clean(*read(text, date="none"), ROWS)


def test_other_columns_are_not_taken_for_dates():
    mixed = np.arange(40) * 7 % 40
    others = {"10 year": mixed / 8, "sales": 1980 + mixed, "id": [f"A{n}" for n in mixed]}
    assert_clean(*read(csv(UNDATED.assign(**others, note="2020 prices", days=mixed))), ROWS)


def test_a_row_of_empty_cells_is_named_unless_dates_show_what_is_missing():
    with pytest.warns(UserWarning, match="only empty cells were skipped: 3\\."):
        read("prix,région\n1,2\n,\n3,4\n\n5,6\n,\n")


def test_formulas_without_values_are_named():
    book = openpyxl.Workbook()
    for row in [("prix", "région", "n"), *((f"=SUM(B{n})", n, n) for n in ROWS)]:
        book.active.append(row)
    book.save("book.xlsx")
    with pytest.raises(InputError, match=r"row 2: prix is the formula =SUM\(B2\).* save it"):
        read_columns(Path("book.xlsx"), "prix", ["région"])
    assert read_columns(Path("book.xlsx"), "n")[0].tolist() == [*ROWS]


def test_categories_with_one_slope_get_a_warning():
    frame = UNDATED.assign(région=pd.Categorical([1, 2, 3, 4] * 10))
    for y, X in [read(frame.to_parquet()), (frame["prix"], frame["région"])]:
        with pytest.warns(UserWarning, match=r"column région\) holds categories.*get_dummies"):
            sample_of(y, X)
    assert sample_of(frame["prix"], pd.Series([0, 1] * 20, dtype="category"))[1] == "regression"


def test_only_dates_reorder_the_rows():
    with pytest.warns(UserWarning, match="sorted by date"):
        assert_clean(*read(csv(FRAME.sample(frac=1, random_state=0))))
    assert_clean(*read(csv(UNDATED.assign(period=range(1, 41))[::-1])), range(1, 41))
    assert_clean(*read(csv(UNDATED.assign(time=np.arange(40) * 7 % 40))), ROWS)


def test_excel_stata_and_parquet():
    with pd.ExcelWriter("book.xlsx") as book:
        pd.DataFrame({"About": ["Prices"]}).to_excel(book, sheet_name="Notes")
        FRAME[::-1].to_excel(book, sheet_name="Data", startrow=3, startcol=1, index=False)
    FRAME.to_stata("new.dta", version=118, convert_dates={"date": "tq"})
    FRAME.rename(columns={"région": "x"}).to_stata("old.dta", write_index=False)
    FRAME.set_index("date").to_parquet("frame.parquet")
    for file in ("book.xlsx", "new.dta", "frame.parquet"):
        assert_clean(*read_columns(Path(file), "prix", ["région"]))
    assert_clean(*read_columns(Path("old.dta"), "prix", ["X"]))


def test_two_sheets_with_the_columns_need_a_choice():
    with pd.ExcelWriter("book.xlsx") as book:
        FRAME.assign(prix=1).to_excel(book, sheet_name="Old")
        FRAME.to_excel(book, sheet_name="New")
    with pytest.raises(InputError, match=r"the sheets Old, New all have these columns\. Set sheet"):
        read_columns(Path("book.xlsx"), "prix", ["région"])
    assert_clean(*read_columns(Path("book.xlsx"), "prix", ["région"], sheet="new"))


def test_units_and_footnotes_are_skipped_aloud():
    text = "\n".join([LINES[0], ",per cent,tonnes", *LINES[1:], "", "Source: INSEE, table 4"])
    with pytest.warns(UserWarning, match="skipped: 2, 44"):
        assert_clean(*read(text))


def test_one_column_with_decimal_commas_and_an_empty_row():
    with pytest.warns(UserWarning, match="skipped: 3"):
        y, X = read("prix\n1,5\n\n-2\n0,25\n", x=())
    assert y.tolist() == [1.5, -2, 0.25] and X is None


@pytest.mark.parametrize("code", ["", ".", "NA", "#N/A", "..", "nan"])
def test_missing_values_may_stand_at_the_ends_only(code):
    y, _ = read(with_line(2, f"1967-01-01,{code},1"))
    assert y.isna().tolist() == [True] + [False] * 39
    with pytest.raises(InputError, match="data: row 9: prix is missing"):
        read(with_line(9, f"1968-10-01,{code},1"))


def test_a_mark_that_could_be_either_is_asked_for():
    text = "prix;n\n1.234;1\n2.500;2\n"
    with pytest.raises(InputError, match=r"row 2: 1\.234 may have a decimal mark or a thousands"):
        read(text, x=())
    assert read(text, x=(), decimal="comma")[0].tolist() == [1234, 2500]
    assert read(text, x=(), decimal="point")[0].tolist() == [1.234, 2.5]
    assert read(text + "3.000;0,5\n", x=())[0].tolist() == [1234, 2500, 3000]


REFUSED = {
    "row 5: prix is 'about 3', which is not a number": with_line(5, "1967-10-01,about 3,1"),
    "row 5: prix is '1e999'": with_line(5, "1967-10-01,1e999,1"),
    "row 5: prix is '1,5'.* decimal point": with_line(5, '1967-10-01,"1,5",1'),
    "row 5: prix mixes percentages": with_line(5, "1967-10-01,3%,1"),
    "row 5: prix is -999, which looks like a code": with_line(5, "1967-10-01,-999,1"),
    "row 5 has 4 values under 3 names": with_line(5, "1967-10-01,1,5,2"),
    "row 5 has 2 values under 3 names": with_line(5, "1967-10-01,1"),
    "row 5 has 1 values": with_line(5, '"1967-10-01,1,2'),
    "row 9: date is '1968-13-45', which is not a date": with_line(9, "1968-13-45,1,2"),
    "row 9 has no date": with_line(9, ",1,2"),
    "row 42 is a summary": CLEAN + "Total,5,7",
    "row 42: prix is 'prix'": CLEAN + CLEAN,
    "day or its month first": "date,prix,région\n01/02/2020,1,2\n03/01/2020,2,3\n02/01/2019,3,1"
    "\n02/03/2020,3,3",
    "unknown column 'prix'. Did you mean 'prixx'": with_line(1, "date,prixx,région"),
    "2 columns are named prix": "prix,prix,région\n1,2,3",
    "no row names the column prix": "\n".join(LINES[1:]),
    "no numbers below its header": LINES[0],
    "is empty": "",
    "is not text": b"\x1f\x8b\x08\x00" + b"abc" * 9,
    "cannot be read as Excel": b"PK\x03\x04 cut short",
    "cannot be read as Parquet": FRAME.to_parquet()[:-20],
    "more than 100,000 rows": "prix,région\n" + "1,2\n" * 100_001,
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_cannot_be_read_is_named(message):
    with pytest.raises(InputError, match=message):
        read(REFUSED[message])


def test_large_files_are_refused_unread(monkeypatch):
    monkeypatch.setattr(formats, "MOST_BYTES", 1000)
    with pytest.raises(InputError, match="is larger than"):
        read(CLEAN * 2)
    with zipfile.ZipFile("book.xlsx", "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("sheet.xml", " " * 5000)
    with pytest.raises(InputError, match="too large once unpacked"):
        read_columns(Path("book.xlsx"), "prix")


@given(st.lists(st.floats(0, 1e300), min_size=1, max_size=9), st.sampled_from([",.", "\t,", ";,"]))
def test_every_double_is_read_back_to_the_bit(values, marks):
    frame = pd.DataFrame({"prix": [-0.5, *values], "n": 1})
    y, _ = read(csv(frame, sep=marks[0], decimal=marks[1]), x=())
    assert y.tolist() == [-0.5, *values]
