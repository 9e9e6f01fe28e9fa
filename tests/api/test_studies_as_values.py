"""A Study keeps its keys, and Results answer for the design that made them."""

import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest
from support import run, summary

import mcsim

KEYS = {"T": 30, "replications": 100, "n_jobs": 1, "B": 39, "methods": ["normal", "nb5"]}
TEXT = "T: 30\nreplications: 100\nn_jobs: 1\nB: 39\nmethods: [normal, nb5]\n"
SHIFT = 0.0


class Settings:
    shift = 0.0


def views(results):
    return [
        results.at_level(0.2).summary,
        results.differences(against="normal"),
        results.outcomes(),
    ]


def assert_views_survive(make, edit):
    """The views that are asked for after the edit are those of a twin that was asked before it."""
    expected, results = views(make(output_dir="twin")), make()
    edit()
    with warnings.catch_warnings(action="error", category=UserWarning):
        found = views(results)
    assert all(each.equals(other) for each, other in zip(found, expected, strict=True))


def test_studies_made_in_a_loop_keep_their_own_values():
    dgp, lengths, studies, expected = {"name": "ar1"}, np.array([0]), [], []
    keys = {"replications": 50, "methods": "estimator"}
    for dgp["rho"], lengths[0] in [(0, 20), (0.9, 30)]:
        studies.append(mcsim.Study(dgp=dgp, **keys, T=9).change(grid={"T": lengths}))
        expected.append(summary(dgp=dict(dgp), T=lengths[0], **keys))
    dgp.clear()
    for study, table in zip(studies, expected, strict=True):
        assert study.run(progress=False).summary.equals(table)
    assert not expected[0]["estimate"].equals(expected[1]["estimate"])


def test_results_outlive_an_edit_to_the_dict():
    dgp = {"name": "ar1", "rho": 0}
    assert_views_survive(lambda **more: run(dgp=dgp, **KEYS, **more), lambda: dgp.update(rho=0.9))


FILES = {
    "study": {"s.yaml": TEXT + "dgp: {name: ar1, rho: VALUE}"},
    "extended": {"s.yaml": "defaults: [b]", "b.yaml": TEXT + "dgp: {name: ar1, rho: VALUE}"},
    "preset": {"s.yaml": TEXT + "dgp: own", "configs/dgp/own.yaml": "name: ar1\nrho: VALUE"},
    "function": {
        "s.yaml": TEXT + "dgp: {_target_: mine.f, truth: 0}",
        "mine.py": "def f(rng, T): return rng.standard_normal(T) + VALUE",
    },
}


def write(files, value):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text.replace("VALUE", str(value)))


def loaded(**keys):
    return mcsim.load("s.yaml", **keys).run(progress=False)


@pytest.mark.parametrize("kind", FILES)
def test_results_outlive_an_edit_to_a_file(kind):
    write(FILES[kind], 0)
    assert_views_survive(loaded, lambda: write(FILES[kind], 0.9))


def test_results_outlive_their_file_and_the_working_directory(monkeypatch, tmp_path):
    def leave():
        Path("s.yaml").unlink()
        Path("elsewhere").mkdir()
        monkeypatch.chdir("elsewhere")

    write(FILES["study"], 0)
    assert_views_survive(loaded, leave)
    assert not list((tmp_path / "elsewhere").iterdir())


def test_results_outlive_edits_to_what_a_function_reads(monkeypatch):
    scale = [1.0]

    def shifted(rng, T):
        return rng.standard_normal(T) * scale[0] + SHIFT + Settings.shift

    def edit():
        monkeypatch.setitem(globals(), "SHIFT", 1.0)
        monkeypatch.setattr(Settings, "shift", 1.0)
        scale[0] = 3.0
        shutil.rmtree("results/store")

    assert_views_survive(
        lambda **more: run(dgp={"_target_": shifted, "truth": 0}, **KEYS, **more), edit
    )
    assert Settings.shift == 1


@pytest.mark.filterwarnings("ignore:.*no longer gives the stored")
def test_a_file_that_a_function_reads_never_gives_another_answer():
    def shifted(rng, T):
        return rng.standard_normal(T) + float(Path("k").read_text())

    Path("k").write_text("0")
    study = mcsim.Study(dgp={"_target_": shifted, "truth": 0}, **KEYS)
    results = study.run(progress=False)
    expected = results.outcomes(method="normal")
    Path("k").write_text("1")
    assert results.outcomes(method="normal").equals(expected)
    with pytest.raises(mcsim.RunError, match="shifted no longer gives"):
        results.at_level(0.2)  # this needs more resamples
    study.run(progress=False)
    with pytest.raises(mcsim.RunError, match="shifted no longer gives"):
        results.outcomes(method="normal")


def test_a_run_follows_edits_and_says_so_if_the_study_was_never_used():
    write(FILES["study"], 0)
    used, unused = mcsim.load("s.yaml"), mcsim.load("s.yaml")
    before = used.run(progress=False).summary
    write(FILES["study"], 0.9)
    with warnings.catch_warnings(action="error", category=UserWarning):
        after = used.run(progress=False).summary
    with pytest.warns(UserWarning, match=r"s.yaml has changed since this Study was made"):
        assert unused.run(progress=False).summary.equals(after)
    assert not after.equals(before)

    def constant(rng, T):
        return np.full(T, value)

    value = 1.0
    study = mcsim.Study(dgp=constant, T=5, methods="estimator")
    value = 2.0
    with pytest.warns(UserWarning, match="a value that constant reads has changed"):
        assert (study.sample().iloc[:, -1] == 2).all()


def test_another_level_overwrites_no_title():
    def titles():
        found = {each.name: mcsim.open_results(each) for each in Path("results").glob("s*y*")}
        return sorted(each._summary.header["presentation"]["title"] for each in found.values())

    study = mcsim.Study(dgp="iid", title="Mine", **KEYS)
    results, other = study.run(progress=False), study.run(progress=False, level=0.1, title="Ten")
    for same in (results.at_level(0.05), results.at_level(0.1).at_level(0.05)):
        assert same.table() == results.table()
    assert other.at_level(0.05).summary.equals(results.summary)
    assert titles() == ["Mine", "Ten"]
    results.at_level(0.2)
    assert titles() == ["Mine", "Ten", "study at level 0.2"]
