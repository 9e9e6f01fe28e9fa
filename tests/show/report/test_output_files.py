import errno
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from PIL import Image
from support import run

from mcsim.errors import RunError
from mcsim.show.report import figures, seals
from mcsim.show.report.output_files import publish

FOLDER = Path("figures")


@pytest.fixture
def summary():
    title = r"$\hat\beta_{T+1}$ for $\chi^2(2)$ and $m = T/4$"
    grid = {"T": 20, "rho": [-0.5, 0.5]}
    return run(dgp="ar1", grid=grid, replications=20, title=title, plot={"x": "rho"})._summary


def test_a_rerun_writes_nothing_and_does_not_import_matplotlib(summary):
    paths = publish(summary, FOLDER)
    Image.open(paths[0]).verify()
    before = [(path.stat().st_ino, path.stat().st_mtime_ns) for path in paths]
    script = (
        "import sys, mcsim; results = mcsim.open_results('results/study'); results.publish(); "
        "repr(results); sys.exit('matplotlib' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
    assert len(paths) == 6
    assert [(path.stat().st_ino, path.stat().st_mtime_ns) for path in paths] == before


def test_a_figure_is_redrawn_if_it_or_anything_behind_it_changed(summary, monkeypatch):
    png, pdf, *_ = publish(summary, FOLDER)
    originals = png.read_bytes(), pdf.read_bytes()
    png.unlink()
    pdf.write_bytes(originals[1].replace(b"/MediaBox [ 0", b"/MediaBox [ 9"))
    origin = seals.origin_of(summary)
    assert not seals.is_current(pdf, origin)
    publish(summary, FOLDER)
    assert (png.read_bytes(), pdf.read_bytes()) == originals

    retitled = summary.header | {"presentation": summary.header["presentation"] | {"title": "New"}}
    changed = (
        replace(summary, header=retitled),
        replace(summary, table=summary.table.assign(mcse=1)),
    )
    assert origin not in map(seals.origin_of, changed)
    assert Path(figures.__file__).read_text(encoding="utf-8") in seals._drawing_code()
    monkeypatch.setattr(seals, "_drawing_code", lambda: "another version")
    assert not seals.is_current(png, seals.origin_of(summary))


@pytest.fixture
def table_only():
    return run(dgp="ar1", grid={"T": 20, "rho": [-0.5, 0.5]}, replications=20, table={"digits": 2})


def test_a_csv_table_announces_utf_8_and_holds_plain_numbers(table_only):
    path = table_only.publish()[-1]
    assert path.read_bytes().startswith("\ufeffρ,".encode())
    assert list(pd.read_csv(path)["ρ"]) == [-0.5, 0.5]


def test_a_table_left_open_in_excel_is_named_only_if_it_must_change(table_only, monkeypatch):
    def locked(source, target, move=os.replace):
        if Path(target).suffix == ".csv":
            raise PermissionError(errno.EACCES, "Access is denied")
        move(source, target)

    path = table_only.publish()[-1]
    monkeypatch.setattr(os, "replace", locked)
    table_only.publish()
    path.write_text("older numbers")
    with pytest.raises(
        RunError, match=r"study\.csv.*close the file if it is open in Excel"
    ) as error:
        table_only.publish()
    assert "make room" not in str(error.value) and not list(FOLDER.glob(".*"))
