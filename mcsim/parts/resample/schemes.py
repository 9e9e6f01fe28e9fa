"""Schemes: the ways to put a resampler to work on a model.

Most take the data apart into a fit and its residuals, resample those, and rebuild the data. A
statistic lists the schemes that are valid for it, and every other one is refused.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, NamedTuple, TypeAlias

import numpy as np

from mcsim.common.part import Array, Kind, Shape
from mcsim.errors import require
from mcsim.numerics.lanes.arrays import centred, contiguous, take
from mcsim.numerics.lanes.jit import compiled
from mcsim.numerics.lanes.shared_work import shared
from mcsim.numerics.lanes.simd import WIDTH, empty, load, store
from mcsim.numerics.lanes.streams import Streams
from mcsim.numerics.linear_models.least_squares import least_squares
from mcsim.numerics.linear_models.trends import detrended
from mcsim.parts.features import NEW_VALUES, Feature
from mcsim.parts.formulas.terms import Terms
from mcsim.parts.resample.base import Draw, Prepared, Resampler

SchemeName: TypeAlias = Literal[
    "data", "pairs", "residuals", "recursive", "differences", "detrended"
]
# Each valid scheme by its name, with a function that builds it. The usual one comes first.
Schemes: TypeAlias = dict[str, Callable[[], Resampler]]
# rebuild(shocks, samples): data from resampled residuals (series, length, lanes) of those samples.
Rebuild: TypeAlias = Callable[[Array, Array], Array]


def usual_first(name: str, schemes: Schemes) -> Schemes:
    return {name: schemes[name]} | schemes


class Request(NamedTuple):
    """What a bootstrap tells a statistic, when it asks for the statistic's schemes."""

    resampler: Resampler
    shape: Shape  # of the statistic's rows
    terms: Terms | None = None
    null: tuple[float, ...] | None = None  # the value to impose, if any
    var: Any = None  # the `VarChoice`, for the scheme `var`

    def rows_as_they_are(self) -> Resampler:
        require(
            self.null is None or self.resampler.imposed,
            "impose_null refits a regression or an autoregression before its residuals are "
            "resampled, and here the data are resampled as they are. Remove it, or set resample: "
            "residuals.",
        )
        return self.resampler

    def fitted_var(self, contrast: Any = None) -> Resampler:
        """`contrast` is that of a least-squares statistic, with which a null can be imposed."""
        return self.var.scheme(self, contrast)

    def whole_samples(self) -> Resampler:
        resampler = self.rows_as_they_are()
        return WholeSamples(resampler) if self.terms else resampler


@dataclass(frozen=True)
class Scheme(Resampler):
    """Define `residual_shape` and `decompose`."""

    listed = False
    keeps_rows = False
    # What the resampled residuals must reproduce, whatever the statistic.
    needs: ClassVar[Feature] = Feature.SERIES
    # What its model reproduces, whatever the resampler.
    supplies: ClassVar[Feature] = Feature.NONE
    # Whether a residual that is drawn to another row meets other regressors there.
    fixes_regressors: ClassVar[bool] = False

    inner: Resampler

    @property
    def rescales(self) -> bool:  # type: ignore[override]
        return self.inner.rescales

    @property
    def step(self) -> int:  # type: ignore[override]
        return self.inner.step

    def lacks(self, needed: Feature, has_unit_root: bool = False) -> Feature:
        reproduced = self.inner.reproduces
        if self.fixes_regressors and self.inner.draws_rows:
            reproduced &= ~Feature.HETEROSKEDASTICITY
        return (needed & ~self.supplies | self.needs) & ~reproduced

    def residual_shape(self, shape: Shape) -> Shape:
        raise NotImplementedError

    def decompose(self, samples: Array) -> tuple[Array, Rebuild]:
        """The residuals (series, length, samples), and the function that rebuilds the data."""
        raise NotImplementedError

    def check(self, shape: Shape) -> None:
        require(
            shape.kind in self.kinds,
            f"resample: {self.name} needs {self.kinds[0]} data, not {shape.kind} data. Remove it.",
        )
        self.inner.check(self.residual_shape(shape))

    def undefined(self, shape: Shape) -> str | None:
        return self.inner.undefined(self.residual_shape(shape))

    def prepare(self, samples: Array, kind: Kind) -> Iterator[Prepared]:
        residuals, rebuild = self.decompose(samples)
        for group in self.inner.prepare(residuals, "series" if len(residuals) == 1 else "vector"):
            yield Prepared(group.members, rebuilding(group, rebuild), group.block)


def rebuilding(group: Prepared, rebuild: Rebuild) -> Draw:
    def draw(owners: Array, streams: Streams) -> Array:
        return rebuild(group.draw(owners, streams), group.members[owners])

    return draw


