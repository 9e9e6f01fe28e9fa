"""Nothing removes outcomes that are in use, and what is not in use can be removed."""

import errno
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import pytest
from filelock import FileLock
from support import run

import mcsim
from mcsim.cli.main import execute
from mcsim.run import simulate, store_upkeep
from mcsim.run.runner import estimated_time
from mcsim.run.store import Store

KEYS = {"dgp": "ar1", "T": 30, "replications": 500, "B": 39}


def files():
    return sorted(Path("results/store").glob("[!.]*/*"))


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


def small(seed=0, **keys):
    """A run of one cell, whose outcomes are in one chunk. Each seed has its own population."""
    return run(**{"dgp": "ar1", "T": 20, "replications": 50, "seed": seed} | keys)._run


def prune(*options):
    return execute(["store", "prune", *options])


def everything():
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}


def link(path, target):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    with suppress(OSError):
        Path(path).symlink_to(Path(target).absolute(), target_is_directory=True)
    if not Path(path).is_symlink():
        pytest.skip("this account may not make links")


def test_a_linked_run_folder_keeps_its_outcomes_even_while_it_is_away(capsys):
    small()
    shutil.move("results/study", "elsewhere")
    link("results/study", "elsewhere")
    link("elsewhere/circle", "results")
    small(1, name="gone")
    shutil.rmtree("results/gone")
    assert prune() == 0 and len(files()) == 1 and not small().seconds
    shutil.move("elsewhere", "unmounted")
    assert prune() == 0 and len(files()) == 1 and "study: It is a link" in capsys.readouterr().out
    assert prune("force=true") == 0 and not files()


@pytest.mark.parametrize("real", ["results/store", "scratch/outcomes"])
def test_folders_that_share_a_store_keep_each_others_outcomes(capsys, real):
    Path(real).mkdir(parents=True)
    for place in {"results/store", "other/results/store"} - {real}:
        link(place, real)
    small(0), small(1, output_dir="other"), small(2, output_dir="other", name="gone")
    shutil.rmtree("other/results/gone")
    assert prune() == prune("output_dir=other") == 0 and len(files()) == 2
    shutil.move("other", "moved")
    assert prune() == 0 and len(files()) == 2 and "moved, unmounted" in capsys.readouterr().out
    assert prune("force=true") == prune() == 0 and len(files()) == 1 and not small(0).seconds


def test_a_running_study_keeps_its_outcomes_whatever_the_force(monkeypatch):
    small(name="gone")
    shutil.rmtree("results/gone")
    add, statuses = Store.add, []

    def add_then_prune(store, packed):
        add(store, packed)
        statuses.append(prune("force=true"))

    monkeypatch.setattr(Store, "add", add_then_prune)
    small(replications=80)
    assert statuses == [0] and [path.name[:5] for path in files()] == ["0-50-", "50-80"]


def stop_after(monkeypatch, chunks, error=KeyboardInterrupt):
    add, added = Store.add, []

    def add_then_stop(store, packed):
        add(store, packed)
        added.append(packed)
        if len(added) == chunks:
            raise error

    monkeypatch.setattr(Store, "add", add_then_stop)


def test_a_stopped_run_keeps_its_outcomes_until_it_ends_or_is_given_up(monkeypatch, capsys):
    for seed in (0, 1):
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            stop_after(patch, 1)
            small(seed, name=f"stopped{seed}")
    assert prune() == 0 and "kept: stopped0, stopped1" in capsys.readouterr().out
    assert not small(0, name="stopped0").seconds
    assert prune("force=true") == 0 and len(files()) == 1
    shutil.rmtree("results/stopped0")
    assert prune() == 0 and not files()


@pytest.fixture
def litter():
    """A chunk of which half is in use, one that is not in use, and a damaged one."""
    small(name="gone", grid={"M": [2, 5]}), small(1, name="gone2"), small(grid={"M": 2})
    before = files()
    small(2, name="gone3")
    (damaged,) = {*files()} - {*before}
    damaged.write_bytes(b"?")
    for folder in Path("results").glob("gone*"):
        shutil.rmtree(folder)


@pytest.mark.usefixtures("litter")
def test_a_dry_run_changes_nothing_and_foretells_what_is_freed():
    def size():
        return sum(path.stat().st_size for path in files())

    before, held = everything(), size()
    assert execute(["store"]) == prune("dry_run=true") == 0
    foretold = store_upkeep.prune(Path("results"), dry_run=True).freed
    assert everything() == before
    assert store_upkeep.prune(Path("results")).freed == foretold == held - size() > 0


