"""The keys that say how a variance is estimated."""

from dataclasses import KW_ONLY, dataclass, fields
from typing import Any, Literal

from mcsim.errors import require
from mcsim.numerics.hac.bandwidth import Andrews, BandwidthRule
from mcsim.numerics.hac.kernels import KERNELS, KernelName
from mcsim.parts.statistics.base import Statistic

_USED_BY = dict.fromkeys(("kernel", "M", "prewhiten", "adjust"), "hac") | {"terms": "cosine"}


@dataclass(frozen=True)
class VarianceChoice(Statistic):
    """The kernel `blocks` is the variance of sums over consecutive blocks of M rows."""

    switch = "variance", _USED_BY
    homonyms = ("variance",)
    kernel: KernelName | Literal["blocks"] | None = "bartlett"
    M: float | BandwidthRule = Andrews()
    prewhiten: bool | Literal["bounded"] = False
    adjust: bool = False
    _: KW_ONLY
    variance: Literal["hac", "classical", "hc0", "hc1", "hc2", "hc3", "cosine"] = "hac"
    terms: int | None = None
    variance_factor: float = 1.0

    def __post_init__(self) -> None:
        for key, user in _USED_BY.items():
            require(
                user == self.variance or getattr(self, key) == USUAL_KEYS[key],
                f"{key} has no effect with variance: {self.variance}. Remove it, or use "
                f"variance: {user}.",
            )
        require(self.terms is None or self.terms > 0, f"terms = {self.terms} must be at least 1.")
        require(
            self.variance_factor > 0,
            f"variance_factor = {self.variance_factor:g} must be positive.",
        )
        if not isinstance(self.M, BandwidthRule):
            require(
                self.M > 0 or (self.M == 0 and self.kernel == "truncated"),
                f"M = {self.M:g} is impossible. Use a bandwidth M > 0.",
            )
        if self.kernel == "blocks":
            whole = not isinstance(self.M, BandwidthRule) and float(self.M).is_integer()
            require(whole, "the kernel blocks needs a block length. Set M to a whole number.")
        elif self.kernel and isinstance(self.M, BandwidthRule):
            self.M.check(self.kernel)

    @property
    def has_kernel(self) -> bool:
        """Whether the variance is a weighted sum of autocovariances."""
        return self.variance == "hac" and self.kernel in KERNELS

    def variance_keys(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in USUAL_KEYS}


USUAL_KEYS: dict[str, Any] = {field.name: field.default for field in fields(VarianceChoice)}
