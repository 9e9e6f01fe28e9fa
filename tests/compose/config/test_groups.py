"""A Hydra user's habits."""

import shlex
import sys
from pathlib import Path

import pytest
import yaml
from support import python

import mcsim
from mcsim.cli.help import COMMANDS
from mcsim.cli.main import execute
from mcsim.compose.config import command_line
from mcsim.compose.config.groups import search_path
from mcsim.compose.config.overrides import parse_overrides, sweeps
from mcsim.compose.config.yaml_text import read_mapping
from mcsim.compose.design.build import build
from mcsim.compose.design.catalogue import parts_of
from mcsim.compose.design.study import load
from mcsim.parts.dgp.base import DGP
from mcsim.parts.measures.intervals import Coverage

ONE_LINE = "dgp=nlar test=hac_mean bootstrap=moving_blocks grid=T_M_block"


def study(line):
    options = parse_overrides(shlex.split(line))
    return load(options.pop("experiment", None), options)


def cases(line):
    return [row.case for row in study(line).design.rows]


def write(name, text, encoding="utf-8"):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text, encoding)


def test_the_one_line_study_is_the_one_written_out():
    grid = {"T": [50, 200], "M": [2, 4, 8, 16, 32], "block": [2, 5, 10]}
    written = load({"dgp": "nlar", "methods": ["normal", "moving_blocks"], "grid": grid})
    assert study(ONE_LINE).design.rows == written.design.rows
    assert study(ONE_LINE).name == "nlar-hac_mean-moving_blocks-T_M_block"


def test_a_dgps_file_states_its_defaults():
    for name, file in search_path().options("dgp").items():
        if name in parts_of(DGP):
            assert build(DGP, read_mapping(file)) == parts_of(DGP)[name]()


def test_every_option_makes_a_study():
    for name in search_path().options("test"):
        assert cases(f"dgp={'andrews' if 'slope' in name else 'ar1'} test={name} T=99 grid=T")
    for name in search_path().options("bootstrap"):
        dgp = "ar1" if name in ("kernel_blocks", "tapered_blocks") else "andrews"
        assert [*study(f"dgp={dgp} bootstrap={name} grid=T_M_block").design.recipes] == [
            "normal",
            name,
        ]
    for name in search_path().options("grid"):
        assert len(cases(f"dgp=ar1 grid={name}")) > 3


def test_keys_of_groups_can_be_overridden_and_idle_axes_go():
    found = study(f"{ONE_LINE} bootstrap.block=3 test.kernel=qs dgp.rho=0.2 grid.M=range(2,9,3)")
    population, method = found.design.rows[-1].case
    assert (population.dgp.rho, method.statistic.kernel) == (0.2, "qs")
    assert (method.reference.resampler.block, found.design.grid.axes["M"]) == (3, [2, 5, 8])
    found = study("dgp=random_walk test=adf bootstrap=[sieve,wild] grid=T_M_block").design
    assert [*found.grid.axes] == ["T"] and [*found.recipes] == ["dickey_fuller", "sieve", "wild"]


def test_local_configs_come_first_and_have_defaults_lists_and_packages():
    write("configs/dgp/ar1.yaml", "name: ar1\nrho: -.9")
    write("configs/dgp/heavy.yaml", "defaults: [ar1, _self_]\ninnovations: t")
    write("configs/grid/tiny.yaml", "# @package _global_\nlevel: 0.1\ngrid: {T: 20}", "utf-8-sig")
    write("configs/experiment/mine.yaml", "defaults: [{override /dgp: heavy}, {/grid: tiny}]")
    ((population, method),) = cases("+experiment=mine")
    assert (population.dgp.rho, population.dgp.innovations.name, method.level) == (-0.9, "t", 0.1)
    assert {case.method.level for case in cases("experiment=mine grid=T")} == {0.05}
    assert cases("dgp=ar1 T=20")[0].population.dgp.rho == -0.9
    assert cases("dgp=regression dgp.errors=heavy T=20")[0].population.dgp.errors == population.dgp
    assert cases("experiment=gv2010_fig1 T=50")[0].population.dgp.start == "zero_first"


def test_configs_beside_the_study_file():
    write("paper/configs/bootstrap/short.yaml", "resampler: moving_blocks\nblock: 2")
    write("paper/s.yaml", "defaults: [{bootstrap: short}]\ndgp: iid\nT: 20")
    assert cases("experiment=paper/s.yaml")[1].method.reference.resampler.block == 2
    assert [*study("experiment=paper/s.yaml bootstrap=wild").design.recipes] == ["normal", "wild"]


