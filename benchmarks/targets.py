"""The project's targets for speed, each a ratio of processor times with the two sides in turn.

python benchmarks/targets.py [ROW ...] [--fraction F] [--paper NAME] [--release COMMIT]

The rows `grid` and `reproduce` take the release from git, and by default do a fraction of the work.
Commands run in one process. It needs Linux or macOS.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from timing import in_turn, processor_seconds, run_afresh

import mcsim

ROOT = Path(__file__).resolve().parents[1]
SOURCES = ["mcsim", "configs", "experiments"]
PAPERS = ["dc2019", "gv2010", "gw2005", "ps2018", "hidalgo"]
SIX_CELLS = """
dgp: ar1
statistic: {name: mean, kernel: qs, M: andrews}
methods: [normal, fixed_b]
grid: {T: [50, 200], rho: [0, 0.5, 0.9]}
replications: 2000
"""
SMALL_STUDIES = {
    "Six cells with `fixed_b` and a bandwidth rule": "six_cells.yaml",
    "The study that `new` writes": ROOT / "mcsim" / "cli" / "new_study.yaml",
}
peaks = []  # the largest resident memory of each command of this checkout, in MB


def show(work, ratio, target, *seconds):
    sides = " and ".join(f"{each:.3g}" for each in seconds)
    print(f"| {work} | {ratio:.3g} | {target} | {sides} |", flush=True)


def python(*arguments, source=ROOT, cold=False):
    """The processor time of a command in an empty folder. If `cold`, its cache is empty."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "six_cells.yaml").write_text(SIX_CELLS)
        environment = os.environ | {"PYTHONPATH": str(source), "OPENBLAS_NUM_THREADS": "1"}
        environment.pop("PYTHONDONTWRITEBYTECODE", None)
        if cold:
            environment["NUMBA_CACHE_DIR"] = folder
        with open(Path(folder, "log"), "w+") as log:
            command = [sys.executable, *arguments]
            process = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
            _, process.returncode, usage = os.wait4(process.pid, 0)
            if process.returncode:
                sys.exit(f"{' '.join(command)} failed:\n{Path(log.name).read_text()}")
    if Path(source).name != "release":
        peaks.append(usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3))
    return usage.ru_utime + usage.ru_stime


def command(*arguments, **options):
    return partial(python, "-m", "mcsim", *arguments, "n_jobs=1", **options)


def recursive(options):
    import wild

    study, peer = wild.recursive_sides()
    count = wild.RECURSIVE_REPLICATIONS

    def by_hand():
        for _ in range(count):
            peer()

    sides = [partial(processor_seconds, each) for each in (partial(run_afresh, study), by_hand)]
    ours, theirs = in_turn(sides, rounds=9)
    work = "Recursive wild bootstrap of an AR(2), against numpy by hand"
    show(work, theirs / ours, "4 or more", ours, theirs)


def figure1(options):
    import blocks

    run = partial(run_afresh, mcsim.load("gv2010_fig1"))
    x, peers = blocks.RNG.standard_normal(50), (blocks.mean_t_of_one, blocks.mean_t_of_many)
    with_arch, with_numpy = blocks.peers_of(x, [1, 5], *peers)
    # The figure has 30,000 samples, of which the peers do a few.
    sides = [
        partial(processor_seconds, run),
        lambda: sum(processor_seconds(with_arch) for _ in range(20)) * 30_000 / 20,
        lambda: sum(processor_seconds(with_numpy) for _ in range(400)) * 30_000 / 400,
    ]
    ours, arch, numpy = in_turn(sides, rounds=5)
    show("Figure 1 against arch", arch / ours, "500 or more", ours, arch)
    show("Figure 1 against numpy by hand", numpy / ours, "20 or more", ours, numpy)


def small(options):
    imports = partial(python, "-c", "import pandas, matplotlib.pyplot")
    for work, file in SMALL_STUDIES.items():
        warm, cold = (command(f"experiment={file}", cold=cold) for cold in (False, True))
        unit, later, first = in_turn([imports, warm, cold], rounds=3)
        work += ", over the import of pandas and pyplot"
        show(work, later / unit, "2.5 or less", later, unit)
        show("The same with nothing compiled", first / unit, "6 or less", first, unit)


def grid(options):
    count = round(400 * (options.fraction or 0.25))
    axis = f"grid.rho={{from: 0, to: {(count - 1) / 400}, by: 0.0025}}"
    study = ["experiment=gv2010_fig1", "replications=100", "B=99"]
    layout = ["plot.kind=heatmap", "plot.panels=method"]
    with tempfile.TemporaryDirectory() as folder:
        sources = [ROOT, release_in(folder, options.release)]
        for source in sources:  # to compile
            command(*study, source=source)()
        ours, theirs = (command(*study, axis, *layout, source=source)() for source in sources)
    show(f"{25 * count:,} cells, against the release", theirs / ours, "2 or more", ours, theirs)


def reproduce(options):
    fraction, totals = options.fraction or 0.02, [0.0, 0.0]
    with tempfile.TemporaryDirectory() as folder:
        sources = [Path(folder, "checkout"), release_in(folder, options.release)]
        for name in SOURCES:
            shutil.copytree(ROOT / name, sources[0] / name)
        for source in sources:
            scale_replications(source / "experiments", fraction)
        for paper in options.paper or PAPERS:
            for source in sources:  # to compile
                command("reproduce", paper, "dry_run=true", source=source)()
            ours, theirs = (command("reproduce", paper, source=source)() for source in sources)
            show(f"`reproduce {paper}`", theirs / ours, "", ours, theirs)
            totals = [totals[0] + ours, totals[1] + theirs]
    work = f"All of these, with {fraction:.0%} of the replications, against the release"
    show(work, totals[1] / totals[0], "1.5 or more", *totals)


def release_in(folder, commit):
    place = Path(folder, "release")
    place.mkdir()
    archive = subprocess.check_output(["git", "archive", commit, *SOURCES], cwd=ROOT)
    subprocess.run(["tar", "x"], input=archive, cwd=place, check=True)
    return place


def scale_replications(experiments, fraction):
    def scaled(match):
        count = int(match[1])
        return f"replications: {max(round(count * fraction), min(count, 20))}"

    for file in experiments.glob("*.yaml"):
        text = re.sub(r"^replications: (\d+)", scaled, file.read_text("utf-8"), flags=re.MULTILINE)
        file.write_text(text, "utf-8")


ROWS = {row.__name__: row for row in (recursive, figure1, small, grid, reproduce)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("rows", nargs="*", metavar="ROW", help=", ".join(ROWS))
    parser.add_argument("--fraction", type=float, help="of the cells, or of the replications")
    parser.add_argument(
        "--paper", action="append", choices=PAPERS, help="the only one to reproduce"
    )
    parser.add_argument("--release", default="a9e18d8", help="the commit to compare with")
    options = parser.parse_args()
    if unknown := set(options.rows) - ROWS.keys():
        parser.error(f"no such row: {', '.join(unknown)}")
    print("| Work | Ratio | Target | Seconds of each side |\n|:--|--:|--:|--:|")
    for name in options.rows or ROWS:
        ROWS[name](options)
    if peaks:
        print(f"\nThe largest process held {max(peaks):.0f} MB.")
