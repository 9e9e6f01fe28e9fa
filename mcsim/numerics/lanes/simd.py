"""A vector of eight lanes as a numba type, so that a loop written for one sample runs on eight.

Vectors take the usual operators, with scalars broadcast. Each operation is a single IEEE
operation in each lane, so the bits do not depend on the processor's vector width. `intrinsics`
defines and documents them; here they are only named, so that importing a loop does not load numba.

A first run waits for its loops to compile. So they allocate with `empty` and `zeros` from here,
and avoid array expressions and methods such as `reshape` and `max`, which numba compiles slowly.
"""

from importlib import import_module
from typing import Any, TypeAlias

from mcsim.numerics.lanes import WIDTH as WIDTH
from mcsim.numerics.lanes.jit import Deferred

Vector: TypeAlias = Any


def _intrinsic(name: str) -> Deferred:
    return Deferred(lambda: getattr(import_module("mcsim.numerics.lanes.intrinsics"), name))


splat = _intrinsic("splat")
fma = _intrinsic("fma")
sqrt = _intrinsic("sqrt")
fabs = _intrinsic("fabs")
where = _intrinsic("where")
to_real = _intrinsic("to_real")
signed = _intrinsic("signed")
pair_sums = _intrinsic("pair_sums")
tally = _intrinsic("tally")
first_lanes = _intrinsic("first_lanes")
load = _intrinsic("load")
store = _intrinsic("store")
gather = _intrinsic("gather")
empty = _intrinsic("empty")
zeros = _intrinsic("zeros")
empty_words = _intrinsic("empty_words")
flat = _intrinsic("flat")
workspace = _intrinsic("workspace")
registers = _intrinsic("registers")
registers_for = _intrinsic("registers_for")
ACCUMULATORS: Any = _intrinsic("ACCUMULATORS")
