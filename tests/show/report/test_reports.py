import csv
import io
import re
import shutil
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, run

import mcsim
from mcsim.cli.main import execute
from mcsim.show.report.figures import rendered

LABELS = [
    "_a % b & <i>c</i>",
    "=1+1",
    "$5 or $10",
    r"$\rho = \frac{1}{2}$ ℓ",
    r"$\input{x}$ [#~^|]",
]


@pytest.fixture
def labelled():
    methods = [{"name": f"m{i}", "use": "normal", "label": label} for i, label in enumerate(LABELS)]
    return run(
        title="50% <b>& more_",
        dgp="ar1",
        methods=methods,
        grid={"T": 20, "rho": [-0.5, 0.5]},
        replications=50,
    )


def test_labels_stay_text_in_csv_and_markdown(labelled):
    rows = list(csv.reader(io.StringIO(labelled.table("csv"))))
    assert rows[0][1:4] == [LABELS[0], "'=1+1", LABELS[2]] and rows[1][0] == "-0.5"
    assert float(rows[2][1]) == labelled.summary["estimate"][5]
    assert r"| \_a % b \& \<i\>c\</i\> |" in labelled.table("markdown")


def test_labels_stay_text_in_latex(labelled):
    table = labelled.table("latex", rows=["method"], columns=["rho"])
    for text in (
        r"\_a \% b \& \textless{}i",
        r"\$5 or \$10",
        r"$\rho = \frac{1}{2}$ $\ell$",
        r"\$\textbackslash{}input",
    ):
        assert text in table


def test_labels_stay_text_in_figures_and_the_legend_is_clear_of_the_data(labelled):
    figure = labelled.figure()
    assert rendered(figure, "png", dpi=100).startswith(b"\x89PNG")
    (legend,) = figure.legends
    texts = [text.get_text() for text in legend.get_texts()]
    assert texts[:4] == [LABELS[0], "=1+1", r"\$5 or \$10", LABELS[3]]
    assert not any(
        legend.get_window_extent().overlaps(axes.get_tightbbox()) for axes in figure.axes
    )


def test_the_page_is_self_contained_and_keeps_labels_as_text(labelled):
    class Page(HTMLParser):
        tags, text = [], ""

        def handle_starttag(self, tag, attributes):
            self.tags.append(tag)
            assert all(
                value.startswith(("data:", "#"))
                for key, value in attributes
                if key in ("src", "href")
            )

        def handle_data(self, data):
            self.text += data

    shutil.copytree(ROOT / "results/gv2010_fig1", "results/gv2010_fig1")
    assert execute(["report"]) == 0
    page = Page()
    page.feed(Path("results/report.html").read_text(encoding="utf-8"))
    assert page.tags.count("img") == 2 and not {"b", "script", "link"} & set(page.tags)
    for text in (LABELS[0], "python -m mcsim experiment=gv2010_fig1", "Printed", "agrees", "numba"):
        assert text in page.text


def test_a_table_nests_axes_as_declared():
    results = run(
        dgp="ar1",
        methods=["normal", "fixed_b"],
        grid={"T": [20, 30], "rho": [0, 0.5], "M": [2, 4]},
        replications=200,
    )
    layout = {
        "rows": ["method", "M"],
        "columns": ["rho", "T"],
        "scale": 100,
        "digits": 1,
        "errors": False,
    }
    rows = list(csv.reader(io.StringIO(results.table("csv", **layout))))
    assert rows[0][2:] == ["ρ = 0, T = 20", "ρ = 0, T = 30", "ρ = 0.5, T = 20", "ρ = 0.5, T = 30"]
    expected = results.summary.query("method == 'fixed_b' and M == 2").sort_values(["rho", "T"])
    assert rows[3] == ["Fixed-b", "2", *(f"{100 * rate:.1f}" for rate in expected["estimate"])]
    assert r"\cmidrule(lr){3-4}" in results.table("latex", **layout)


def test_lines_are_the_estimates_and_differ_without_colour():
    results = mcsim.open_results(ROOT / "results/gv2010_fig1")
    lines = results.figure().axes[2].lines[:6]
    expected = results.summary.query("rho == 0.9 and method == 'nb5'")
    np.testing.assert_array_equal(lines[3].get_xydata(), expected[["M", "estimate"]])
    assert (
        len({line.get_marker() for line in lines})
        == len({str(line._unscaled_dash_pattern) for line in lines})
        == 6
    )


def test_p_value_plots_show_the_empirical_distribution():
    grid = {"T": 20, "M": 4, "mean": [0, 0.5]}
    results = run(
        dgp="iid",
        methods=["normal", "edgeworth"],
        grid=grid,
        null_value=0,
        measures=["rejection", "coverage"],
    )
    rates = results.summary.query("measure == 'rejection'").set_index(["method", "mean"])[
        "estimate"
    ]
    discrepancies = results.figure(kind="pvalue_discrepancy", where={"mean": 0}).axes[0].lines
    powers = results.figure(kind="size_power", under_null={"mean": 0}).axes[0].lines
    for method, discrepancy, power in zip(
        ("normal", "edgeworth"), discrepancies, powers, strict=False
    ):
        (at,) = np.flatnonzero(discrepancy.get_xdata() == 0.05)
        assert discrepancy.get_xydata()[at, 1] == pytest.approx(rates[method, 0] - 0.05)
        assert power.get_xydata()[at] == pytest.approx(rates[method].to_numpy())
    covers, misses = (
        results.figure(kind="zip", where={"mean": 0}, methods="normal").axes[0].collections
    )
    assert len(misses.get_segments()) / 400 == pytest.approx(rates["normal", 0], abs=0.003)
    assert all(ends[0, 0] <= 0 <= ends[1, 0] for ends in covers.get_segments())


@pytest.mark.parametrize(
    "keys",
    [
        {"T": 20},
        {
            "grid": {"T": 20, "kernel": ["qs", "parzen"], "M": [3, "andrews"]},
            "methods": ["normal", "fixed_b"],
        },
        {
            "grid": {"T": [20, 40], "b": [0.1, 0.3], "M": "b * T"},
            "measures": ["coverage", "length"],
        },
        {"grid": {"T": 20, "block": 20}, "methods": ["moving_blocks"]},
    ],
)
def test_a_study_without_plot_or_table_gets_both(keys):
    paths = run(dgp="ar1", replications=20, **keys).publish()
    assert [path.suffix for path in paths] == [".png", ".pdf", ".txt", ".tex", ".md", ".csv"]
    assert all(path.stat().st_size for path in paths)


def test_the_page_opens_with_a_scoreboard_and_compares_in_the_papers_units():
    for name in ("dc2019_table1", "dc2019_table3", "dc2019_table7", "dc2019_table8"):
        shutil.copytree(ROOT / "results" / name, f"results/{name}")
    assert execute(["report"]) == 0
    page = Path("results/report.html").read_text(encoding="utf-8")
    assert page.index("<nav>") < page.index('class="scoreboard"') < page.index("<details")
    assert "<details open" not in page
    assert set(re.findall(r'href="#(\w+)"', page)) <= set(re.findall(r'id="(\w+)"', page))
    ours = mcsim.open_results("results/dc2019_table1").averages["estimate"][0]
    assert f"FWB, AR, Normal</td><td>4.0</td><td>{100 * ours:.2f}</td>" in page
    assert "AFB has the smaller distortion for both kinds of shock" in page
