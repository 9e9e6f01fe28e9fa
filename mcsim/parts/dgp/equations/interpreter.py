"""The one compiled loop that runs every model, each instruction on a block of lanes at a time.

An instruction is a row of integers: its operation, then its target and two operands. Each of those
is (row, mask, lag), and stands for row + ((step − lag) & mask) of the memory. So a series is a ring
of its latest values, and a constant or intermediate result, whose mask is 0, is a single row.
"""

import numpy as np

from mcsim.common.part import Array
from mcsim.numerics.lanes.jit import compiled, inlined
from mcsim.numerics.lanes.simd import empty
from mcsim.parts.dgp.overflow import LARGEST

(
    SHOCK, SCHEDULE, OBSERVE, WATCH, ADD, SUBTRACT, MULTIPLY, DIVIDE, SQRT, ABS, LESS, AT_MOST,
    EXP, EQUAL, UNEQUAL, AND, OR, MIN, MAX, POWER, QUOTIENT, REMAINDER, LOG, LOG10, SIN, COS,
    FLOOR, CEIL, ROUND,
) = range(29)  # fmt: skip
# Enough lanes to hide the cost of decoding, and few enough for the memory to stay in the cache.
_BLOCK = 128


@compiled
def interpret(
    code: Array, initial: Array, schedules: Array, shocks: Array, out: Array, faults: Array
) -> None:
    """Fill `out` (variables, rows, lanes) from the last steps of `shocks` (shocks, steps, lanes).

    `faults` (3, lanes) gets the first series, step and value that are out of bounds in a lane.
    """
    steps, lanes = shocks.shape[1:]
    skipped = steps - out.shape[1]
    memory = empty(initial.size * _BLOCK)
    for first in range(0, lanes, _BLOCK):
        offset, count = np.uint64(first), np.uint64(min(_BLOCK, lanes - first))
        for row in range(initial.size):
            for lane in range(_BLOCK):
                memory[row * _BLOCK + lane] = initial[row]
        for step in range(steps):
            for line in range(len(code)):
                operation, number = code[line, 0], code[line, 7]
                to, a = _address(code, line, 1, step), _address(code, line, 4, step)
                b = _address(code, line, 7, step)
                if operation == MULTIPLY:
                    for i in range(count):
                        memory[to + i] = memory[a + i] * memory[b + i]
                elif operation == ADD:
                    for i in range(count):
                        memory[to + i] = memory[a + i] + memory[b + i]
                elif operation == SUBTRACT:
                    for i in range(count):
                        memory[to + i] = memory[a + i] - memory[b + i]
                elif operation == DIVIDE:
                    for i in range(count):
                        memory[to + i] = memory[a + i] / memory[b + i]
                elif operation == SHOCK:
                    for i in range(count):
                        memory[to + i] = shocks[number, step, offset + i]
                elif operation == SCHEDULE:
                    value = schedules[number, step]
                    for i in range(count):
                        memory[to + i] = value
                elif operation == OBSERVE:
                    if step >= skipped:
                        for i in range(count):
                            out[number, step - skipped, offset + i] = memory[a + i]
                elif operation == WATCH:
                    inside = 0
                    for i in range(count):
                        inside += abs(memory[a + i]) <= LARGEST
                    if inside < np.int64(count):
                        for i in range(count):
                            if faults[0, offset + i] < 0 and not abs(memory[a + i]) <= LARGEST:
                                faults[0, offset + i], faults[1, offset + i] = number, step
                                faults[2, offset + i] = memory[a + i]
                elif operation == SQRT:
                    for i in range(count):
                        memory[to + i] = np.sqrt(memory[a + i])
                elif operation == ABS:
                    for i in range(count):
                        memory[to + i] = abs(memory[a + i])
                elif operation == LESS:
                    for i in range(count):
                        x, y = memory[a + i], memory[b + i]
                        memory[to + i] = _switch(x < y, x, y)
                elif operation == AT_MOST:
                    for i in range(count):
                        x, y = memory[a + i], memory[b + i]
                        memory[to + i] = _switch(x <= y, x, y)
                elif operation == EXP:
                    for i in range(count):
                        memory[to + i] = np.exp(memory[a + i])
                else:
                    for i in range(count):
                        memory[to + i] = _rarer(operation, memory[a + i], memory[b + i])


@inlined
def _address(code: Array, line: int, column: int, step: int) -> np.uint64:
    row, mask, lag = code[line, column], code[line, column + 1], code[line, column + 2]
    return np.uint64((row + ((step - lag) & mask)) * _BLOCK)


@inlined
def _switch(holds: bool, x: float, y: float) -> float:
    """The result of comparing x and y, as 1 or 0. It is NaN if either side is undefined."""
    if np.isnan(x) | np.isnan(y):
        return np.nan
    return 1.0 if holds else 0.0


@inlined
def _rarer(operation: int, x: float, y: float) -> float:
    if operation == SIN:
        return np.sin(x)
    if operation == COS:
        return np.cos(x)
    if operation == LOG:
        return np.log(x)
    if operation == LOG10:
        return np.log10(x)
    if operation == POWER:
        return x**y
    if operation == MIN:
        return np.minimum(x, y)
    if operation == MAX:
        return np.maximum(x, y)
    if operation == EQUAL:
        return _switch(x == y, x, y)
    if operation == UNEQUAL:
        return _switch(x != y, x, y)
    if operation == AND:
        return _switch(x != 0 and y != 0, x, y)
    if operation == OR:
        return _switch(x != 0 or y != 0, x, y)
    if operation == QUOTIENT:
        return np.floor_divide(x, y)
    if operation == REMAINDER:
        return np.remainder(x, y)
    snapped = np.rint(x * 1e9) / 1e9  # as in every formula
    if operation == CEIL:
        return np.ceil(snapped)
    return np.floor(snapped + 0.5 if operation == ROUND else snapped)
