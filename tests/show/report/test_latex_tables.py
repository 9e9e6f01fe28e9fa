import re
import shutil
import subprocess
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.mathtext import MathTextParser
from support import ROOT, run

from mcsim.run.summary_files import Summary
from mcsim.show.report.latex_tables import latex
from mcsim.show.report.maths import SYMBOLS, is_everyday
from mcsim.show.report.tables import cells_of

AWKWARD = [
    r"$\text{size_a} \mathbb{E} \boldsymbol{\beta}$",
    r"$\mathscr{L} \lesssim \operatorname{var} \degree ą$",
    "Zażółć gęślą Đ þ « Ħ ș Θ ζ 日本",
    r'_a % b & "c" $\input{x}$ [#~^|]',
    "A method with a name so long that it must wrap more than once in any heading",
]
needs_tex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")


def complaints(tables, packages):
    preamble = rf"\documentclass{{article}}\usepackage{{{packages}}}\begin{{document}}"
    text = preamble + "\\clearpage\n".join(tables) + r"\end{document}"
    Path("all.tex").write_text(text, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-draftmode", "all.tex"]
    log = subprocess.run(command, capture_output=True, text=True, errors="replace").stdout
    assert "Transcript written" in log
    return re.findall(r"^(?:!|Overfull|.*Float too large).*", log, re.MULTILINE)


@pytest.fixture
def awkward():
    methods = [{"name": f"m{i}", "use": "normal", "label": text} for i, text in enumerate(AWKWARD)]
    grid = {"T": 20, "M": range(1, 13)}
    return run(dgp="iid", methods=methods, grid=grid, replications=9, name="é_1", title=AWKWARD[0])


@needs_tex
def test_every_shipped_table_fits_a_default_page():
    folders = [path.parent for path in sorted(ROOT.glob("results/*/summary.parquet"))]
    tables = [latex(cells_of(Summary.open(folder))) for folder in folders]
    assert len(tables) >= 35 and complaints(tables, "booktabs,longtable") == []
    for folder, table in zip(folders, tables, strict=True):
        assert table.count(rf"\label{{tab:{folder.name}}}") == 1
        assert ("longtable" in table.splitlines()[0]) == (r"\begin{longtable}" in table)


@needs_tex
@pytest.mark.parametrize("packages", ["booktabs,longtable", "booktabs,longtable,amsmath,amssymb"])
def test_awkward_labels_compile_and_fit_with_or_without_the_ams_packages(awkward, packages):
    tables = [awkward.table("latex"), awkward.table("latex", rows="method", columns="M")]
    assert tables[0].splitlines()[0].endswith("amsmath,amssymb}")
    assert complaints(tables, packages) == []


def test_splitting_and_stacking_lose_no_number(awkward):
    table = awkward.table("latex", rows="method", columns="M", digits=6)
    assert table.count(r"\toprule") > 1
    numbers = awkward.summary[["estimate", "mcse"]].to_numpy().ravel()
    assert sorted(re.findall(r"\d\.\d{6}", table)) == sorted(f"{each:.6f}" for each in numbers)


def test_measures_are_defined_under_the_table():
    compared = {"name": "ratio", "of": "length", "against": "normal"}
    measures = ["size_distortion", compared]
    table = run(
        dgp="iid", T=20, methods=["normal", "fixed_b"], measures=measures, replications=9
    ).table()
    assert "Size distortion: |rejection rate/level − 1|." in table
    assert "Mean length ratio: Mean length divided by that of Normal." in table


TOKENS = [*"x1_^{}()-,* ", r"\rho", r"\hat", r"\frac", r"\sqrt", r"\text", "{x}", "{x_1}", r"\foo"]


@settings(max_examples=100)
@given(st.lists(st.sampled_from(TOKENS), min_size=1, max_size=5).map("".join))
def test_matplotlib_can_typeset_whatever_is_taken_for_everyday_maths(formula):
    if is_everyday(formula) and formula.strip():
        MathTextParser("path").parse(f"${formula}$")


def test_every_known_symbol_is_everyday_maths_that_matplotlib_knows():
    formula = " ".join(f"\\{name}" for name in SYMBOLS) + r"\frac{\hat\beta_{T+1}^2}{\sqrt{n}}"
    assert is_everyday(formula) and MathTextParser("path").parse(f"${formula}$").width > 0
