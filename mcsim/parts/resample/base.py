"""What every resampler provides."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, TypeAlias

import numpy as np

from mcsim.common.part import Array, Kind, Part, Shape
from mcsim.errors import Mismatch
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.features import Feature

# draw(owners, streams) gives (variables, length, lanes): lane i resamples sample owners[i].
Draw: TypeAlias = Callable[[Array, Streams], Array]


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


@dataclass(frozen=True)
class Resampler(Part):
    """Maps samples to resamples that are centred like the sample. Define `fit`, or `prepare`."""

    # Whole rows are drawn, so it also suits regression pairs and vectors.
    draws_rows: ClassVar[bool] = False
    # Resamples are consecutive blocks of one length, so block sums can studentise them.
    has_blocks: ClassVar[bool] = False
    # It knows how often each row is drawn on average, and so the bootstrap's expectation.
    weights_rows: ClassVar[bool] = False
    # Nothing is taken to be missing until the resampler says so.
    reproduces: ClassVar[Feature] = ~Feature.SMOOTHING_BIAS
    # A resample of m rows stands for one of T, so its deviations are multiplied by √(m/T).
    rescales: ClassVar[bool] = False
    # Resamples are best asked for in multiples of this.
    step: ClassVar[int] = 8
    # Nothing is known of what it does: a study must say whether it gets pairs or residuals, and
    # its resamples are audited.
    opaque: ClassVar[bool] = False
    kinds: ClassVar[tuple[Kind, ...]] = ("series",)

    @property
    def means_only(self) -> bool:
        """Whether a resample is one number, a draw of the mean."""
        return Feature.SERIES not in self.reproduces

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
