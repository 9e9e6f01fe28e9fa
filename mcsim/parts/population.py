"""Where samples come from, and the keys of their random numbers."""

from dataclasses import dataclass, replace
from functools import cached_property

from mcsim.common.part import Shape, describe, digest, parts_in
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.dgp.base import DGP
from mcsim.parts.resample.base import Resampler


@dataclass(frozen=True)
class Population:
    """The endless sequence of samples that a DGP, a length and a seed stand for."""

    dgp: DGP
    T: int
    seed: int
    purpose: str = ""  # if set, its samples are independent of the study's own

    @cached_property
    def shape(self) -> Shape:
        return replace(self.dgp.shape(self.T), names=tuple(self.dgp.columns(self.T)))

    @cached_property
    def key(self) -> str:
        described = describe(self, code=True)
        revisions = [part.revision_at(self.T) for part in parts_in(self.dgp)]
        return digest([described, revisions] if any(revisions) else described)

    @cached_property
    def _described(self) -> object:
        return describe(self)

    def streams(self, numbers: range, resampler: Resampler | None = None) -> Streams:
        """The random numbers of some replications' samples, or of their resamples."""
        return Streams.keyed([self._described, describe(resampler)], numbers)
