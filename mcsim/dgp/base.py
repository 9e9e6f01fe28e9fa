"""What every data-generating process provides."""

from dataclasses import dataclass
from typing import Any, ClassVar

from mcsim.lanes.streams import Streams
from mcsim.parts import Array, Kind, Part, Shape


@dataclass(frozen=True)
class DGP(Part):
    """Draws samples. A method `true_<quantity>` states a true value, such as `true_mean`."""

    def shape(self, T: int) -> Shape:
        raise NotImplementedError

    def simulate(self, streams: Streams, T: int) -> Array:
        """One sample to a stream: (variables, T, lanes)."""
        raise NotImplementedError

    def examples(self, T: int) -> Array:
        """Enough samples to show the features of the process."""
        return self.simulate(Streams.keyed("examples", range(-(-40_000 // T))), T)

    def truth(self, quantity: str, *arguments: Any) -> Any:
        """The true value of a quantity, or None where the process does not know it."""
        known = getattr(self, f"true_{quantity}", None)
        return known(*arguments) if known else None


@dataclass(frozen=True)
class Series(DGP):
    """A scalar process, which can also be a regressor or the error of a regression."""

    kind: ClassVar[Kind] = "series"

    def path(self, streams: Streams, T: int) -> Array:
        """One path to a stream: (T, lanes)."""
        raise NotImplementedError

    def shape(self, T: int) -> Shape:
        return Shape(self.kind, 1, T)

    def simulate(self, streams: Streams, T: int) -> Array:
        return self.path(streams, T)[None]
