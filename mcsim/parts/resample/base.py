"""What every resampler provides."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, TypeAlias

import numpy as np

from mcsim.common.part import Array, Kind, Part, Shape
from mcsim.errors import Mismatch
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.features import Feature
from mcsim.parts.formulas.terms import Terms

# draw(owners, streams) gives (variables, length, lanes): lane i resamples sample owners[i].
Draw: TypeAlias = Callable[[Array, Streams], Array]


# A model's true value is found from this many times the sample's rows, which leaves it with less
# than a tenth of the estimate's standard error.
LONG = 128


class BlockLayout(NamedTuple):
    """A resample that is `length` rows of equal blocks, each from a uniform one of `starts`."""

    length: int
    block: int
    starts: range
    wrap: int  # how many rows the last start reaches past the end, and round to the beginning


class Prepared(NamedTuple):
    """A resampler made ready for some of a batch's samples."""

    members: Array  # which samples; `owners` count within these
    draw: Draw
    block: float | None = None  # the block length or bandwidth in use
    row_weights: Array | None = None  # how often each row is drawn on average, (T,)
    layout: BlockLayout | None = None
    # A fitted model can tell the statistic's true value in three ways.
    centre: Array | None = None  # the value itself, (values, members)
    var: tuple[Array, Array] | None = None  # the slopes and covariance of a VAR, for a closed form
    long_paths: Draw | None = None  # draws of LONG times the sample's length


@dataclass(frozen=True)
class Resampler(Part):
    """Maps samples to resamples that are centred like the sample. Define `fit`, or `prepare`."""

    # Whole rows are drawn, so it also suits regression pairs and vectors.
    draws_rows: ClassVar[bool] = False
    # Resamples are consecutive blocks of one length, so block sums can studentise them.
    has_blocks: ClassVar[bool] = False
    # It knows how often each row is drawn on average, and so the bootstrap's expectation.
    weights_rows: ClassVar[bool] = False
    # Until a resampler says what it reproduces, nothing is taken to be missing, and it is measured.
    reproduces: ClassVar[Feature] = ~Feature.SMOOTHING_BIAS
    # A resample of m rows stands for one of T, so its deviations are multiplied by √(m/T).
    rescales: ClassVar[bool] = False
    # Resamples are best asked for in multiples of this.
    step: ClassVar[int] = 8
    # Each resample is a window of the sample.
    subsamples: ClassVar[bool] = False
    # A resample is made of the statistic's own rows, and not rebuilt from a model.
    keeps_rows: ClassVar[bool] = True
    # Its model gives `long_paths`.
    runs_long: ClassVar[bool] = False
    kinds: ClassVar[tuple[Kind, ...]] = ("series",)

    @property
    def means_only(self) -> bool:
        """Whether a resample is one number, a draw of the mean."""
        return Feature.SERIES not in self.reproduces

    @property
    def has_fixed_block(self) -> bool:
        """Whether the study gave its block length, so that there is no choice to report."""
        return False

    @property
    def imposed(self) -> tuple[float, ...]:
        """The null value that holds in its resamples, if one does."""
        return ()

    @property
    def models_the_sample(self) -> bool:
        """Whether it fits a model of its own to the whole sample, whatever the statistic."""
        return False

    @property
    def gives_centre(self) -> bool:
        """Whether it states the statistic's true value in that model."""
        return False

    @property
    def centres_on_model(self) -> bool:
        """Whether the statistic's true value in its resamples is other than the estimate."""
        return self.gives_centre

    def lacks(self, needed: Feature, has_unit_root: bool = False) -> Feature:
        """Those of the features that a statistic needs which its resamples leave out."""
        return needed & ~self.reproduces

    def stages(self, terms: Terms | None) -> tuple[Terms | None, Terms | None]:
        """Which of a formula's terms are computed before resampling, and which after."""
        return terms, None

    def under_null(self, null: tuple[float, ...]) -> "Resampler":
        """Itself as it serves a test of this null value. Only a user's function asks for that."""
        return self

    def for_resamples(self) -> "Resampler":
        """The resampler that treats its resamples as it treats a sample."""
        return self

    def window(self, shape: Shape) -> int | None:
        """The length of a subsample, where that is known beforehand."""
        return None

    def check(self, shape: Shape) -> None:
        """Raise InputError if such samples cannot be resampled."""
        if not self.draws_rows and shape.kind not in self.kinds:
            raise Mismatch(
                f"{self.name} resamples {' or '.join(self.kinds)} data, not {shape.kind} data"
            )

    def undefined(self, shape: Shape) -> str | None:
        """Why the bootstrap is degenerate for such samples, if it is."""
        return None

    def fit(self, samples: Array) -> Draw:
        """Do once whatever all resamples of `samples` (variables, T, n) share."""
        raise NotImplementedError

    def prepare(self, samples: Array, kind: Kind) -> Iterator[Prepared]:
        """Groups that together hold every sample once. Override this to treat samples apart."""
        yield Prepared(np.arange(samples.shape[-1]), self.fit(samples))
