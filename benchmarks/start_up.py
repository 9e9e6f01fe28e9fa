"""Commands that simulate nothing, against the import of pandas and pyplot.

python benchmarks/start_up.py
"""

import statistics
import subprocess
import sys
import tempfile
import time

MCSIM = ["-m", "mcsim"]
COMMANDS = {
    "Importing pandas and pyplot": ["-c", "import pandas, matplotlib.pyplot"],
    "Figure 1 with everything stored": [*MCSIM, "experiment=gv2010_fig1"],
    "A misspelt key": [*MCSIM, "experiment=gv2010_fig1", "replicatons=5"],
    "`list`": [*MCSIM, "list"],
    "`--help`": [*MCSIM, "--help"],
}


def seconds(arguments, folder):
    started = time.perf_counter()
    subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True)
    return time.perf_counter() - started


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        rounds = [[seconds(each, folder) for each in COMMANDS.values()] for _ in range(6)]
    medians = [statistics.median(times) for times in zip(*rounds[1:], strict=True)]
    print("| Command | Wall time, s | Ratio |\n|:--|--:|--:|")
    for label, median in zip(COMMANDS, medians, strict=True):
        print(f"| {label} | {median:.2f} | {median / medians[0]:.1f} |")
