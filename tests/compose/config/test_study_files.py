"""A study gives the same design however it is written, and a wrong one gets one clear message."""

import codecs
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import mcsim
from mcsim.cli.main import execute
from mcsim.common import formulas
from mcsim.compose.config.overrides import parse_overrides
from mcsim.compose.config.yaml_text import decoded
from mcsim.compose.design.study import load
from mcsim.errors import InputError

STUDY = """\
title: Étude
dgp: ar1
methods: [normal, moving_blocks]
grid:
  T: 50
  rho: [-0.5, 0.5]
  block: 4
replications: 10000
"""


def design(source, *overrides):
    study = load(source, parse_overrides(overrides))
    return [
        (study.design.cells[row.cell].labels, *row[1:]) for row in study.design.rows
    ], study.effort


def written(text, name="study.yaml"):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return name


@pytest.mark.parametrize(
    "content",
    [
        STUDY.encode("utf-8-sig"),
        STUDY.encode("utf-16"),
        codecs.BOM_UTF16_BE + STUDY.encode("utf-16-be"),
        STUDY.encode("utf-16-le"),
        STUDY.encode("cp1252"),
        STUDY.encode() + "# é".encode("cp1252"),
        STUDY.replace("\n", "\r\n"),
        STUDY.replace("-0.5", "-.5").replace("10000", "1e4").replace("50", "50.0"),
        STUDY.replace("-0.5", "−1/2").replace("10000", "10_000").replace("block: 4", "ℓ: 04"),
        "---\n" + STUDY.replace("block: 4", "block: ⌈T^(1/3)⌉").replace("  ", "\u00a0\u00a0"),
        "reps: 10000\n" + STUDY.replace("replications: 10000", "replications: ${reps}"),
    ],
)
def test_however_it_was_saved_or_typed(content):
    name = written(content, "mes études/José 1.yml")
    assert design(name) == design(written(STUDY))
    assert load(name).presentation.title == "Étude"


def test_the_ways_to_override_an_axis():
    name = written(STUDY)
    assert (
        design(name, "grid.T=60,70") == design(name, "grid.T=[60, 70]") == design(name, "+T=60,70")
    )
    assert design(name, "grid.rho=.9") == design(name, "dgp.rho=0.9") != design(name)
    assert design(name, "grid.ℓ=5") == design(
        written(STUDY.replace("block: 4", "block: 5"), "b.yaml")
    )


def test_extending_own_files_and_shipped_ones():
    written("defaults: [gv2010_fig1, _self_]\nB: 99\n", "a/gv2010_fig1.yaml")
    study = load(
        written("defaults: [gv2010_fig1]\ngrid: {rho: 0.3}\nmethods: [nb5]\n", "a/child.yaml")
    )
    population, method = study.design.rows[0].case
    assert (population.dgp.rho, population.dgp.start, method.reference.B) == (0.3, "zero_first", 99)
    assert len(study.design.rows) == 25


def test_replacing_the_dgp_drops_its_parameters_and_axes():
    study = load("gv2010_fig1", parse_overrides(["dgp=ma1", "dgp.theta=0.2"]))
    assert study.design.rows[0].case.population.dgp.ma == (0.2,)
    assert list(study.design.grid.axes) == ["T", "M"] and study.presentation.plot.panels == ()
    grouped = load(written("defaults: [gv2010_fig1, {dgp: ma1}, _self_]\ndgp: {theta: 0.2}"))
    assert grouped.design.rows == study.design.rows


def test_pairs_exclusions_formulas_and_the_dgp_as_an_axis():
    study = load(
        {
            "grid": {
                "dgp": ["iid", {"name": "ma1", "theta": 0.9}, {"name": "garch", "label": "G"}],
                "T": [30, 1000],
                "b": [0.1, 0.5],
                "M": "b * floor(T^(1/3))",
            },
            "methods": ["normal", "nb1"],
            "paired": ["T", "b"],
            "exclude": ["M > 1 and dgp == 'iid'", {"dgp": "G", "method": "nb1"}],
        }
    )
    found = [
        (*study.design.cells[row.cell].labels.values(), row.method) for row in study.design.rows
    ]
    assert found[:2] == [("iid", 30, 0.1, 0.3, "normal"), ("iid", 30, 0.1, 0.3, "nb1")]
    assert found[5:] == [
        ("ma1(theta=0.9)", 1000, 0.5, 5, "nb1"),
        ("G", 30, 0.1, 0.3, "normal"),
        ("G", 1000, 0.5, 5, "normal"),
    ]


def test_a_method_keeps_its_own_value_against_an_axis():
    methods = ["normal", {"name": "wide", "use": "normal", "M": "2 * M", "kernel": "qs"}]
    study = {"dgp": "iid", "statistic": {"M": 9}, "T": 30, "methods": methods}
    rows = load(study, {"grid.M": 4}).design.rows
    assert [(row.case.method.statistic.kernel, row.case.method.statistic.M) for row in rows] == [
        ("bartlett", 4),
        ("qs", 8),
    ]


@pytest.mark.parametrize("name", ["gv2010_fig2", "gv2010_power", "gw2005_fig4"])
def test_the_resolved_study_is_the_same_study(name):
    study = load(name, {"grid.kernel": "parzen"})
    assert load(study.resolved()).design.rows == study.design.rows


@given(st.integers(1, 100))
def test_roots_of_exact_powers_are_whole(n):
    assert formulas.evaluate("floor(T^(1/3)) + ceil(T^(1/3))", {"T": n**3}) == 2 * n


@pytest.mark.parametrize(
    "text", ["__import__('os').mkdir('x')", "T.real", "[1][0]", "9^9^9^9", "'a'*10^9"]
)
def test_formulas_are_not_code(text):
    with pytest.raises(mcsim.InputError):
        mcsim.Study(dgp="iid", T=20, statistic={"M": text})
    assert not Path("x").exists()


