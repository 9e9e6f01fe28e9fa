"""The part itself: its keys, their checks, and its samples."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from mcsim.common import formulas
from mcsim.common.part import Array, Shape
from mcsim.errors import InputError, require, unknown, within
from mcsim.numerics.lanes.arrays import contiguous
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.dgp.arma import require_burn_in
from mcsim.parts.dgp.base import Series, stated_in, stated_truth
from mcsim.parts.dgp.equations.correlation import Mixture, correlation_matrix, mixture_of
from mcsim.parts.dgp.equations.program import Program, Translator
from mcsim.parts.dgp.equations.syntax import Equation, Observables, equations_of, observed_of
from mcsim.parts.dgp.equations.terms import GIVEN, ModelTerm, nearest, shortened
from mcsim.parts.dgp.overflow import BrokenPaths
from mcsim.parts.dgp.shocks import Shocks, drawn

MOST_SHOCKS, LONGEST_LAG = 50, 1000
# Shocks held at once, so that neither a long burn-in nor many shocks can fill the memory.
_VALUES_HELD = 2**18


@dataclass(frozen=True)
class Equations(Series):
    """Any model, written as its equations, such as y[t] = rho * y[t-1] + e[t].

    `model` has an equation to a line, evaluated in order for t = 1, ..., T. They are formulas in
    t, T, parameters, and variables and shocks at any lag. `shocks` names standard normals, or maps
    names to innovations or scalar DGPs; `correlation` is a number or a matrix. Any other name is a
    parameter: a key beside `model`, or an axis. `observe` is a series (y[t]), several (y[t], x[t]),
    or a regression with a constant (y[t] ~ x[t-1] + t). Earlier values are 0, or as in
    `start: {y: 1}`, and `burn_in` steps come before t = 1. `truth` is the true value of the
    statistic, or a mapping such as {mean: 0, ar: [rho]}. A path that overflows is a failure.
    """

    name = "equations"
    model: str
    shocks: tuple[tuple[str, Shocks], ...] = field(
        default=(), metadata={"takes": "names | a mapping"}
    )
    correlation: tuple[tuple[float, ...], ...] = field(
        default=(), metadata={"takes": "number | matrix"}
    )
    observe: str = ""
    start: tuple[tuple[str, float], ...] = field(default=(), metadata={"takes": "a mapping"})
    burn_in: int = 0
    parameters: tuple[tuple[str, float], ...] = field(
        default=(), metadata={"takes": "a mapping, or keys beside model"}
    )
    truths: tuple[tuple[str, Any], ...] = field(
        default=(),
        repr=False,
        compare=False,
        metadata={"key": "truth", "takes": "number | a list | a mapping"},
    )

    def __post_init__(self) -> None:
        """Check everything, and hold it in the one spelling that the key is made from."""
        require_burn_in(self.burn_in)
        shocks = tuple(name for name, _ in self.shocks)
        equations, observed = parsed(self.model, self.observe, shocks)
        for name, _ in self.start:
            if name not in (series := [*shocks, *(equation.name for equation in equations)]):
                raise unknown("variable in start", name, series)
        with within("correlation"):
            rows = tuple(tuple(map(_rounded, row)) for row in self.correlation or ((0.0,),))
            matrix = correlation_matrix(rows, len(shocks))
        independent = np.array_equal(matrix, np.eye(len(shocks)))
        respelt = {
            "model": "\n".join(map(str, equations)),
            "observe": str(observed),
            "correlation": () if independent else tuple(map(tuple, matrix.tolist())),
            "start": tuple(sorted((name, _rounded(value)) for name, value in self.start if value)),
            "parameters": tuple(sorted((name, _rounded(value)) for name, value in self.parameters)),
        }
        for key, value in respelt.items():
            object.__setattr__(self, key, value)
        self._lags()
        with within("correlation"):
            _mixture(self)

    @property
    def _parsed(self) -> tuple[tuple[Equation, ...], Observables]:
        return parsed(self.model, self.observe, tuple(name for name, _ in self.shocks))

    def _lags(self) -> dict[tuple[str, str], int]:
        equations, observed = self._parsed
        values, lags = {**dict(self.parameters), "t": 0}, {}
        waiting = [equation.name for equation in equations]
        for place, term in _placed(equations, observed):
            with within(place):
                for name in term.names:
                    require(name in values or name in GIVEN, f"{name} has no value. Give it one.")
                for name, index in term.series:
                    lags[name, index] = lag = _lag(name, index, values)
                    require(
                        lag or name not in waiting,
                        f"{name}[{index}] is used before its equation has given it a value. "
                        f"Put that equation first, or use {name}[t-1].",
                    )
            del waiting[:1]
        return lags

    def shape(self, T: int) -> Shape:
        _program(self, T, 0)  # refuses terms that are undefined for this T
        observed = self._parsed[1]
        return Shape(observed.kind, len(observed.terms), T)

    def revision_at(self, T: int) -> int:
        """Earlier releases let the last bit decide comparisons such as t > 0.7 * T."""
        return int(_program(self, T, 0).overrules_rounding)

    def parameter_values(self) -> dict[str, Any]:
        return super().parameter_values() | dict(self.parameters)

    def padded_lags(self) -> dict[str, int]:
        """Each series in `observe` with rows that reach back past all that the model has made."""
        (equations, observed), lags = self._parsed, self._lags()
        padded = {}
        for name, index in (each for term in observed.terms for each in term.series):
            own = (
                lags[each]
                for equation in equations
                for each in equation.term.series
                if each[0] == name
            )
            if lags[name, index] > self.burn_in + max(own, default=0):
                padded[f"{name}[{index}]"] = lags[name, index] - self.burn_in
        return padded

    def columns(self, T: int) -> list[str]:
        return [re.sub(r"^(\w+)\[t\]$", r"\1", term.text) for term in self._parsed[1].terms]

    def simulate(self, streams: Streams, T: int) -> Array:
        return self._simulate(streams, T, 0)

    def path(self, streams: Streams, T: int) -> Array:
        return self.path_with_past(streams, T, 0)

    def path_with_past(self, streams: Streams, T: int, past: int) -> Array:
        (path,) = self._simulate(streams, T, past)
        return path

    def _simulate(self, streams: Streams, T: int, past: int) -> Array:
        program, own = _program(self, T, past), Streams(streams.keys())
        size = max(_VALUES_HELD // (len(program.times) * max(len(self.shocks), 1)) // 8 * 8, 8)
        shape, pieces = (len(self._parsed[1].terms), past + T), []
        for first in range(0, len(own), size):
            some = own[first : first + size]
            pieces.append(np.empty((*shape, len(some))))
            try:
                program.run(self._drawn(some, T, past + self.burn_in), pieces[-1])
            except BrokenPaths as broken:
                causes = {first + lane: cause for lane, cause in broken.causes.items()}
                raise BrokenPaths(causes) from None
        return np.concatenate(pieces, axis=2) if pieces[1:] else pieces[0]

    def _drawn(self, streams: Streams, T: int, past: int) -> Array:
        paths = [drawn(shocks, streams, T, past) for _, shocks in self.shocks]
        if len(paths) == 1:
            return contiguous(paths[0])[None]
        stacked, mixture = np.array(paths).reshape(-1, past + T, len(streams)), _mixture(self)
        return mixture(stacked) if mixture else stacked

    @property
    def known(self) -> tuple[tuple[str, Any], ...]:
        return self.truths + stated_in(self.shocks)

    def truth(self, quantity: str, *arguments: Any) -> Any:
        return stated_truth(dict(self.truths), quantity, *arguments)


@lru_cache(maxsize=256)
def parsed(
    model: str, observe: str, shocks: tuple[str, ...]
) -> tuple[tuple[Equation, ...], Observables]:
    """The model and what is observed of it, with every series known."""
    with within("model"):
        equations = equations_of(model)
    variables = tuple(equation.name for equation in equations)
    series = (*variables, *shocks)
    with within("shocks"):
        require(len(shocks) <= MOST_SHOCKS, f"there are more than {MOST_SHOCKS}. Use fewer.")
        for name in shocks:
            require(name.isidentifier(), f"'{shortened(name)}' is no name. List them as [u, v].")
            require(
                name not in GIVEN and series.count(name) == 1,
                f"{name} has another meaning already. Give the shock a name of its own.",
            )
    require(
        observe or len(variables) == 1,
        f"observe is missing. Say what the sample holds, as in observe: {variables[-1]}[t].",
    )
    with within("observe"):
        observed = observed_of(observe or variables[0], series)
    for place, term in _placed(equations, observed):
        with within(place):
            for name in term.names:
                require(name not in series, f"{name} has no index. Write {name}[t] or {name}[t-1].")
            for name, index in term.series:
                if name not in series:
                    raise InputError(
                        f"{name}[{index}] is unknown. Give it an equation, or list it in shocks."
                        + nearest(name, series)
                    )
    return equations, observed


def free_names(model: str, observe: str, shocks: tuple[str, ...]) -> dict[str, str]:
    """The parameters of a model, each with a place where it is used."""
    terms = _placed(*parsed(model, observe, shocks))
    return {name: place for place, term in terms for name in term.names if name not in GIVEN}


def _placed(
    equations: tuple[Equation, ...], observed: Observables
) -> Iterator[tuple[str, ModelTerm]]:
    yield from ((f"model: in '{shortened(str(each))}'", each.term) for each in equations)
    yield from (("observe", term) for term in observed.terms)


def _lag(name: str, index: str, values: dict[str, float]) -> int:
    lag = -float(formulas.evaluate(index, values))
    require(not lag < 0, f"{name}[{index}] is a lead, and the future is not known. Use t or lags.")
    require(
        lag <= LONGEST_LAG and abs(lag - round(lag)) < 1e-9,
        f"{name}[{index}] has a lag of {lag:g}. Use a whole number up to {LONGEST_LAG:,}.",
    )
    return round(lag)


def _rounded(value: float) -> float:
    """The value rounded for use in a key.

    The last bits of a parameter such as exp(−c/T) differ between machines. The key chooses the
    random streams, so it must not depend on those bits.
    """
    return float(f"{value:.12g}")


@lru_cache(maxsize=16)
def _program(process: Equations, T: int, past: int) -> Program:
    equations, observed = process._parsed
    times = np.arange(1.0 - past - process.burn_in, T + 1)
    values = {**dict(process.parameters), "t": times, "T": float(T)}
    translator = Translator(values, process._lags(), dict(process.start))
    return translator.program([name for name, _ in process.shocks], equations, observed.terms)


@lru_cache(maxsize=16)
def _mixture(process: Equations) -> Mixture | None:
    matrix = np.array(process.correlation)
    return mixture_of(matrix, dict(process.shocks)) if process.correlation else None
