"""Building DGPs as a study does, a plain loop to check models by, and random models."""

import math
import random

import numpy as np

from mcsim import InputError
from mcsim.common.part import describe
from mcsim.compose.design.build import build
from mcsim.compose.design.scope import Scope
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.dgp.base import DGP
from mcsim.parts.dgp.overflow import BrokenPaths


def dgp(spec, **axes):
    return build(DGP, spec, Scope(axes))


def equations(model, shocks=("e",), axes=(), **keys):
    shocks = list(shocks) if isinstance(shocks, tuple) else shocks
    return dgp({"name": "equations", "model": model, "shocks": shocks, **keys}, **dict(axes))


class Past(dict):
    def __init__(self, start, values=()):
        super().__init__(values)
        self.start = start

    def __missing__(self, t):
        return self.start


PLAIN = {name: getattr(math, name) for name in ("sqrt", "log", "log10", "exp", "sin", "cos", "pi")}
PLAIN |= {
    "floor": lambda x: math.floor(round(x, 9)),
    "ceil": lambda x: math.ceil(round(x, 9)),
    "round": lambda x: math.floor(round(x, 9) + 0.5),
}


def plain_loop(model, shocks, T, burn_in=0, start=(), **parameters):
    """Python itself runs the model on one replication's shocks. Returns each series by its t."""
    times, lines = range(1 - burn_in, T + 1), model.replace("^", "**").split(";")
    variables = [line.partition("[")[0].strip() for line in lines]
    series = {name: Past(dict(start).get(name, 0.0)) for name in [*variables, *shocks]}
    for name, values in shocks.items():
        series[name].update(zip(times, values.tolist(), strict=True))
    code = compile(";".join(lines), "model", "exec")
    for t in times:
        exec(code, {**PLAIN, **parameters, **series, "t": t, "T": T})
    return series


# Each is defined for all arguments, and grows slowly enough for a short path to stay finite.
_FORMS = [
    "({} + {})", "({} - {})", "{} * {}", "-{}", "({} / (1 + ({})^2))", "sin({})", "cos({})",
    "abs({})", "sqrt(abs({}))", "exp(-abs({}))", "log(1 + abs({}))", "log10(2 + abs({}))",
    "min({}, {})", "max({}, {}, {})", "({} > {})", "({} <= {})", "({} < {} < {})", "({} >= {})",
    "({} == {})", "({} != {})", "({} > 0 and {} < 1)", "({} > 0 or {} > 1)", "(not {} > 0)",
    "floor({})", "ceil({})", "round({})", "({} % 0.7)", "({} // 0.7)", "abs({})^0.3", "2^sin({})",
]  # fmt: skip


def random_model(rng):
    """The text of equations for x and y, with shocks u and v and parameters a and h."""

    def formula(depth, ready):
        if depth and rng.random() < 0.85:
            form = rng.choice(_FORMS)
            return form.format(*(formula(depth - 1, ready) for _ in range(form.count("{}"))))
        lagged = f"{rng.choice('xyuv')}[t-{rng.choice(['1', '2', '4', 'h', 'h-1'])}]"
        now = f"{rng.choice(ready)}[t]"
        return rng.choice([lagged, lagged, now, now, "a", "t / T", "0.25", "3", "pi"])

    x, y = formula(3, "uv"), formula(3, "xuv")
    return f"x[t] = sin({x}) + a * u[t-h]; y[t] = v[t] + cos({y})"


_PIECES = [
    *"()[]{}+-*/^%=<>~,;:.#'\"\\|&@!$?_ \n\t\0txyuvahT019ρβλ−²√ₜ₋₁é€\ud800", "**", "==", "[t]",
    "[t+1]", "[t-h/7]", "[t-1e9]", "[t-1/0]", "1e999", "1e-999", "9" * 400, "9^9^9^9", "0x1f", "1j",
    "lambda", " if ", " else ", " for ", " in ", " is ", "None", "True", "__import__('os')",
    "exp", "min(", "_{t-1}", "f'{x}'", ":=", "(" * 300, "-" * 3000, "+1" * 500, "start",
]  # fmt: skip
_OBSERVED = ["y[t]", "y, x[t-1]", "y[t] ~ x[t-1] + t + (x[t] - u[t])"]
_ODD_VALUES = [
    None, True, 0, -1, 0.5, 1e308, "", "a", "h / 0", "t", "a, h", "zero", [], [1, 2], [[1]], [None],
    [[1, 0.5], [0.5, 1]], [[1, 2], [3]], {}, {"x": "a"}, {"u": "garch", "v": "t"}, {"u": [1]},
    {"u": {"name": 1}, "v": {}}, {"mean": {"a": 1}}, {"ar": ["a", [1]]}, ["u", "v", 3],
]  # fmt: skip


def fuzz(seed):
    """Damage a valid spec. Returns the refusal's message, or None if it is still a model."""
    rng = random.Random(seed)
    keys = {"model": random_model(rng), "observe": rng.choice(_OBSERVED), "a": 0.5, "h": 3}
    for _ in range(rng.choice([1, 1, 2, 4])):
        key = rng.choice(["model", "model", "observe"])
        at, piece = rng.randrange(len(keys[key]) + 1), rng.choice(["", *_PIECES])
        keys[key] = keys[key][:at] + piece + keys[key][at + rng.choice([0, 0, 1, 3]) :]
    if rng.random() < 0.25:
        keys = {"model": random_model(rng), "observe": "y", "a": 0.5, "h": 3}
        key = rng.choice([*keys, "shocks", "correlation", "start", "burn_in", "truth", "T"])
        keys[key] = rng.choice(_ODD_VALUES)
    try:
        process = equations(**{"shocks": ["u", "v"], **keys})
        shape = process.shape(8)
    except InputError as error:
        return str(error)
    again = type(process)(**{key: getattr(process, key) for key in vars(process)})
    assert describe(again) == describe(process)
    try:
        data = process.simulate(Streams.keyed(seed, range(3)), 8)
    except BrokenPaths:
        return None
    assert data.shape == (shape.variables, 8, 3) and np.isfinite(data).all()
    return None
