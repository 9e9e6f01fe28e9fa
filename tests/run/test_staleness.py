"""The store never serves what the code would no longer give."""

import subprocess
import sysconfig
import warnings
from pathlib import Path

import numpy as np
import pytest
from support import COMMAND, run, summary

import mcsim
from mcsim.run import cluster, simulate

STUDY = "dgp: iid\nT: 9\nreplications: 70\nstatistic: {_target_: mine.f}\nmethods: [estimator]\n"
EDITS = {
    "import inside": {
        "mine.py": "def f(x):\n    import tools\n    return tools.K\n",
        "tools.py": "K = VALUE",
    },
    "vectorize": "g = np.vectorize(lambda v: VALUE)\ndef f(x): return g(x).mean()",
    "property": "class A:\n @property\n def k(self): return VALUE\ndef f(x): return A().k",
    "constant": "class A:\n _K = VALUE\ndef f(x): return A._K",
    "class method": "class A:\n @classmethod\n def k(cls): return VALUE\ndef f(x): return A.k()",
    "slots": "@dataclass(slots=True)\nclass A:\n k: int\na = A(VALUE)\ndef f(x): return a.k",
    "csv": {"mine.py": "import numpy\ndef f(x): return numpy.loadtxt('k.csv')", "k.csv": "VALUE"},
    "plain": "def f(x): return VALUE",
}


@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_gives_new_numbers_and_says_why(edit):
    files = EDITS[edit]
    if isinstance(files, str):
        files = {"mine.py": f"import numpy as np\nfrom dataclasses import dataclass\n{files}"}

    def estimate(value):
        for name, text in (files | {"s.yaml": STUDY}).items():
            Path(name).write_text(text.replace("VALUE", str(value)))
        with warnings.catch_warnings(record=True, action="always") as heard:
            results = mcsim.load("s.yaml").run(progress=False)
        said = any("changed" in str(each.message) for each in heard)
        return results.summary["estimate"].item(), bool(results._run.seconds), said

    found = [estimate(value) for value in (1, 2, 2, 1)]
    assert found[:3] == [(1, True, False), (2, True, True), (2, False, False)]
    assert found[3][::2] == (1, True)


@pytest.mark.parametrize("role", ["dgp", "resampler"])
def test_a_changed_dgp_or_resampler_spares_what_does_not_use_it(role):
    def scaled(rng, T):
        return rng.standard_normal(T) ** int(Path("k").read_text())

    def noisy(rng, x):
        return x.mean() + (x - x.mean()) * rng.standard_normal(len(x)) * int(Path("k").read_text())

    keys = {"T": 20, "replications": 100, "B": 39, "null_value": 0}
    if role == "dgp":
        keys |= {"grid": {"dgp": [scaled, "iid"]}, "methods": ["nb1"]}
    else:
        keys |= {"dgp": "iid", "methods": [{"resampler": noisy, "type": "basic"}, "nb1"]}
    Path("k").write_text("1")
    before = summary(**keys)
    Path("k").write_text("2")
    with pytest.warns(UserWarning, match="no longer gives"):
        after = summary(**keys)
    assert after.equals(summary(**keys, output_dir="empty"))
    assert (after["estimate"] == before["estimate"]).tolist() == [False, True]


def test_fresh_computes_again_what_no_check_would_notice():
    def rare(x):
        return x[0] * (int(Path("k").read_text()) if x[0] > 3 else 1)

    keys = {"dgp": "iid", "T": 5, "methods": "estimator", "statistic": rare, "replications": 3000}
    Path("k").write_text("1")
    before = summary(**keys)
    Path("k").write_text("100")
    after = summary(**keys, fresh=True)
    assert after["estimate"].item() > before["estimate"].item() and summary(**keys).equals(after)