def message(capsys, *arguments):
    assert execute(arguments) == 2
    error = capsys.readouterr().err
    assert error.count("\n") == 1 and not Path("results").exists()
    return error


@pytest.mark.parametrize(
    ("override", "expected"),
    [
        ("replicatons=5", "Did you mean 'replications'"),
        ("grid.rhoo=0.5", "Did you mean 'rho'"),
        ("dgp.strat=zero", "Did you mean 'start'"),
        ("statistic.kernel=bartlet", "Did you mean 'bartlett'"),
        ("methods=[fixedb]", "Did you mean 'fixed_b'"),
        ("plot.x=m", "Did you mean 'M'"),
        ("grid.rho=1", "Remove unit_variance"),
        ("grid.M=0", "M > 0"),
        ("grid.T=4", "block = 5 is longer than the sample"),
        ("grid.block=3", "changes nothing"),
        ("grid.T=50,50", "occurs twice"),
        ("replications=2.5", "replications: needs a whole number"),
        ("replications=true", "needs one number"),
        ("replications=1e9", "Use 1 to 10,000,000"),
        ("grid.T=1e9", "Use 3 to 1,000,000"),
        ("B=1e9", "Use 1 to 1,000,000"),
        ("B=5", "Use B ≥ 19"),
        ("grid.M={from: 1, to: 1e12}", "more than 100,000 values"),
        ("grid.M={from: 1, to: 99999}", "cells, more than the limit"),
        ("level=0.95", "Use 0.05"),
        ("rho=0.9", "Did you mean 'grid.rho'"),
        ("labels.nromal=N", "Did you mean 'normal'"),
        ("max_replications=10", "no effect without target_mcse"),
        ("plot.y=rho", "only a heat map"),
        ("n_jobs=0", "-1 for all cores"),
        ("backend=dask", "scheduler="),
        ("warp_speed=maybe", "true or false"),
        ("statistic=ols", "needs regression data"),
        ("seed", "key=value"),
    ],
)
def test_wrong_arguments(capsys, override, expected):
    assert expected in message(capsys, "experiment=gv2010_fig1", override)


def test_a_value_that_would_be_ignored_is_refused(capsys):
    base = "experiment=gv2010_fig1"
    assert "both in dgp and in grid" in message(capsys, base, "grid.rho=0,0.9", "dgp.rho=0.3")
    assert "'M' changes nothing" in message(capsys, base, "methods=kbb_qs", "grid.M=2,8")
    assert "no method is a bootstrap" in message(capsys, base, "methods=normal", "warp_speed=true")


def test_wrong_names(capsys):
    assert "Did you mean 'gv2010_fig1'" in message(capsys, "experiment=gv2010fig1")
    assert "Did you mean 'experiment'" in message(capsys, "experimnt=gv2010_fig1")
    assert "experiment=gv2010_fig1" in message(capsys, "gv2010_fig1")
    assert "Did you mean 'verify'" in message(capsys, "verfy")
    assert "no file 'nope.yaml'" in message(capsys, "experiment=nope.yaml")


BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(40))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (STUDY + "replicatons: 5", "Did you mean 'replications'"),
        (STUDY + "null: 0", "Did you mean 'null_value'"),
        (STUDY + "dgp: iid", "line 9: dgp is given twice"),
        (STUDY.replace("block: 4", "block: 4\n  ℓ: 5"), "block is given twice"),
        (STUDY.replace("[-0.5, 0.5]", "0,5"), "rho: '0,5' is ambiguous"),
        (STUDY.replace("block: 4", "block: 1:30"), "block: '1:30' is neither a number"),
        (STUDY.replace("Étude", '"$\\beta$"'), "title: a backslash"),
        (STUDY.replace("  T", "\tT"), "not tabs"),
        (STUDY.replace("  T: 50\n", ""), "sample size is missing"),
        (STUDY + "defaults: [study]", "extends itself"),
        (STUDY + "paired: [rho, T]", "equally many"),
        (STUDY + "seed: ${nothing}", "references"),
        ("", "no 'key: value'"),
        ("a: " + "[" * 60 + "]" * 60, "nested deeper"),
        (BOMB, "more than 100,000 values"),
        ("#" * 300_000, "larger than"),
    ],
    ids=range(16),
)
def test_wrong_files(capsys, text, expected):
    error = message(capsys, f"experiment={written(text)}")
    assert "study.yaml" in error and expected in error


@pytest.mark.parametrize("name", ["../../escape", "/tmp/escape", "a\\..\\b"])
def test_a_name_cannot_leave_the_output_folder(tmp_path, name):
    paths = (
        mcsim.Study(name=name, dgp="iid", T=20, replications=5, table={}, output_dir="in/out")
        .run(progress=False)
        .publish()
    )
    assert {path.parent for path in paths} == {Path("in/out/figures")}
    assert all((tmp_path / "in/out") in path.parents for path in tmp_path.rglob("*.parquet"))


@pytest.mark.parametrize(
    ("text", "code"),
    [("Błąd próby", "cp1250"), ("Size by ρ", "cp1253"), ("Résumé", "mac_roman")],
)
def test_other_western_code_pages_are_not_taken_for_cp1252(text, code):
    with pytest.raises(InputError, match="Save the file as UTF-8"):
        decoded(f"title: {text}".encode(code))


@pytest.mark.parametrize("text", ["R²–1 and 2²×2", "Müller à Genève", "Größe", "coração"])
def test_cp1252_is_read(text):
    assert decoded(f"title: {text}".encode("cp1252")) == f"title: {text}"
