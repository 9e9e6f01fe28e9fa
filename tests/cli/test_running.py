"""What a run prints, and where the runs of a sweep go."""

import shlex
from pathlib import Path

import pytest

import mcsim
from mcsim.cli.main import execute

STUDY = "dgp: {{name: ar1, rho: {}}}\nT: 20\nreplications: 50\n"


@pytest.fixture(autouse=True)
def printed_before_drawing(monkeypatch, capsys):
    printed = []

    def publish(summary, folder):
        printed.append(capsys.readouterr().out)
        return []

    monkeypatch.setattr("mcsim.cli.run_study.publish", publish)
    return printed


def test_the_table_is_printed_before_the_figure_is_drawn(printed_before_drawing):
    assert execute(["dgp=ar1", "T=20", "replications=50"]) == 0
    (folder,) = Path("results").glob("ar1*")
    assert (
        f"{mcsim.open_results(folder).summary['estimate'].item():.3f}" in printed_before_drawing[0]
    )


@pytest.mark.parametrize(
    ("sweep", "count"),
    [
        ("experiment=a/s.yaml,b/s.yaml", 2),
        ("experiment=a/s.yaml,b/s.yaml seed=0,1", 4),
        ("experiment=a/s.yaml,b/S.yml,s-a.yaml", 3),
        ("experiment=a/s.yaml,s-a.yaml name=one", 2),
        ("experiment=a/s.yaml title=x,y", 2),
        ("experiment=a/s.yaml early_stopping=true,false", 1),
    ],
)
def test_each_run_of_a_sweep_has_its_own_folder(sweep, count):
    for number, file in enumerate(map(Path, ["a/s.yaml", "b/s.yaml", "b/S.yml", "s-a.yaml"])):
        file.parent.mkdir(exist_ok=True)
        file.write_text(STUDY.format(number / 10))
    assert execute(["-m", *sweep.split()]) == 0
    folders = {path.parent for path in Path("results").rglob("summary.parquet")}
    assert len({folder.name.casefold() for folder in folders}) == len(folders) == count
    # The command that each one records leads back to it.
    for folder in folders:
        assert execute(shlex.split(mcsim.open_results(folder)._summary.header["command"])[3:]) == 0
    assert {path.parent for path in Path("results").rglob("summary.parquet")} == folders
