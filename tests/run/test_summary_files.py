"""A summary is whole, or it is made again."""

import errno
import json
import os
import shutil
from dataclasses import replace
from itertools import count
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT, run

import mcsim
from mcsim.cli.main import execute
from mcsim.run.summary_files import NotWhole, Summary

KEYS = {"dgp": "ar1", "T": 20, "grid": {"rho": [0, 0.5]}, "average_over": "rho", "replications": 50}
TABLES = ("table", "averages", "notes", "failures", "curves", "sources")
FOLDER = Path("results/study")


def same(one, other):
    pairs = [(getattr(one, name), getattr(other, name)) for name in TABLES]
    return all(a.equals(b) or (a.empty and b.empty) for a, b in pairs)


def flipped(content, place, bit=16):
    return content[:place] + bytes([content[place] ^ bit]) + content[place + 1 :]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    home = tmp_path_factory.mktemp("saved")
    run(**KEYS, output_dir=str(home))
    return contents(home / FOLDER), tmp_path_factory.mktemp("copy")


def assert_refused(saved, name, content):
    files, folder = saved
    for each, held in (files | {name: content}).items():
        (folder / each).write_bytes(held)
    with pytest.raises(NotWhole, match=name):
        Summary.open(folder)


@given(st.data())
def test_no_flipped_bit_is_served(saved, data):
    for name, content in saved[0].items():
        place = data.draw(st.integers(0, len(content) - 1))
        assert_refused(saved, name, flipped(content, place, 1 << data.draw(st.integers(0, 7))))


def test_damage_cannot_pass_for_an_older_or_a_newer_format(saved):
    content = saved[0]["summary.parquet"]
    for word in (b'"format_version": 2', b'"checksums"', b"mcsim-sha256:"):
        for place in range(content.index(word), content.index(word) + len(word)):
            assert_refused(saved, "summary.parquet", flipped(content, place, 1))


DAMAGES = {
    "flipped": lambda path: path.write_bytes(flipped(path.read_bytes(), 60)),
    "cut": lambda path: path.write_bytes(path.read_bytes()[:-9]),
    "foreign": lambda path: pd.DataFrame({"a": [1]}).to_parquet(path),
    "another table": lambda path: shutil.copy(
        ROOT / "results/dc2019_table1/averages.parquet", path
    ),
    "gone": Path.unlink,
}


@pytest.mark.parametrize("damage", DAMAGES)
def test_a_damaged_table_is_made_again_and_blocks_nothing(damage):
    run(**KEYS)
    sound, chunks = contents(FOLDER), set(Path("results/store").glob("*/*.parquet"))
    for name in sound:
        DAMAGES[damage](FOLDER / name)
        with pytest.raises(mcsim.InputError, match="Run its study again"):
            mcsim.open_results(FOLDER)
        assert execute(["store"]) == execute(["store", "prune"]) == 0
        assert not run(**KEYS)._run.seconds and contents(FOLDER) == sound
    assert execute(["store", "prune"]) == 0 and all(path.exists() for path in chunks)
    shutil.rmtree(FOLDER)
    assert execute(["store", "prune"]) == 0 and not any(path.exists() for path in chunks)


def test_a_foreign_summary_is_kept_when_a_run_takes_its_place():
    FOLDER.mkdir(parents=True)
    (FOLDER / "summary.parquet").write_text("someone else's")
    run(**KEYS)
    (kept,) = FOLDER.glob("replaced/*/*")
    assert kept.read_text() == "someone else's" and kept.name == "summary.parquet.damaged"


def test_verify_judges_the_others_beside_a_damaged_summary(capsys):
    for name in ("hidalgo_table1", "hidalgo_table4"):
        shutil.copytree(ROOT / "results" / name, Path("results", name))
    DAMAGES["cut"](Path("results/hidalgo_table1/summary.parquet"))
    assert execute(["verify", "hidalgo"]) == 0
    assert "hidalgo_table1 counts as not run" in capsys.readouterr().err
    values = pd.read_parquet("results/verification.parquet").query("kind == 'value'")
    verdicts = values.groupby("experiment")["verdict"].agg(set)
    assert verdicts["hidalgo_table1"] == {"not run"} and "not run" not in verdicts["hidalgo_table4"]