def test_a_fault_of_the_machine_stops_the_run_and_is_not_stored(monkeypatch):
    def reads(x):
        if x[0] > 1.5 and Path("broken").exists():
            raise OSError(28, "No space left on device")
        return x[0]

    keys = {"dgp": "iid", "T": 5, "methods": "estimator", "statistic": reads, "replications": 200}
    Path("broken").touch()
    with pytest.raises(mcsim.RunError, match=r"No space.*fault of the machine"):
        run(**keys)
    with monkeypatch.context() as as_in_format_1:
        as_in_format_1.setattr(simulate, "MACHINE_FAULTS", ())
        assert summary(**keys)["failures"].item() > 0
    Path("broken").unlink()
    assert summary(**keys)["failures"].item() == 0


def test_a_cache_that_cannot_be_written_or_read_only_costs_time(monkeypatch, tmp_path):
    from mcsim.numerics.lanes import disk_cache
    from mcsim.numerics.lanes.jit import compiled

    def double(x):
        return 2 * x

    monkeypatch.setattr(disk_cache, "folder", lambda: tmp_path)
    assert compiled(double)(2) == 4
    (file,) = tmp_path.iterdir()
    assert len(file.name) < 30
    again = compiled(double)
    assert again(3) == 6 and again.made.stats.cache_hits
    file.write_bytes(b"")
    monkeypatch.setattr(disk_cache, "folder", lambda: file)
    assert compiled(double)(4) == 8


@pytest.mark.parametrize(
    ("place", "value", "failures"), [("matmul", 1.0, 0), ("matmul", np.inf, 1), ("log", 1.0, 1)]
)
def test_only_the_spurious_warning_of_a_matrix_product_passes(place, value, failures):
    def warns(x):
        if x[0] > 0:
            warnings.warn(f"divide by zero encountered in {place}", RuntimeWarning, stacklevel=1)
        return value if x[0] > 0 else 0.0

    table = summary(dgp="iid", T=5, methods="estimator", statistic=warns, replications=20)
    assert bool(table["failures"].item()) == failures


def test_a_users_function_is_not_sent_to_another_python():
    class Client:
        def get_versions(self):
            return {"workers": {"one": {"host": {"python": "3.99.1.final.0"}}}}

    row = mcsim.Study(
        dgp="iid", T=5, statistic=lambda x: x[0], methods="estimator"
    )._checked.design.rows[0]
    task = simulate.Task(row.case.population, range(1), row.case.method.jobs)
    with pytest.raises(mcsim.RunError, match=r"Python 3\.99"):
        next(cluster.on_cluster([[task]], Client()))
    with pytest.raises(mcsim.RunError, match="same version"):
        cluster._carry_out_remotely(b"not unpickled", mcsim.__version__, "3.99")


def test_both_commands_import_neighbours_alike():
    Path("study").mkdir()
    Path("study/s.yaml").write_text(STUDY + "table: {}\nn_jobs: 2")
    Path("study/mine.py").write_text(
        "def f(x):\n    import here, there\n    return here.K + there.K"
    )
    Path("study/there.py").write_text("K = 40")
    Path("here.py").write_text("K = 2")
    for command in (COMMAND, [str(Path(sysconfig.get_path("scripts"), "mcsim"))]):
        arguments = [*command, "experiment=study/s.yaml", "fresh=true"]
        done = subprocess.run(arguments, capture_output=True, text=True)
        assert "42.000" in done.stdout, done.stderr


@pytest.mark.parametrize("result", ["float(abs(3 * x.mean()) > k)", "1e6 + x.mean() + 1e-3 * k"])
def test_a_small_change_in_a_file_is_seen(result):
    code = f"import numpy\ndef f(x):\n k = numpy.loadtxt('k.csv')\n return {result}"
    Path("mine.py").write_text(code)
    Path("s.yaml").write_text(STUDY.replace("70", "400"))
    Path("k.csv").write_text("1.96")
    before = mcsim.load("s.yaml").run(progress=False).summary["estimate"].item()
    Path("k.csv").write_text("1.8")
    with pytest.warns(UserWarning, match="no longer gives the stored outcomes"):
        assert mcsim.load("s.yaml").run(progress=False).summary["estimate"].item() != before
