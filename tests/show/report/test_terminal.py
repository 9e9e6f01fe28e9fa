import io
import re
import sys

import pytest
from support import ROOT, run

import mcsim
from mcsim.cli import main
from mcsim.common.plain_spellings import encodable


@pytest.mark.parametrize("columns", [60, 80, 140])
@pytest.mark.parametrize("name", ["gv2010_fig1", "dc2019_table3", "ps2018_table1"])
def test_nothing_is_wider_than_the_terminal(name, columns, monkeypatch):
    monkeypatch.setenv("COLUMNS", str(columns))
    assert max(map(len, repr(mcsim.open_results(ROOT / "results" / name)).splitlines())) < columns


def test_a_narrow_terminal_loses_no_number(monkeypatch):
    monkeypatch.setenv("COLUMNS", "50")
    results = mcsim.open_results(ROOT / "results/ps2018_table1")
    narrow, whole = (re.findall(r"\d+\.\d{3}", text) for text in (repr(results), results.table()))
    assert len(whole) == 98 and sorted(narrow) == sorted(whole)


def test_a_large_grid_gives_each_methods_range_and_worst_cell(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    results = mcsim.open_results(ROOT / "results/gv2010_fig1")
    rows = results.summary.query("method == 'edgeworth_infeasible'")
    rates = rows["estimate"]
    worst = rows.loc[(rates - 0.05).abs().idxmax()]
    numbers = [f"{x:.3f}" for x in (rates.min(), rates.median(), rates.max(), worst["estimate"])]
    (line,) = re.findall("Edgeworth, infeasible(.*)", repr(results))
    assert line.split() == [*numbers, f"{worst['rho']:g}", str(worst["M"])]


def test_size_and_power_are_summarised_apart(capsys):
    keys = [
        "dgp=iid",
        "null_value=0",
        "grid.mean=0,1",
        "grid.M={from: 1, to: 20}",
        "methods=normal",
    ]
    assert (
        main.execute(
            [
                "experiment=gv2010_fig1",
                *keys,
                "grid.rho=null",
                "replications=20",
                "plot=null",
                "n_jobs=1",
            ]
        )
        == 0
    )
    out = capsys.readouterr().out
    assert re.search("null value is true.*Farthest from 0.050.*is false.*Lowest", out, re.DOTALL)
    (path,) = re.findall(r"The whole table of 40 estimates is in\s+(\S+)", out)
    assert out.count(path) == 2


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_a_pipe_without_greek_gets_plain_spellings_that_line_up(encoding, monkeypatch):
    results = run(dgp="ar1", grid={"T": 20, "rho": [-0.5, 0.5]}, measures="bias", replications=20)
    pipe = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(sys, "stdout", pipe)
    monkeypatch.setattr(sys, "stderr", pipe)
    monkeypatch.setattr(main, "execute", lambda arguments: print(results, "θ₁ ≤ ℓ", sep="\n"))
    monkeypatch.setattr(main.signal, "signal", lambda *arguments: None)
    monkeypatch.setattr(main.os, "environ", dict(main.os.environ))
    monkeypatch.setattr(sys, "path", [*sys.path])
    with pytest.raises(SystemExit):
        main.main()
    lines = pipe.buffer.getvalue().decode(encoding).splitlines()
    assert lines[2].startswith("rho ") and lines[4].startswith("-0.5 ")
    assert len({len(line) for line in lines[2:6]}) == 1 and lines[-1] == "theta1 <= l"


def test_only_what_the_encoding_lacks_is_respelt():
    assert encodable("Götze–Künsch −0.005 日", "cp1252") == r"Götze–Künsch -0.005 \u65e5"
    assert encodable("Götze–Künsch Δ", "ascii") == "Gotze-Kunsch Delta"