def test_cfg_job_prints_the_same_study(capsys):
    assert execute([*ONE_LINE.split(), "--cfg", "job"]) == 0
    config = yaml.safe_load(capsys.readouterr().out)
    assert config["dgp"]["rho"] == 0.6 and not list(Path().iterdir())
    assert load(config).design.rows == study(ONE_LINE).design.rows


def test_multirun_gives_each_run_a_folder():
    runs = sweeps(["experiment=a,b", "seed=range(1,3)", "grid.T=[50,100]"])
    assert runs == [{"experiment": e, "seed": s, "grid.T": [50, 100]} for e in "ab" for s in (1, 2)]
    assert execute(["-m", "dgp=iid", "T=20", "seed=1,2", "replications=9", "table={}"]) == 0
    assert len(list(Path().glob("results/iid-*/summary.parquet"))) == 2
    assert {path.name for path in Path().iterdir()} == {"results", "figures"}


def test_help_for_every_command_and_short_errors(capsys):
    for command in ([], *([name] for name in COMMANDS)):
        assert execute([*command, "--help"]) == 0 and "T_M_block" in capsys.readouterr().out
    assert execute(["dgp=iid", "grid=T_M_blok"]) == 2
    error = capsys.readouterr().err
    assert "Did you mean 'T_M_block'" in error and error.count("\n") == 1


def test_an_override_does_not_mislabel():
    def title(overrides):
        return study(f"experiment=gv2010_fig1 {overrides}").presentation.title

    assert title("statistic.kernel=qs") == "gv2010_fig1 with statistic.kernel = qs"
    assert "Bartlett" in title("replications=9 grid.rho=0.5 grid.M=4,8 methods=nb5")
    assert "Bartlett" not in load({"defaults": ["gv2010_fig1"], "level": 0.1}).presentation.title
    other = study("experiment=gv2010_fig1 'methods=[{name: nb5, block: 3}]'")
    assert other.presentation.labels["nb5"] == "nb5"
    with pytest.warns(UserWarning, match="rho was written for ar1, and now sets rho of nlar"):
        assert "rho" in study("experiment=gv2010_fig1 dgp=nlar").design.grid.axes


def test_a_recorded_command_gives_the_same_study():
    measures = [{"name": "difference", "of": Coverage(), "against": "nb5"}]
    keys = {
        "measures": measures,
        "title": "it's 5%, $x$",
        "grid": {"rho": [1 / 3], "M": "min(T, 4)"},
    }
    first = mcsim.load("gv2010_fig1", **keys).change(B=99, plot=None)._checked
    again = study(first.command.removeprefix("python -m mcsim "))
    assert (again.design.rows, again.presentation) == (first.design.rows, first.presentation)


def test_commands_on_windows_have_double_quotes(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    line = command_line.arguments({"experiment": r"my work\s.yaml", "title": 'a "b"', "T": [1, 2]})
    assert line == r'"experiment=my work\s.yaml" "title=a \"b\"" "T=[1, 2]"'


@pytest.mark.parametrize(
    ("title", "encoding"),
    [
        ("Размер теста", "cp1251"),
        ("检验", "gbk"),
        ("HAC检验", "gbk"),
        ("検定", "shift_jis"),
        ("表", "shift_jis"),
    ],
)
def test_a_legacy_encoding_is_named(title, encoding):
    write("s.yaml", f"dgp: iid\nT: 20\ntitle: {title}", encoding)
    with pytest.raises(mcsim.InputError, match=r"line 3.*Save the file as UTF-8"):
        load("s.yaml")
    write("s.yaml", f"dgp: iid # {title}\nT: 20", encoding)
    assert load("s.yaml").design.rows


@pytest.mark.parametrize("title", ["Größe à l’été – “ação”", "«Été», 5 ± 2 °C"])
def test_western_text_is_read(title):
    write("s.yaml", f"dgp: iid\nT: 20\ntitle: {title}", "cp1252")
    assert load("s.yaml").presentation.title == title


def test_listing_mistakes_and_a_stored_run_need_no_numba():
    stored = ["dgp=ar1", "T=20", "bootstrap=efron", "replications=9", "B=19"]
    assert execute(stored) == 0
    code = (
        "import sys; from mcsim.cli.main import execute\n"
        "assert execute(['list']) == 0\n"
        "assert execute(['experiment=gv2010_fig1', 'grid.rhoo=1']) == 2\n"
        f"assert execute({stored}) == 0 and not {{'numba', 'matplotlib'}} & set(sys.modules)"
    )
    python(code)
