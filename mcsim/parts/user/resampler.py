"""A user's function as a resampler."""

import copy
import inspect
import zlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from mcsim.common.part import Array, Kind, Shape
from mcsim.common.process_state import warnings_ignored
from mcsim.errors import InputError, require
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.resample.base import Draw, Prepared, Resampler
from mcsim.parts.user.base import Arrays, UserPart, packed_custom, unpacked, unpacked_custom
from mcsim.parts.user.returned import floats

_GROUP = 32


@dataclass(frozen=True)
class _UsersDraws(UserPart, Resampler):  # type: ignore[misc]
    """What both forms of a user's resampler share: how data reach it, and how they come back."""

    takes_data = True
    rescales = True
    kinds = ("series", "vector")

    arrays: Arrays = field(default=(), repr=False, kw_only=True)  # the form of custom data
    # Whether its resamples go straight to a function of the user's, which may expect any columns.
    any_columns: bool = field(default=False, repr=False, kw_only=True)

    def check(self, shape: Shape) -> None:
        """Regression pairs reach it as the matrix [y, X]."""

    def on_lanes(self, resamples: Any, samples: Array) -> Array:
        """From a list of resamples to (variables, length, lanes). None is ever reshaped."""
        if self.arrays:
            return np.stack([self._custom(each, samples.shape[1]) for each in resamples], axis=-1)
        if isinstance(resamples, list):
            require(
                all(each is not None for each in resamples),
                f"{self.name} returns nothing. Add a return statement.",
            )
            resamples = [
                np.column_stack(each) if isinstance(each, tuple) else each for each in resamples
            ]
            require(
                len({np.shape(each) for each in resamples}) == 1,
                f"{self.name} returns resamples of different lengths or shapes. Cut them to one.",
            )
        stacked, k = floats(resamples), len(samples)
        columns = stacked[..., None] if stacked.ndim == 2 else stacked
        require(
            columns.ndim == 3 and (self.any_columns or columns.shape[2] == k),
            f"{self.name} returns a resample of shape {stacked.shape[1:]}, and the statistic needs "
            f"{'one series' if k == 1 else f'{k} columns'}. Return a row for each date, with the "
            "sample's columns.",
        )
        return np.ascontiguousarray(columns.T)

    def _custom(self, resample: Any, T: int) -> Array:
        if isinstance(resample, Mapping):
            resample = tuple(resample[name] for name, _ in self.arrays)
        items = [
            floats(each) for each in (resample if isinstance(resample, tuple) else (resample,))
        ]
        found, expected = [each.shape for each in items], [shape for _, shape in self.arrays]
        require(
            found == expected,
            f"{self.name} returns arrays of shape {found}. Return the sample's, {expected}.",
        )
        return packed_custom(items, T)


@dataclass(frozen=True)
class UserResampler(_UsersDraws):
    """f(rng, x) returns one resample of a series (T,), or of the rows of a matrix (T, k)."""

    supplied = ("rng",)

    many: bool = False  # given `size`, it returns that many resamples along a new first axis
    # Its arguments after the first that have no value, and so must be data.
    data_arguments: tuple[str, ...] = field(default=(), repr=False)

    @property
    def step(self) -> int:  # type: ignore[override]
        return _GROUP if self.many else super().step

    def draws_many(self, T: int) -> bool:
        series = 1 + np.abs(np.random.default_rng(0).standard_normal((T, 2)))
        for sample in (series[:, 0], series):
            call = partial(self.run, sample.copy(), rng=self.function.generator(0), size=2)
            with suppress(Exception), warnings_ignored():
                shape = np.shape(self.function.reproducibly(call))
                return shape[0] == 2 and len(shape) == sample.ndim + 1
        return False

    def fit(self, samples: Array) -> Draw:
        (rows,) = unpacked(samples, regression=False)

        def one(owner: int, key: int, **size: int) -> Array:
            data: Any = (rows[owner].copy(),)
            if self.arrays:
                data = unpacked_custom(samples[..., owner], self.arrays)
            resample = self.run(*data, rng=self.function.generator(key), **size)
            require(resample is not None, f"{self.name} returns nothing. Add a return statement.")
            return resample

        def one_by_one(owners: Array, keys: Array) -> Any:
            compiled = None if self.arrays else self.in_compiled_loop([rows], owners, keys)
            if compiled is not None:
                return compiled[0]
            return list(map(one, owners.tolist(), keys.tolist()))

        def in_groups(owners: Array, groups: list[Any]) -> Array:
            groups = sorted(groups, key=lambda group: group[2].start)
            return np.concatenate(
                [
                    floats(one(owners[lanes][0], key, size=size))[draws]
                    for key, size, lanes, draws in groups
                ]
            )

        def draw(owners: Array, streams: Streams) -> Array:
            if self.many:
                calls = partial(in_groups, owners, list(streams.in_groups(_GROUP)))
            else:
                calls = partial(one_by_one, owners, streams.keys())
            return self.on_lanes(self.function.reproducibly(calls), samples)

        return draw