@dataclass(frozen=True)
class _Staged(Scheme):
    """Another resampler as it is, but applied at an earlier stage than a formula's rows."""

    kinds = ("series", "vector", "regression")

    @property
    def imposed(self) -> tuple[float, ...]:
        return self.inner.imposed

    def lacks(self, needed: Feature, has_unit_root: bool = False) -> Feature:
        return self.inner.lacks(needed | self.needs, has_unit_root)

    def residual_shape(self, shape: Shape) -> Shape:
        return shape

    def prepare(self, samples: Array, kind: Kind) -> Iterator[Prepared]:
        return (group._replace(layout=None) for group in self.inner.prepare(samples, kind))


@dataclass(frozen=True)
class WholeSamples(_Staged):
    """The sample is resampled, and the formula's terms are computed on each resample."""

    name = "data"

    @property
    def models_the_sample(self) -> bool:
        return self.inner.models_the_sample

    @property
    def gives_centre(self) -> bool:
        return self.inner.gives_centre

    @property
    def centres_on_model(self) -> bool:
        # A user's resampler says itself where it is centred. A window needs no other centre.
        return self.gives_centre or not self.inner.rescales

    @property
    def runs_long(self) -> bool:  # type: ignore[override]
        return self.inner.runs_long

    def lacks(self, needed: Feature, has_unit_root: bool = False) -> Feature:
        # The terms' leads and lags must move together, as they do in the data.
        return super().lacks(needed | Feature.PERIODOGRAM, has_unit_root)

    def stages(self, terms: Terms | None) -> tuple[Terms | None, Terms | None]:
        return None, terms


@dataclass(frozen=True)
class BeforeResiduals(_Staged):
    """The columns of a regression are resampled, and its residuals are found again each time."""

    name = "columns"

    def stages(self, terms: Terms | None) -> tuple[Terms | None, Terms | None]:
        assert terms
        return terms.in_two_steps()


@dataclass(frozen=True)
class Differences(Scheme):
    """A random walk from zero, with steps from the residuals of Δyₜ on a constant and yₜ₋₁.

    With `restricted` the steps are Δyₜ itself, less its mean.
    """

    name = "differences"
    # A random walk is made of the sum of its steps, and of their lowest frequencies.
    needs = NEW_VALUES

    restricted: bool = False

    def residual_shape(self, shape: Shape) -> Shape:
        return Shape("series", 1, shape.T - 1)

    def decompose(self, samples: Array) -> tuple[Array, Rebuild]:
        steps = _centred_steps(samples, self.restricted)
        return steps, lambda shocks, owners: _walk(contiguous(shocks[0]))[None]


@shared
def _centred_steps(samples: Array, restricted: bool) -> Array:
    levels = samples[0]
    residuals = np.diff(levels, axis=0)
    if not restricted:
        residuals = least_squares(np.array([residuals, levels[:-1]])).residuals()
    return centred(residuals)[None]


@dataclass(frozen=True)
class JointWalks(Scheme):
    """Random walks with the steps of all columns drawn together: none is cointegrated."""

    name = "differences"
    kinds = ("regression",)
    needs = NEW_VALUES

    def residual_shape(self, shape: Shape) -> Shape:
        return Shape("vector", shape.variables, shape.T - 1)

    def decompose(self, samples: Array) -> tuple[Array, Rebuild]:
        steps = np.diff(samples, axis=1)
        # A trend has no shocks, and so stays as it is. Other columns lose their drift.
        trends = np.where(np.ptp(steps, axis=1) == 0, steps[:, 0], 0.0)

        def rebuild(shocks: Array, owners: Array) -> Array:
            return np.array([_walk(each) for each in shocks + take(trends, owners)[:, None]])

        return centred(steps), rebuild


@dataclass(frozen=True)
class Detrended(Scheme):
    """The residuals of yₜ on a constant and t, resampled. No level or trend is put back."""

    name = "detrended"
    # Partial sums are made of the lowest frequencies.
    needs = NEW_VALUES & ~Feature.MEAN

    def residual_shape(self, shape: Shape) -> Shape:
        return shape

    def decompose(self, samples: Array) -> tuple[Array, Rebuild]:
        return _without_trend(samples), lambda shocks, owners: shocks


@shared
def _without_trend(samples: Array) -> Array:
    return detrended(samples[0], linear=True)[None]


@compiled
def _walk(steps: Array) -> Array:
    walk = empty((len(steps) + 1, steps.shape[1]))
    for lane in range(steps.shape[1]):
        walk[0, lane] = 0.0
    for t in range(len(steps)):
        for lane in range(0, steps.shape[1], WIDTH):
            store(walk, (t + 1, lane), load(walk, (t, lane)) + load(steps, (t, lane)))
    return walk
