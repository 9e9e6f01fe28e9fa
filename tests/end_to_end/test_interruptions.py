"""Real processes, signals and files: a stopped run goes on to the numbers of an unbroken one."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import pandas as pd
import psutil
import pytest
from support import COMMAND

from mcsim.cli.main import execute

# The DGP waits while the file "hold" exists, once chunks are stored, so that a test can act
# in the middle of the run however fast the machine is.
FUNCTIONS = """\
import glob, os, time

def paced(rng, T):
    time.sleep(0.002)
    while os.path.exists({hold!r}) and len(glob.glob({chunks!r})) >= 2:
        time.sleep(0.05)
    return rng.standard_normal(T)
"""
STUDY = """\
dgp: {_target_: mine.paced, truth: 0}
methods: [normal, nb5]
measures: [rejection, length]
grid: {T: 30, M: 4}
replications: 600
B: 39
table: {}
"""
ON_WINDOWS = sys.platform == "win32"
posix_only = pytest.mark.skipif(ON_WINDOWS, reason="needs POSIX signals or limits")
RUN = ["experiment=study.yaml", "n_jobs=2"]


@pytest.fixture(autouse=True)
def study(in_empty_folder, tmp_path):
    paths = {"hold": str(tmp_path / "hold"), "chunks": str(tmp_path / "results/store/*/*.parquet")}
    Path("mine.py").write_text(FUNCTIONS.format(**paths), encoding="utf-8")
    Path("study.yaml").write_text(STUDY)
    Path("hold").touch()


@pytest.fixture
def start():
    def launch(*arguments, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
        process = stack.enter_context(
            subprocess.Popen(arguments, start_new_session=True, **options)
        )
        stack.callback(kill_family, psutil.Process(process.pid))
        return process

    def kill_family(leader):
        # macOS refuses to signal a group whose members have all ended.
        with suppress(ProcessLookupError, PermissionError, psutil.NoSuchProcess):
            if ON_WINDOWS:
                for member in [*leader.children(recursive=True), leader]:
                    member.kill()
            else:
                os.killpg(leader.pid, signal.SIGKILL)

    with ExitStack() as stack:
        yield launch


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def chunks():
    return set(Path().glob("results/store/*/*.parquet"))


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def assert_equals_an_unbroken_run():
    assert execute(["experiment=study.yaml", "n_jobs=1", "output_dir=unbroken"]) == 0
    ours, unbroken = (
        pd.read_parquet(Path(top, "results/study/summary.parquet")) for top in (".", "unbroken")
    )
    assert ours.equals(unbroken)


@pytest.mark.parametrize(
    "number",
    [
        pytest.param(signal.SIGINT, id="ctrl-c", marks=posix_only),
        pytest.param(signal.SIGTERM, id="terminate", marks=posix_only),
        pytest.param(None, id="kill"),
    ],
)
def test_a_signal_leaves_no_worker_and_the_run_goes_on(start, number):
    def heed_ctrl_c():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    process = start(*COMMAND, *RUN, preexec_fn=heed_ctrl_c if number else None)
    wait_until(lambda: len(chunks()) >= 2)
    family = psutil.Process(process.pid).children(recursive=True)
    if number == signal.SIGINT:
        os.killpg(process.pid, number)
    elif number:
        process.send_signal(number)
    else:
        process.kill()
    errors = process.communicate(timeout=60)[1]
    wait_until(lambda: all(map(is_gone, family)), 30)
    assert len(family) >= 2 and "Traceback" not in errors
    if number:
        assert process.returncode == 128 + number and "run the same command to go on" in errors
    finished = chunks()
    Path("hold").unlink()
    assert execute(["experiment=study.yaml", "n_jobs=1"]) == 0
    assert finished < chunks()
    assert sum(len(pd.read_parquet(chunk)) for chunk in chunks()) == 600
    assert_equals_an_unbroken_run()


def test_a_killed_worker_is_replaced(start):
    process = start(*COMMAND, *RUN)
    wait_until(lambda: len(chunks()) >= 2)
    family = psutil.Process(process.pid).children(recursive=True)
    next(each for each in family if "popen_loky" in " ".join(each.cmdline())).kill()
    Path("hold").unlink()
    assert process.wait(120) == 0
    assert_equals_an_unbroken_run()


@posix_only
def test_a_write_that_fails_loses_nothing(start):
    import resource

    Path("hold").unlink()
    assert execute(["experiment=study.yaml", "n_jobs=1", "replications=100"]) == 0
    finished = chunks()

    def allow_only_small_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

    process = start(*COMMAND, *RUN, preexec_fn=allow_only_small_files)
    errors = process.communicate(timeout=120)[1]
    assert process.returncode == 1 and "make room" in errors and "Traceback" not in errors
    assert chunks() == finished and not list(Path().rglob("*.tmp"))
    assert execute(["experiment=study.yaml", "n_jobs=1"]) == 0
    assert_equals_an_unbroken_run()


def test_two_commands_share_a_folder_and_log_plain_lines(start):
    Path("hold").unlink()
    processes = [
        start(
            *COMMAND, "experiment=study.yaml", f"n_jobs={n}", env=os.environ | {"FORCE_COLOR": "1"}
        )
        for n in (1, 2)
    ]
    output = "".join("".join(process.communicate(timeout=120)) for process in processes)
    assert [process.returncode for process in processes] == [0, 0]
    assert "100% done" in output and "\x1b" not in output and "\r" not in output
    assert_equals_an_unbroken_run()


def test_a_bare_dask_scheduler_that_loses_a_worker_gives_the_local_numbers(start, tmp_path):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address, elsewhere = f"tcp://127.0.0.1:{port}", tmp_path / "elsewhere"
    elsewhere.mkdir()
    dask, local = (
        [sys.executable, "-m", "dask"],
        ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
    )
    quiet = {"cwd": elsewhere, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    without_mcsim = "import sys; sys.modules['mcsim'] = None; import dask.__main__ as m; m.main()"
    start(sys.executable, "-c", without_mcsim, "scheduler", "--port", str(port), *local, **quiet)
    workers = [
        start(*dask, "worker", address, "--nthreads", "1", "--no-nanny", *local, **quiet)
        for _ in range(2)
    ]
    from distributed import Client

    with Client(address, timeout=120) as client:
        client.wait_for_workers(2, timeout=120)
    process = start(*COMMAND, "experiment=study.yaml", "backend=dask", f"scheduler={address}")
    wait_until(lambda: len(chunks()) >= 2)
    workers[0].kill()
    Path("hold").unlink()
    assert process.wait(120) == 0, process.stderr.read()
    assert not list(elsewhere.rglob("*.parquet"))
    assert_equals_an_unbroken_run()