@dataclass(frozen=True)
class UserModel(_UsersDraws):
    """fit(x) is called once for each sample, and returns draw(rng), or a dict of draw and centre.

    It is given the whole sample, whatever the statistic. `centre` is the statistic's true value in
    the fitted model.
    """

    states_centre: bool = field(default=False, repr=False)
    regression: bool = field(default=False, repr=False)  # whether it is written as fit(y, X)
    asks_null: bool = field(default=False, repr=False)  # whether it is to be given `null_value`

    @property
    def models_the_sample(self) -> bool:
        return True

    @property
    def gives_centre(self) -> bool:
        return self.states_centre

    @property
    def imposed(self) -> tuple[float, ...]:
        null = dict(self.arguments).get("null_value", ()) if self.asks_null else ()
        return tuple(np.ravel(null).tolist())

    def under_null(self, null: tuple[float, ...]) -> "UserModel":
        if not self.asks_null or not null:
            return self
        return self.told({"null_value": null[0] if len(null) == 1 else null})

    def fitted_to(self, sample: Array) -> Any:
        """What the function returns for one sample (variables, T)."""
        self.function.seed_globals(zlib.crc32(sample.tobytes()))
        if self.arrays:
            return self.run(*unpacked_custom(sample, self.arrays))
        return self.run(*unpacked(sample, self.regression))

    def prepare(self, samples: Array, kind: Kind) -> Iterator[Prepared]:
        lanes = range(samples.shape[2])
        models = self.function.reproducibly(
            lambda: [self.fitted_to(samples[..., each]) for each in lanes]
        )
        draws = [each["draw"] if isinstance(each, Mapping) else each for each in models]
        centre = None
        if self.states_centre:
            centre = np.array([floats(each["centre"]).ravel() for each in models]).T

        def draw(owners: Array, streams: Streams) -> Array:
            pairs = list(zip(owners.tolist(), streams.keys().tolist(), strict=True))

            def calls() -> list[Any]:
                # A copy, since a function may fill one buffer again and again.
                return [
                    copy.deepcopy(draws[owner](self.function.generator(key)))
                    for owner, key in pairs
                ]

            return self.on_lanes(self.function.reproducibly(calls), samples)

        yield Prepared(np.arange(len(lanes)), draw, centre=centre)


def as_model(
    resampler: UserResampler, sample: Array, kind: Kind, null: tuple[float, ...]
) -> UserModel | None:
    """The resampler as a fitted model, if that is what its function returns on this sample."""
    unset = resampler.function.parameters.keys() - dict(resampler.arguments).keys()
    takes_pair = kind == "regression" and bool(resampler.data_arguments)
    model = UserModel(
        resampler.function,
        resampler.arguments,
        arrays=resampler.arrays,
        regression=takes_pair,
        asks_null="null_value" in unset,
    )
    with warnings_ignored():
        result = model.function.reproducibly(partial(model.under_null(null).fitted_to, sample))
    if not isinstance(result, Mapping):
        return _drawing(model, result) if callable(result) else None
    if not callable(result.get("draw")) or result.keys() - {"draw", "centre"}:
        if resampler.arrays and result.keys() == dict(resampler.arrays).keys():
            return None
        raise InputError(
            f"{model.name} returns a dict with the keys {', '.join(map(str, result))}. Return "
            "draw, "
            "a function of rng, or {'draw': draw, 'centre': value}."
        )
    return _drawing(replace(model, states_centre="centre" in result), result["draw"])


def _drawing(model: UserModel, draw: Any) -> UserModel:
    """The model, if its `draw` can be called with a generator."""
    try:
        inspect.signature(draw).bind(None)
    except TypeError:
        raise InputError(
            f"the function that {model.name} returns must take one argument. Write it as draw(rng)."
        ) from None
    except ValueError:  # a built-in function may not tell its signature
        pass
    return model
