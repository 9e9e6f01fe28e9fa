"""What every resampler provides."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, TypeAlias

import numpy as np

from mcsim.errors import require
from mcsim.lanes.streams import Streams
from mcsim.parts import Array, Kind, Part, Shape

# draw(owners, streams) gives (variables, length, lanes): lane i resamples sample owners[i].
Draw: TypeAlias = Callable[[Array, Streams], Array]


class BlockLayout(NamedTuple):
    """A resample that is `length` rows of equal blocks, each from a uniform one of `starts`."""

    length: int
    block: int
    starts: range
    wrap: int  # how many rows the last start reaches past the end, and round to the beginning


class Fitted(NamedTuple):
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
    # Otherwise every resample has the sample's mean, and says nothing about a mean or intercept.
    varies_mean: ClassVar[bool] = True
    # A resample is one number, a draw of the mean.
    means_only: ClassVar[bool] = False
    # Nothing is known of what it does, so a study must say whether it gets pairs or residuals.
    opaque: ClassVar[bool] = False
    kinds: ClassVar[tuple[Kind, ...]] = ("series",)

    def check(self, shape: Shape) -> None:
        """Raise InputError if such samples cannot be resampled."""
        require(
            self.draws_rows or shape.kind in self.kinds,
            f"{self.name} resamples {' or '.join(self.kinds)} data, not {shape.kind} data. "
            "Choose another resampler, such as moving_blocks.",
        )

    def undefined(self, shape: Shape) -> str | None:
        """Why the bootstrap is degenerate for such samples, if it is."""
        return None

    def fit(self, samples: Array) -> Draw:
        """Do once whatever all resamples of `samples` (variables, T, n) share."""
        raise NotImplementedError

    def prepare(self, samples: Array, kind: Kind) -> Iterator[Fitted]:
        """Groups that together hold every sample once. Override this to treat samples apart."""
        yield Fitted(np.arange(samples.shape[-1]), self.fit(samples))
