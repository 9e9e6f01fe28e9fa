"""Print the comparisons with other libraries as a Markdown table.

python benchmarks/run.py [TOPIC ...]
"""

import importlib
import sys

from timing import peak_flops, report

TOPICS = ["blocks", "kernel_blocks", "asymptotic_tests", "long_memory", "wild"]

if __name__ == "__main__":
    peak = peak_flops()
    print(f"The core's peak is {peak / 1e9:.0f} GFLOP/s.\n")
    print("| Workload | Unit | mcsim, µs | Peer | Peer, µs | Ratio | Flops | × floor |")
    print("|:--|:--|--:|:--|--:|--:|--:|--:|")
    for topic in sys.argv[1:] or TOPICS:
        report(importlib.import_module(topic).comparisons(), peak)
