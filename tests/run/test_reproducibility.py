"""Numbers depend on the seed and the design, and on nothing else."""

import shutil

import numpy as np
import pandas as pd
import pytest
from support import ROOT, run, summary

import mcsim
from mcsim.run import simulate

KEYS = {
    "dgp": "ar1",
    "methods": ["fixed_b", "nb5", "gk5", {"name": "stationary_blocks"}],
    "grid": {"T": 37, "rho": [-0.6, 0.5], "M": [3, 8.5]},
    "measures": ["rejection", "length"],
    "replications": 60,
    "B": 49,
}
INDEX = ["rho", "M", "method", "measure"]


@pytest.fixture
def computed(monkeypatch):
    """The (replication, job) pairs simulated in this process."""
    counts, original = [], simulate.simulate

    def counting(task):
        counts.append(len(task.numbers) * len(task.jobs))
        return original(task)

    monkeypatch.setattr(simulate, "simulate", counting)
    return counts


def test_workers_and_chunks_change_nothing(monkeypatch):
    serial = summary(**KEYS, n_jobs=1, output_dir="one")
    monkeypatch.setattr("mcsim.run.work_plan._LONGEST", 1e-3)
    assert summary(**KEYS, n_jobs=2, output_dir="two").equals(serial)
    assert not summary(**KEYS, seed=1, output_dir="one")["estimate"].equals(serial["estimate"])


def test_cutting_or_reordering_the_grid_changes_nothing():
    whole = summary(**KEYS, output_dir="whole").set_index(INDEX)
    other = {"grid": {"M": [8.5, 20], "rho": 0.5, "T": 37}, "methods": ["gk5", "nb1", "fixed_b"]}
    part = (
        summary(**KEYS | other, output_dir="part")
        .query("M == 8.5 and method != 'nb1'")
        .set_index(INDEX)
    )
    pd.testing.assert_frame_equal(part, whole.loc[part.index], check_like=True, check_exact=True)


def test_extending_computes_only_what_is_missing(computed):
    keys = KEYS | {"methods": ["nb5"], "measures": ["rejection"], "n_jobs": 1}
    steps = [
        ({}, 60 * 8),
        ({}, 0),
        ({"level": 0.1}, 60 * 4),
        ({"early_stopping": False}, 60 * 4),
        ({"level": 0.2, "methods": ["nb5", "normal"]}, 0),
        ({"replications": 30}, 0),
        ({"replications": 100}, 40 * 8),
        ({"methods": ["nb5", "nb1"]}, 60 * 4),
        ({"grid": KEYS["grid"] | {"M": [3, 4]}}, 60 * 4),
    ]
    for change, expected in steps:
        computed.clear()
        extended = summary(**keys | change)
        assert sum(computed) == expected
        assert extended.equals(
            summary(**keys | change, output_dir=f"fresh{steps.index((change, expected))}")
        )


def test_other_views_of_a_run_need_no_simulation(computed):
    results = run(**KEYS | {"measures": ["coverage", "length"]}, n_jobs=1)
    computed.clear()
    lower = results.at_level(0.1).summary
    results.differences(against="nb5")
    for kind in ("zip", "pvalue_discrepancy", "heatmap"):
        results.figure(kind=kind, where={"rho": 0.5})
    assert not computed
    assert (lower["estimate"] <= results.summary["estimate"]).all()
    assert lower.equals(
        summary(**KEYS | {"measures": ["coverage", "length"]}, level=0.1, output_dir="x")
    )


def test_a_new_version_of_a_part_is_not_mixed_with_the_old(computed, monkeypatch):
    keys = KEYS | {"methods": ["normal", "nb5"], "measures": ["rejection"], "n_jobs": 1}
    summary(**keys)
    computed.clear()
    monkeypatch.setattr("mcsim.parts.resample.blocks.MovingBlocks.version", 2)
    summary(**keys)
    assert sum(computed) == 60 * 4


def test_an_edited_study_keeps_the_summary_that_it_replaces(tmp_path):
    first = summary(**KEYS)
    summary(**KEYS | {"seed": 5})
    (kept,) = (tmp_path / "results/study/replaced").iterdir()
    assert mcsim.open_results(kept).summary.equals(first)


def test_only_overrides_that_change_the_design_rename_the_run():
    def name(**keys):
        return mcsim.load("gv2010_fig1", **keys)._checked.name

    assert (
        name(n_jobs=1, replications=1e4, seed=0, T=50, title="x", plot={"x": "rho"})
        == "gv2010_fig1"
    )
    assert (
        len({name(), name(B=99), name(seed=1), name(grid={"rho": 0}), name(warp_speed=True)}) == 5
    )


@pytest.mark.parametrize(
    "damage", [lambda b: b[:-50], lambda b: b"", lambda b: b[:99] + b"?" + b[100:]]
)
def test_a_damaged_chunk_is_computed_again(tmp_path, damage):
    expected = summary(**KEYS)
    chunk = next(tmp_path.glob("results/store/*/*.parquet"))
    chunk.write_bytes(damage(chunk.read_bytes()))
    results = run(**KEYS)
    assert results._run.store.damaged and results.summary.equals(expected)


@pytest.mark.parametrize("kept", ["store", "study"])
def test_a_newer_format_is_refused_and_left_alone(tmp_path, monkeypatch, kept):
    with monkeypatch.context() as future:
        future.setattr("mcsim.run.formats.FORMAT_VERSION", 3)
        run(**KEYS)
    shutil.rmtree(tmp_path / "results" / {"store": "study", "study": "store"}[kept])
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    with pytest.raises(mcsim.InputError, match=r"format 3.*Upgrade mcsim"):
        run(**KEYS)
    assert before == {path: path.read_bytes() for path in tmp_path.rglob("*.*")}


def test_a_run_stored_in_format_1_opens_and_is_taken_up(tmp_path, computed):
    shutil.copytree(ROOT / "tests/format_1", tmp_path, dirs_exist_ok=True)
    stored = mcsim.open_results("results/stored")
    assert "nb5" in stored.table("csv", labels={"nb5": "nb5"}) and stored.figure().axes
    study = mcsim.load("stored.yaml", n_jobs=1)
    pd.testing.assert_frame_equal(study.run(progress=False).summary, stored.summary, rtol=1e-9)
    assert not computed
    fresh = study.run(progress=False, output_dir="fresh").summary
    pd.testing.assert_frame_equal(fresh, stored.summary, rtol=1e-6)


def test_target_mcse_stops_each_cell_on_its_own_whatever_the_workers():
    keys = {"dgp": "ar1", "grid": {"T": 20, "M": 2, "rho": [0, 0.9]}, "target_mcse": 0.005}
    table = summary(**keys, n_jobs=1, output_dir="one")
    assert table.equals(summary(**keys, n_jobs=2, output_dir="two"))
    assert table["mcse"].between(0.004, 0.005).all()
    assert 1000 < table["replications"][0] < table["replications"][1] / 2
    assert summary(**keys, max_replications=2345)["replications"].max() == 2345


def test_a_long_sample_holds_its_size():
    grid = {"T": 1000, "rho": -0.5, "M": [100, 1000]}
    table = summary(dgp="ar1", methods=["fixed_b", "nb5"], grid=grid, replications=300, B=39)
    np.testing.assert_allclose(table["estimate"], 0.05, atol=0.04)