class Faults:
    """Lets so many writes and renames succeed. Then one fails or, if `lasting`, all do."""

    def __init__(self, patch, allowed, error, lasting):
        self.allowed, self.error, self.lasting = allowed, error, lasting
        write, rename = Path.write_bytes, os.replace

        def half_written(path, content):
            write(path, content[:40])
            self.step()
            return write(path, content)

        patch.setattr(Path, "write_bytes", half_written)
        patch.setattr(os, "replace", lambda *paths: self.step() or rename(*paths))

    def step(self):
        self.allowed -= 1
        if self.allowed == -1 or (self.lasting and self.allowed < 0):
            raise self.error


@pytest.mark.parametrize("earlier", ["this release", "format_1", "format_2"])
@pytest.mark.parametrize(
    ("error", "lasting"),
    [
        (OSError(errno.ENOSPC, "No space left on device"), False),
        (PermissionError(errno.EACCES, "Access is denied"), False),
        (KeyboardInterrupt(), False),
        (OSError(errno.EIO, "Input/output error"), True),  # as if the process had been killed
    ],
)
def test_a_fault_at_any_write_leaves_one_whole_summary(monkeypatch, earlier, error, lasting):
    new = run(**KEYS, seed=1, name="new")._summary
    source = ROOT / "tests" / earlier / "results/stored"
    if earlier == "this release":
        source = Path("source")
        replace(run(**KEYS)._summary, failures=new.table).save(source)
    old = Summary.open(source)
    for allowed in count():
        folder = shutil.copytree(source, Path(f"trial{allowed}"))
        with monkeypatch.context() as patch:
            Faults(patch, allowed, error, lasting)
            try:
                new.save(folder)
                break
            except (mcsim.RunError, KeyboardInterrupt):
                pass
        if (folder / "summary.parquet").exists():
            assert contents(folder) == contents(source)
        else:
            assert lasting and same(Summary.open(*folder.glob("replaced/*")), old)
        assert same(Summary.open(new.save(folder).files[0].parent), new)
    assert allowed >= 12 and same(Summary.open(folder), new)
    assert same(Summary.open(*folder.glob("replaced/*")), old)


def test_other_programs_read_a_summary_and_a_newer_one_is_refused():
    results, path = run(**KEYS), FOLDER / "summary.parquet"
    assert pd.read_parquet(path).equals(results.summary)
    header = json.loads(pq.read_schema(path).metadata[b"mcsim"]) | {"format_version": 3}
    pq.write_table(pq.read_table(path).replace_schema_metadata({"mcsim": json.dumps(header)}), path)
    with pytest.raises(mcsim.InputError, match="Upgrade mcsim"):
        run(**KEYS)


@pytest.mark.parametrize("release", ["format_1", "format_2"])
def test_what_a_release_stored_opens_whole_and_is_reused(tmp_path, release):
    shutil.copytree(ROOT / "tests" / release, tmp_path, dirs_exist_ok=True)
    files = contents(Path("results/stored"))
    stored = Summary.open(Path("results/stored"))
    for name in files:
        table = "table" if name == "summary.parquet" else Path(name).stem
        assert getattr(stored, table).equals(pd.read_parquet(f"results/stored/{name}"))
    chunks = set(Path("results/store").glob("*/*.parquet"))
    run(**KEYS, name="gone")
    shutil.rmtree("results/gone")
    assert execute(["store", "prune"]) == 0
    assert set(Path("results/store").glob("*/*.parquet")) == chunks
    again = mcsim.load("stored.yaml").run(progress=False)
    assert not again._run.seconds and not Path("results/stored/replaced").exists()
    pd.testing.assert_frame_equal(again._summary.shown, stored.shown, rtol=1e-9)
