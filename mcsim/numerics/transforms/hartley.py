"""The discrete Hartley transform Hⱼ = Σₜ xₜ (cos + sin)(2πjt/T): the Fourier transform in reals.

With zⱼ the Fourier coefficient, Hⱼ = Re zⱼ − Im zⱼ and H₋ⱼ = Re zⱼ + Im zⱼ. Applied twice it gives
T x. The loop splits time by one factor of T after another, and treats j and −j together.
"""

from functools import lru_cache

import numpy as np
import scipy

from mcsim.common.part import Array
from mcsim.numerics.lanes.arrays import contiguous
from mcsim.numerics.lanes.jit import compiled, inlined
from mcsim.numerics.lanes.simd import (
    WIDTH,
    Vector,
    empty,
    fma,
    load,
    registers,
    splat,
    store,
    workspace,
)

# A prime factor costs its size for each value, and a longer series leaves the cache.
_LARGEST_FACTOR, _LONGEST = 250, 8192


def hartley(series: Array, scale: float = 1.0) -> Array:
    """`scale` times the transform of series (T, lanes)."""
    T = len(series)
    if T <= _LONGEST and (plan := _plan(T)):
        return _transform(contiguous(series), *plan, scale)
    half = scipy.fft.rfft(series, axis=0)
    mirrored = half[(T - 1) // 2 : 0 : -1]
    return np.concatenate([half.real - half.imag, mirrored.real + mirrored.imag]) * scale


def opposite_pairs(transform: Array) -> tuple[Array, Array]:
    """Views of Hⱼ and H₋ⱼ for the frequencies strictly between 0 and π."""
    count = (len(transform) - 1) // 2
    return transform[1 : count + 1], transform[: -count - 1 : -1]


@lru_cache(maxsize=64)
def _plan(T: int) -> tuple[Array, Array, Array] | None:
    factors, rest = [], T
    for factor in (4, 2, *range(3, _LARGEST_FACTOR, 2)):
        while rest % factor == 0:
            factors.append(factor)
            rest //= factor
    angles = 2 * np.pi * np.arange(T) / T
    return (np.array(factors, np.int64), np.cos(angles), np.sin(angles)) if rest == 1 else None


@inlined
def _turned(source: Array, plus: int, minus: int, cos: float, sin: float) -> tuple[Vector, Vector]:
    one, other = source[np.uint64(plus)], source[np.uint64(minus)]
    return fma(cos, one, sin * other), fma(cos, other, -sin * one)


# A stage joins transforms of length m, `radix` at a time. Frequency k of the transform of the
# values o, o + stride, ... lies at k·stride + o, and a stage divides the stride by its radix.
@inlined
def _even_stage(source: Array, target: Array, m: int, radix: int, cos: Array, sin: Array) -> None:
    T = len(source)
    stride, jump = T // (m * radix), T // radix
    for k in range(m // 2 + 1):
        up, down, turn = k * stride * radix, (m - k if k else 0) * stride * radix, k * stride
        c1, s1 = cos[turn], sin[turn]
        for o in range(stride):
            plus, minus = turn + o, T - turn + o
            a0, b0 = source[np.uint64(up + o)], source[np.uint64(down + o)]
            a1, b1 = _turned(source, up + o + stride, down + o + stride, c1, s1)
            if radix == 4:
                near, far = o + 2 * stride, o + 3 * stride
                a2, b2 = _turned(source, up + near, down + near, cos[2 * turn], sin[2 * turn])
                a3, b3 = _turned(source, up + far, down + far, cos[3 * turn], sin[3 * turn])
                target[np.uint64(plus + jump)] = (a0 - a2) + (b1 - b3)
                target[np.uint64(plus + 3 * jump)] = (a0 - a2) - (b1 - b3)
                target[np.uint64(minus - jump)] = (b0 - b2) - (a1 - a3)
                target[np.uint64(minus - 3 * jump)] = (b0 - b2) + (a1 - a3)
                a0, a1, b0, b1 = a0 + a2, a1 + a3, b0 + b2, b1 + b3
            target[np.uint64(plus)], target[np.uint64(plus + T // 2)] = a0 + a1, a0 - a1
            if k:
                target[np.uint64(minus)], target[np.uint64(minus - T // 2)] = b0 + b1, b0 - b1


@inlined
def _odd_stage(
    source: Array, target: Array, m: int, radix: int, cos: Array, sin: Array, folded: Array
) -> None:
    T, half = len(source), radix // 2
    stride, jump = T // (m * radix), T // radix
    for k in range(m // 2 + 1):
        up, down, turn = k * stride * radix, (m - k if k else 0) * stride * radix, k * stride
        for o in range(stride):
            plus, minus = turn + o, T - turn + o
            a0, b0 = source[np.uint64(up + o)], source[np.uint64(down + o)]
            a_total, b_total = a0, b0
            for q in range(half):
                near, far = o + (q + 1) * stride, o + (radix - 1 - q) * stride
                first, last = np.uint64((q + 1) * turn), np.uint64((radix - 1 - q) * turn)
                a1, b1 = _turned(source, up + near, down + near, cos[first], sin[first])
                a2, b2 = _turned(source, up + far, down + far, cos[last], sin[last])
                folded[4 * q], folded[4 * q + 1] = a1 + a2, b1 - b2
                folded[4 * q + 2], folded[4 * q + 3] = b1 + b2, a1 - a2
                a_total, b_total = a_total + (a1 + a2), b_total + (b1 + b2)
            target[np.uint64(plus)] = a_total
            if k:
                target[np.uint64(minus)] = b_total
            for j in range(1, half + 1):
                a_even, a_odd, b_even, b_odd, angle = a0, splat(0.0), b0, splat(0.0), 0
                for q in range(half):
                    angle += j * jump
                    angle -= T if angle >= T else 0
                    c, s = cos[np.uint64(angle)], sin[np.uint64(angle)]
                    a_even, a_odd = fma(c, folded[4 * q], a_even), fma(s, folded[4 * q + 1], a_odd)
                    b_even = fma(c, folded[4 * q + 2], b_even)
                    b_odd = fma(s, folded[4 * q + 3], b_odd)
                target[np.uint64(plus + j * jump)] = a_even + a_odd
                target[np.uint64(plus + T - j * jump)] = a_even - a_odd
                target[np.uint64(minus - j * jump)] = b_even - b_odd
                target[np.uint64(minus - T + j * jump)] = b_even + b_odd


@compiled
def _transform(series: Array, factors: Array, cos: Array, sin: Array, scale: float) -> Array:
    T, lanes = series.shape
    result = empty((T, lanes))
    buffers, folded = workspace((2, T)), workspace((2 * _LARGEST_FACTOR,))
    for lane in range(0, lanes, WIDTH):
        for t in range(T):
            buffers[0, t] = load(series, (t, lane))
        m = 1
        for stage, radix in enumerate(factors):
            source, target = buffers[stage % 2], buffers[1 - stage % 2]
            if radix % 2 == 0:
                _even_stage(source, target, m, radix, cos, sin)
            elif radix == 5:  # common in round sample sizes, and unrolled when it is a constant
                _odd_stage(source, target, m, 5, cos, sin, registers(8))
            else:
                _odd_stage(source, target, m, radix, cos, sin, folded)
            m *= radix
        for t in range(T):
            store(result, (t, lane), buffers[len(factors) % 2, t] * scale)
    return result
