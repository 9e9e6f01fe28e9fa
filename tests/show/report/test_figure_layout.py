from dataclasses import asdict, replace

import numpy as np
import pytest
from support import ROOT, run

import mcsim
from mcsim.compose.design.study import load
from mcsim.run.summary_files import Summary
from mcsim.show.report.canvas import line_style
from mcsim.show.report.captions import caption_of
from mcsim.show.report.figure_plan import plan_of

BOTH = {"dgp": "ar1", "methods": ["normal", "fixed_b"], "replications": 40}


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_a_method_has_one_style_in_a_paper_and_no_other_in_its_figure_shares_any_of_it():
    styles = {}
    for name in ("gv2010_fig1", "gv2010_fig2", "gv2010_fig5", "gv2010_fig6"):
        summary = Summary.open(ROOT / "results" / name)
        header = summary.header | {
            "presentation": asdict(load(name, {"grid": {"M": 2}}).presentation)
        }
        lines = plan_of(replace(summary, header=header)).lines
        for line in lines:
            assert styles.setdefault(line.label, line.style) == line.style
        for key in ("color", "marker", "linestyle"):
            assert len({line_style(line.style, 9)[key] for line in lines}) == len(lines), name
    assert len(styles) == 12


def test_a_style_survives_hiding_and_moving_the_methods():
    results = run(grid={"T": [20, 30]}, **BOTH)
    colour = results.figure().axes[0].lines[1].get_color()
    assert results.figure(methods="fixed_b").axes[0].lines[0].get_color() == colour
    assert results.figure(panels="method").axes[1].lines[0].get_color() == colour
    assert results.figure(x="method", where={"T": 20}).axes[0].lines[1].get_color() == colour
    first, second = results.figure(styles=["normal", *"abcdefghijk"]).axes[0].lines[:2]
    assert first.get_color() != second.get_color()


def test_panels_are_lettered_in_a_row_for_each_measure_and_notes_stay_out():
    results = run(
        grid={"T": [20, 30, 40], "rho": [0, 0.5], "M": 3}, measures=["coverage", "length"], **BOTH
    )
    figure = results.figure()
    titles = [axes.get_title() for axes in figure.axes]
    assert titles == [
        rf"({letter}) $\rho$ = {rho}" for letter, rho in zip("abcd", [0, 0.5] * 2, strict=True)
    ]
    assert [axes.get_ylabel() for axes in figure.axes] == ["Coverage", "", "Mean length", ""]
    assert [len(axes.patches) for axes in figure.axes] == [1, 1, 0, 0]
    assert [text.get_text() for text in figure.texts] == ["$M$ = 3"]
    assert "1.96 Monte Carlo standard errors" in caption_of(plan_of(results._summary))[0]


def test_error_bars_stand_apart_and_categories_are_not_joined():
    results = run(grid={"T": [20, 30], "kernel": ["qs", "parzen"], "M": 3}, **BOTH)
    first, second = results.figure().axes[0].collections
    at = [bars.get_transform().transform(bars.get_segments()[0])[0, 0] for bars in (first, second)]
    assert at[1] - at[0] > 2
    for keys in ({"x": "kernel"}, {"xscale": "categories"}):
        assert results.figure(**keys).axes[0].lines[0].get_linestyle() == "None"


def test_a_method_that_ignores_an_axis_has_one_line():
    grid = {"T": [20, 30], "M": [2, 4, 6], "block": [1, 5]}
    figure = run(
        dgp="ar1", methods=["normal", "moving_blocks"], grid=grid, B=19, replications=200
    ).figure()
    assert [axes.get_xlabel() for axes in figure.axes] == ["$M$"] * 2
    assert [label.partition(", ")[2] for label in legend_of(figure)[:3]] == [
        "",
        r"$\ell$ = 1",
        r"$\ell$ = 5",
    ]


@pytest.fixture
def powers():
    return run(grid={"T": 20, "M": [2, 5, 9], "mean": [0, 0.5]}, null_value=0, **BOTH)


def test_the_nominal_level_is_marked_only_where_the_null_may_hold(powers):
    assert [len(axes.patches) for axes in powers.figure(panels="mean").axes] == [1, 0]
    assert len(powers.figure(panels="mean", reference=[]).axes[0].lines) == 2
    assert powers.figure(panels="mean", reference=0.8).axes[1].lines[2].get_ydata()[0] == 0.8


