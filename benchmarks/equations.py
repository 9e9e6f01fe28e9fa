"""Models written as equations against the built-in DGPs that they equal, at T = 200.

python benchmarks/equations.py
"""

import numpy as np
from timing import seconds

from mcsim.compose.design.build import build
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.dgp.base import DGP

T, LANES = 200, 648  # the runner's batch
TWINS = [
    ({"name": "ar1", "start": "zero"}, {"model": "y[t] = 0.5 * y[t-1] + e[t]"}),
    (
        {"name": "garch"},
        {
            "model": "h[t] = 0.1 + 0.1 * u[t-1]^2 + 0.8 * h[t-1]; u[t] = sqrt(h[t]) * e[t]",
            "observe": "u[t]",
            "start": {"h": 1, "u": 1},
            "burn_in": 100,
        },
    ),
    (
        {"name": "expar"},
        {
            "model": "x[t] = (0.8 - 1.1 * exp(-50 * x[t-1]^2)) * x[t-1] + 0.1 * e[t]",
            "burn_in": 50,
        },
    ),
]


def streams():
    return Streams.keyed("benchmark", range(LANES))


def microseconds(dgp):
    return 1e6 * seconds(lambda: dgp.simulate(streams(), T), LANES)


if __name__ == "__main__":
    np.empty(30_000_000, np.uint8)  # as a worker does, so that freed buffers are reused
    print("| Model | Built-in, µs a path | `equations`, µs | Ratio |\n|:--|--:|--:|--:|")
    for spec, keys in TWINS:
        built_in, written = (
            build(DGP, each) for each in (spec, {"name": "equations", "shocks": ["e"], **keys})
        )
        same_shocks = Streams(streams().keys())
        np.testing.assert_allclose(
            written.simulate(streams(), T), built_in.simulate(same_shocks, T), atol=1e-9
        )
        theirs, ours = microseconds(built_in), microseconds(written)
        print(f"| `{spec['name']}` | {theirs:.2f} | {ours:.2f} | {ours / theirs:.2f} |", flush=True)
