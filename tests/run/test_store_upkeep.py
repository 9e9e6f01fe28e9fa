import shutil
from pathlib import Path

from support import ROOT, run

import mcsim
from mcsim.cli.main import execute

KEYS = {"dgp": "ar1", "T": 30, "replications": 500, "B": 39}


def files():
    return sorted(Path("results/store").glob("*/*"))


def test_prune_removes_only_what_no_summary_came_from(capsys):
    run(**KEYS, name="both", methods=["nb1", "nb5"], grid={"rho": [0, 0.5]})
    kept = run(**KEYS, name="one", methods=["nb5"], grid={"rho": 0.5}).summary
    before = files()
    assert execute(["store", "prune"]) == 0 and files() == before
    shutil.rmtree("results/both")
    assert execute(["store"]) == execute(["store", "prune"]) == 0
    printed = capsys.readouterr().out
    assert "kB  one" in printed and "kB  (in no summary)" in printed and "Freed 0 bytes" in printed
    assert len(files()) == 1
    again = run(**KEYS, name="again", methods=["nb5"], grid={"rho": 0.5})
    assert not again._run.seconds and again.summary.equals(kept)
    assert run(**KEYS, name="other", methods=["nb1"], grid={"rho": 0.5})._run.seconds


def test_prune_keeps_the_outcomes_of_a_summary_in_format_1(tmp_path):
    shutil.copytree(ROOT / "tests/format_1", tmp_path, dirs_exist_ok=True)
    before = files()
    run(**KEYS, name="gone")
    shutil.rmtree("results/gone")
    assert execute(["store", "prune"]) == 0 and files() == before
    assert not mcsim.load("stored.yaml").run(progress=False)._run.seconds


def test_a_small_run_writes_few_files():
    statistic = {"_target_": lambda x: x.mean(axis=-1), "truth": 0}
    keys = KEYS | {"methods": ["nb1", "nb5", "sieve"], "measures": "length", "n_jobs": 1}
    run(**keys, statistic=statistic, grid={"rho": [0, 0.5]})
    assert len(files()) <= 12


def test_a_stored_summary_is_reused_only_if_whole_and_current():
    keys = KEYS | {"methods": ["long_memory"], "replications": 5}
    notes = run(**keys).notes
    Path("results/study/notes.parquet").unlink()
    assert run(**keys).notes.equals(notes) and len(notes) == 1
    dgp = {"name": "equations", "model": "y[t] = u[t]", "shocks": "u"}
    keys = KEYS | {"measures": "truth", "null_value": 0}
    assert [
        run(**keys | {"dgp": dgp | {"truth": v}}).summary["estimate"].item() for v in (1, 2)
    ] == [1, 2]
