import os
import subprocess
import sys
import time

import pytest
from support import ROOT, python, summary
from threadpoolctl import threadpool_info

from mcsim.cli.main import execute


def test_the_list_of_experiments_loads_no_heavy_package():
    output = python(
        "import sys; from mcsim.cli.main import execute; execute([])\n"
        "assert not {'numba', 'matplotlib', 'pandas', 'numpy'} & set(sys.modules)"
    )
    assert all(path.stem in output for path in ROOT.glob("experiments/*.yaml"))


@pytest.mark.skipif(sys.platform == "darwin", reason="macOS has no CPU affinity")
def test_the_default_number_of_workers_respects_affinity():
    code = "import psutil; p = psutil.Process(); p.cpu_affinity(p.cpu_affinity()[:1])\n"
    assert (
        python(code + "from mcsim.run.workers import worker_count; print(worker_count(-1))")
        == "1\n"
    )


def test_blas_has_one_thread_whatever_the_environment_says(monkeypatch):
    def threads(x):
        # Apple's Accelerate is not listed.
        return max((pool["num_threads"] for pool in threadpool_info()), default=1)

    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "4")
    for n_jobs in (1, 2):
        keys = {"dgp": "iid", "T": 9, "methods": ["estimator"], "replications": 4}
        table = summary(**keys, statistic=threads, n_jobs=n_jobs, output_dir=str(n_jobs))
        assert table["estimate"].item() == 1


def test_kernels_compile_where_no_cache_can_be_written():
    # Refusing mkdir stands for a read-only install and home, which root would write to anyway.
    code = (
        "import pathlib\n"
        "def refuse(*args, **options): raise PermissionError\n"
        "pathlib.Path.mkdir = refuse\n"
        "import numpy, mcsim.numerics.lanes.arrays as arrays\n"
        "print(arrays.total(numpy.ones((3, 1))), len(arrays._total.made.stats.cache_misses))"
    )
    assert python(code, env=os.environ | {"HOME": os.devnull}) == "[3.] 1\n"


def test_variants_of_a_loop_compiled_by_different_processes_stay_apart(tmp_path):
    script = (
        "import sys, numpy as np\n"
        "from mcsim.numerics.linear_models.least_squares import least_squares\n"
        "for k in map(int, sys.argv[1:]):\n"
        "    x = np.random.default_rng(0).normal(size=(k, 9, 1))\n"
        "    expected = np.linalg.lstsq(np.c_[np.ones(9), x[1:, :, 0].T], x[0])[0]\n"
        "    assert np.allclose(least_squares(x).coefficients, expected)\n"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    for sizes in ("2", "23", "23"):
        subprocess.run([sys.executable, "-c", script, *sizes], env=environment, check=True)


def test_work_within_one_tick_of_the_clock_is_not_said_to_be_stored(monkeypatch, capsys):
    # On Windows the processor's clock moves once in 16 ms.
    monkeypatch.setattr(time, "process_time", lambda: 1.0)
    for is_stored in (False, True):
        assert execute(["dgp=iid", "T=20", "replications=20", "table={}", "n_jobs=1"]) == 0
        assert ("from stored outcomes" in capsys.readouterr().out) == is_stored