def test_power_against_size_has_a_point_for_each_bandwidth(powers):
    rates = powers.summary.query("method == 'fixed_b'").pivot(
        index="M", columns="mean", values="estimate"
    )
    for results in (powers, mcsim.open_results("results/study")):
        (axes,) = results.figure(x="rejection", under_null={"mean": 0}).axes
        np.testing.assert_array_equal(axes.lines[1].get_xydata(), rates)
        assert (axes.get_xlabel(), axes.get_ylabel()) == ("Size", "Power")
    with pytest.raises(mcsim.InputError, match="under_null needs a measure as x"):
        powers.figure(x="M", under_null={"mean": 0})
    with pytest.raises(mcsim.InputError, match="nothing is left to set against"):
        powers.figure(x="rejection")


def test_a_paired_axis_is_in_the_figure_the_caption_and_the_table():
    results = run(grid={"T": [20, 30], "M": [4, 7], "rho": [0, 0.5]}, paired=["T", "M"], **BOTH)
    axes = results.figure(x="T", xlabel="Size").axes[0]
    assert axes.get_xlabel() == "Size ($M$)"
    assert [tick.get_text() for tick in axes.get_xticklabels()] == ["20 (4)", "30 (7)"]
    assert results.figure(x="rho").axes[1].get_title() == "(b) $T$ = 30, $M$ = 7"
    assert legend_of(results.figure(x="rho", lines="T"))[1] == "Normal, $T$ = 30, $M$ = 7"
    assert results.figure(kind="heatmap", x="rho", y="M").axes[0].get_ylabel() == "$M$ ($T$)"
    assert "($T$, $M$) = (20, 4), (30, 7)." in caption_of(plan_of(results._summary))[0]
    assert results.table("csv").splitlines()[-1].startswith("30,7,0.5,")
    assert '"T = 30, M = 7"' in results.table("csv", columns="T")


def test_an_axis_that_is_a_formula_or_stands_behind_a_name_is_stated():
    grid = {
        "T": [20, 30],
        "M": "0.2 * T",
        "window": ["Flat", "Round"],
        "kernel": ["bartlett", "qs"],
    }
    layouts = {"plot": {"lines": "window"}, "table": {"rows": "window"}}
    results = run(grid=grid, paired=["window", "kernel"], **layouts, **BOTH)
    assert results.figure().texts[0].get_text() == "$M$ = 0.2 * T"
    for text in (results.table(), caption_of(plan_of(results._summary))[0].replace("$", "")):
        assert "M = 0.2 * T." in text and "(Flat, bartlett), (Round, qs)." in text


@pytest.mark.parametrize("scale", ["linear", "log"])
@pytest.mark.parametrize("rhos", [[0.1, 0.5, 0.9], [0.1, 0.9, 0.93], [0.1, 0.98, 0.99]])
def test_a_shifted_point_stays_nearest_to_its_own_x(rhos, scale):
    grid = {"T": 20, "rho": rhos, "M": [2, 3, 4]}
    results = run(grid=grid, plot={"x": "rho", "lines": "M", "xscale": scale}, **BOTH)
    (axes,) = results.figure().axes
    axes.get_xlim()  # this settles the limits
    true = axes.transData.transform([(rho, 0) for rho in rhos])[:, 0]
    drawn = np.array([line.get_transform().transform(line.get_xydata()) for line in axes.lines[:6]])
    shifts = np.abs(drawn[..., 0] - true)
    assert shifts.max() <= 0.2501 * np.diff(true).min()
    said = "shifted sideways" in caption_of(plan_of(results._summary))[0]
    assert said == (shifts.max() > 1e-6) == (rhos[1] == 0.5)


def test_no_panel_or_line_is_spent_on_size_corrected_power_under_the_null():
    measures = ["rejection", {"name": "size_corrected_power", "under_null": {"mean": 0}}]
    grid = {"T": 20, "M": [2, 5, 9], "mean": [0, 0.5]}
    results = run(grid=grid, null_value=0, measures=measures, **BOTH)
    titles = [axes.get_title() for axes in results.figure().axes]
    assert titles == ["(a) mean = 0", "(b) mean = 0.5", "(c) mean = 0.5"]
    power = {"measure": "size_corrected_power"}
    assert len(results.figure(lines="mean", **power).axes[0].lines) == 2
    assert list(results.figure(x="mean", **power).axes[0].lines[0].get_xdata()) == [0, 0.5]
    assert len(results.figure(where={"mean": 0}, **power).axes) == 1


def test_shifted_points_have_no_round_tick_to_be_mistaken_for():
    rhos = [0.5, 0.9, 0.95, 0.99]
    (axes,) = run(grid={"T": 20, "rho": rhos}, **BOTH).figure().axes
    assert sorted([*axes.get_xticks(), *axes.get_xticks(minor=True)]) == rhos
