"""The commands for starting out: new, list, show and dry_run."""

import re
from pathlib import Path

import pandas as pd
import yaml

import mcsim
from mcsim.cli.main import execute
from mcsim.common.part import settable
from mcsim.compose.config import bundled
from mcsim.compose.config.groups import GROUPS, PRESETS, search_path
from mcsim.compose.design.catalogue import all_parts


def test_a_new_study_runs_as_it_is_and_is_never_overwritten(capsys):
    assert execute(["new", "my étude"]) == 0
    assert execute(["experiment=my étude.yaml"]) == 0
    assert len(pd.read_parquet("results/my étude/summary.parquet")) == 2 * 4 * 3
    assert {path.suffix for path in Path("figures").iterdir()} >= {".pdf", ".png", ".tex"}
    Path("my étude.yaml").write_text("mine")
    assert execute(["new", "my étude"]) == 2 and "already exists" in capsys.readouterr().err
    assert Path("my étude.yaml").read_text() == "mine"


def test_list_and_the_overview_name_everything(capsys):
    assert execute(["list"]) == execute([]) == 0
    listed = set(re.findall(r"^  (\w+)  ", capsys.readouterr().out, re.MULTILINE))
    presets = [name for group in (*GROUPS, *PRESETS) for name in search_path().options(group)]
    assert listed >= {*(part.name for part in all_parts()), *presets, *bundled.experiments()}


def test_show_gives_parameters_defaults_and_source(capsys):
    for part in all_parts():
        assert execute(["show", part.name]) == 0
        shown = re.findall(r"^  (\w+)  ", capsys.readouterr().out, re.MULTILINE)
        assert {field.metadata.get("key", field.name) for field in settable(part)} <= set(shown)
    assert execute(["show", "cosine"]) == 0 and "terms" in capsys.readouterr().out
    execute(["show", "sieve"])
    assert re.search(r"Source: Bühlmann.*burn_in +50 ", capsys.readouterr().out, re.DOTALL)
    assert execute(["show", "seive"]) == 2 and "'sieve'" in capsys.readouterr().err


def test_a_dry_run_prints_a_valid_study_its_cells_and_a_time_but_writes_nothing(capsys):
    assert execute(["experiment=gv2010_fig1", "grid.T=50,100", "dry_run=true"]) == 0
    study, _, plan = capsys.readouterr().out.rpartition("\n\n")
    assert re.search(r"150 cells, 6 methods, 10,000 replications\nEstimated time.*: \d", plan)
    assert "150 cells" in repr(mcsim.Study(**yaml.safe_load(study)))
    assert not list(Path().iterdir())
