"""Wall time and peak memory of whole commands, with more workers, replications, cells, T and B.

python benchmarks/scale.py
"""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress

import psutil

import mcsim

FIGURE_1 = "experiment=gv2010_fig1"
RUNS = {
    "Figure 1, one worker": [FIGURE_1, "n_jobs=1"],
    "Figure 1, two workers": [FIGURE_1, "n_jobs=2"],
    "Figure 1 × 10 replications, one worker": [FIGURE_1, "n_jobs=1", "replications=1e5"],
    "Figure 1 × 10 replications, two workers": [FIGURE_1, "n_jobs=2", "replications=1e5"],
    "10,000 cells × 6 methods, 100 replications, B = 99": [
        *(FIGURE_1, "replications=100", "B=99"),
        *("grid.rho={from: 0, to: 0.9975, by: 0.0025}", "plot.kind=heatmap", "plot.panels=method"),
    ],
    "T = 100,000, 20 replications, B = 99": [FIGURE_1, "T=1e5", "replications=20", "B=99"],
    "B = 100,000, 100 replications": [FIGURE_1, "B=1e5", "replications=100"],
}


def measure(arguments):
    """Seconds, and the largest resident memory of any one process in MB."""
    with tempfile.TemporaryDirectory() as folder:
        started, peak = time.monotonic(), 0
        command = [sys.executable, "-m", "mcsim", *arguments]
        process = psutil.Popen(
            command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children()]
                peak = max(peak, *(each.memory_info().rss for each in family))
            time.sleep(0.1)
        assert process.returncode == 0, command
        return time.monotonic() - started, peak / 1e6


def from_python(n_jobs):
    """Seconds for Figure 1's summary, once modules are imported and workers have started."""
    study = mcsim.load("gv2010_fig1", n_jobs=n_jobs)
    with tempfile.TemporaryDirectory() as folder:
        study.run(progress=False, output_dir=folder, replications=500, seed=1)
        started = time.monotonic()
        study.run(progress=False, output_dir=folder)
        return time.monotonic() - started


if __name__ == "__main__":
    measure([FIGURE_1, "replications=10"])  # compiles, if need be
    print("| Command | Wall time, s | Largest process, MB |\n|:--|--:|--:|")
    for name, arguments in RUNS.items():
        print("| {} | {:.1f} | {:.0f} |".format(name, *measure(arguments)), flush=True)
    for n_jobs in (1, 2):
        print(f"| Figure 1 after start-up, n_jobs={n_jobs} | {from_python(n_jobs):.1f} | |")