@pytest.mark.usefixtures("litter")
def test_a_full_disk_is_freed_and_still_serves_what_it_has(monkeypatch, capsys):
    def full(*arguments, **options):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    monkeypatch.setattr(FileLock, "acquire", full)
    assert prune() == 1 and "cannot shrink" in capsys.readouterr().out
    assert len(files()) == 1 and not small(grid={"M": 2}).seconds
    assert not list(Path("results/store").glob(".runs/*"))


@pytest.mark.usefixtures("litter")
def test_a_read_only_store_and_a_locked_file_give_a_message(monkeypatch, capsys):
    before, locked, unlink = everything(), max(files(), key=os.path.getmtime), Path.unlink
    with monkeypatch.context() as read_only:
        read_only.setattr(os, "access", lambda *arguments: False)
        assert prune() == 2 and "read-only" in capsys.readouterr().err
        assert prune("dry_run=true") == 0 and everything() == before

    def refusing(path, **options):
        if path == locked:
            raise PermissionError(errno.EACCES, "Access is denied")
        unlink(path, **options)

    monkeypatch.setattr(Path, "unlink", refusing)
    assert prune() == 1 and f"cannot remove {locked}" in capsys.readouterr().out
    assert len(files()) == 2 and not small(grid={"M": 2}).seconds


@pytest.mark.usefixtures("litter")
def test_prunes_at_once_take_turns():
    due = store_upkeep.prune(Path("results"), dry_run=True).freed
    with ThreadPoolExecutor(4) as pool:
        prunes = list(pool.map(store_upkeep.prune, 4 * [Path("results")]))
    assert sorted(each.freed for each in prunes) == [0, 0, 0, due]
    assert not small(grid={"M": 2}).seconds


def test_a_locked_chunk_is_not_damaged(monkeypatch):
    small()
    (chunk,), read, refusals = files(), Path.read_bytes, iter(range(10))

    def locked(path):
        if path.name == chunk.name and next(refusals, None) is not None:
            raise PermissionError(errno.EACCES, "Access is denied")
        return read(path)

    monkeypatch.setattr("mcsim.common.files._PAUSES", (0, 0, 0))
    monkeypatch.setattr(Path, "read_bytes", locked)
    with pytest.raises(mcsim.RunError, match="Close any program"):
        small()
    assert prune() == 1 and files() == [chunk]
    again = small()  # the lock lasts for two more attempts
    assert not again.seconds and not again.store.damaged


def test_a_small_fresh_run_leaves_the_replications_of_a_large_one():
    keys = {"methods": ["nb5"], "B": 39}
    small(**keys, name="large", replications=200, early_stopping=False)
    before = files()
    study = mcsim.Study(dgp="ar1", T=20, replications=20, **keys)
    assert estimated_time([study.change(fresh=True)._checked]) > estimated_time([study._checked])
    assert small(**keys, replications=20, fresh=True).seconds and files() == before
    assert small(**keys, replications=300, fresh=True).seconds
    assert prune() == 0 and not small(**keys, replications=300, name="third").seconds


@pytest.mark.parametrize("early_stopping", [True, False])
def test_fresh_outcomes_are_never_mixed_with_those_that_they_contradict(early_stopping):
    def noisy(rng, x):
        return x + rng.standard_normal(len(x)) * int(Path("k").read_text())

    keys = {"methods": [{"resampler": noisy, "type": "basic"}], "B": 19}
    Path("k").write_text("1")
    small(**keys, name="large", early_stopping=False)
    Path("k").write_text("2")
    with pytest.warns(UserWarning, match="no longer gives"):
        fresh = small(**keys, replications=5, fresh=True, early_stopping=early_stopping)
    (population,) = fresh.seconds
    chunks = fresh.store.chunks(population)
    assert {c.numbers for c in chunks if "noisy" in str(c.header())} == {range(5)}


@pytest.mark.parametrize("error", [KeyboardInterrupt, mcsim.RunError("run the same command.")])
def test_a_stopped_fresh_sweep_goes_on_as_it_advises(monkeypatch, capsys, error):
    monkeypatch.setattr("mcsim.cli.run_study.publish", lambda *arguments: [])
    sweep = ["-m", "dgp=ar1", "T=20", "grid.rho=[0, 0.3, 0.6]", "replications=50", "seed=0,1"]
    assert execute(sweep) == 0
    before = files()
    with monkeypatch.context() as patch:
        stop_after(patch, 2, error)
        assert execute([*sweep, "fresh=true"]) != 0
    assert "run the command again without fresh=true" in capsys.readouterr().err
    assert prune() == 0 and files() == before
    computed, original = [], simulate.simulate
    monkeypatch.setattr(simulate, "simulate", lambda task: computed.append(task) or original(task))
    assert execute(sweep) == execute(sweep) == 0
    assert len(computed) == 1 + 3 and files() == before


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
