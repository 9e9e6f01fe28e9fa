"""The keys of a study that are not parts: how much to simulate, where, and how to show it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from mcsim.common.part import settable
from mcsim.compose.config import limits
from mcsim.errors import require


@dataclass(frozen=True)
class Effort:
    replications: int = 1000
    seed: int = 0
    target_mcse: float | None = None
    max_replications: int = 100_000

    def __post_init__(self) -> None:
        for key in ("replications", "max_replications"):
            count = getattr(self, key)
            require(
                1 <= count <= limits.REPLICATIONS,
                f"{key} = {count} is out of range. Use 1 to {limits.REPLICATIONS:,}.",
            )
        require(
            self.target_mcse or self.max_replications == Effort.max_replications,
            "max_replications has no effect without target_mcse. Set replications instead.",
        )
        require(self.seed >= 0, f"seed = {self.seed} is negative. Use 0 or more.")
        require(
            self.target_mcse is None or self.target_mcse > 0,
            f"target_mcse = {self.target_mcse} cannot be reached. "
            "Use a positive value, such as 0.002.",
        )

    @property
    def first_replications(self) -> int:
        """The replications that each cell starts with.

        With `target_mcse` they are at least 100, since fewer give no reliable standard error, but
        never more than `max_replications`.
        """
        if self.target_mcse is None:
            return self.replications
        return min(max(self.replications, 100), self.max_replications)


@dataclass(frozen=True)
class Execution:
    """Where and how a study is run. None of these settings changes a result."""

    n_jobs: int = -1
    backend: Literal["loky", "dask"] = "loky"
    scheduler: str | None = None
    output_dir: str = "."
    dry_run: bool = False
    fresh: bool = False
    early_stopping: bool = True

    def __post_init__(self) -> None:
        require(
            self.n_jobs != 0 and self.n_jobs <= 1024,
            f"n_jobs = {self.n_jobs} is out of range. Use 1 to 1024, or -1 for all cores.",
        )
        require(
            self.scheduler is None or self.backend == "dask",
            "scheduler is only used with Dask. Add backend=dask.",
        )
        require(
            self.backend != "dask" or self.scheduler,
            "backend=dask needs the scheduler's address. Add scheduler=tcp://HOST:8786.",
        )


@dataclass(frozen=True)
class Plot:
    kind: Literal["lines", "heatmap", "pvalue_discrepancy", "size_power", "zip"] = "lines"
    measure: tuple[str, ...] = ()
    methods: tuple[str, ...] = ()
    x: str | None = None
    y: str | None = None
    panels: tuple[str, ...] = ()
    columns: int | None = None
    where: Mapping[str, Any] = field(default_factory=dict)
    under_null: Mapping[str, Any] = field(default_factory=dict)
    xlabel: str | None = None
    ylabel: str | None = None
    xscale: Literal["linear", "log", "categories"] = "linear"
    yscale: Literal["linear", "log"] = "linear"
    ylim: tuple[float, ...] = ()
    share_y: bool = True
    lines: tuple[str, ...] = ()
    styles: tuple[str, ...] = ()
    reference: tuple[float, ...] | None = None
    show_title: bool = True
    note: str | None = None
    caveats: bool = True

    def __post_init__(self) -> None:
        require(
            not self.ylim or (len(self.ylim) == 2 and self.ylim[0] < self.ylim[1]),
            "ylim needs a lower and an upper limit, as in [0, 0.4].",
        )
        require(not self.y or self.kind == "heatmap", "only a heat map has y. Use panels.")
        require(self.columns is None or self.columns > 0, "columns must be positive.")
        require(
            (self.kind == "size_power") == bool(self.under_null)
            or (self.kind == "lines" and self.x),
            "under_null goes with kind: size_power, or with a measure as x. It is written as in "
            "under_null: {mean: 0}.",
        )
        require(not self.lines or self.kind == "lines", "only kind: lines has lines. Use panels.")

    @property
    def shows_curves(self) -> bool:
        """Whether it needs whole distributions of outcomes, and not only the summary."""
        return self.kind not in ("lines", "heatmap")

    def dimensions(self) -> list[str]:
        return [name for name in (self.x, self.y, *self.panels, *self.lines, *self.where) if name]


@dataclass(frozen=True)
class Table:
    measure: tuple[str, ...] = ()
    methods: tuple[str, ...] = ()
    rows: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    where: Mapping[str, Any] = field(default_factory=dict)
    digits: int = 3
    scale: float = 1.0
    errors: bool = True
    brackets: Mapping[str, Literal["round", "square"]] = field(default_factory=dict)
    note: str | None = None
    caveats: bool = True

    def __post_init__(self) -> None:
        require(0 <= self.digits <= 15, f"digits = {self.digits} is out of range. Use 0 to 15.")

    def dimensions(self) -> list[str]:
        return [*self.rows, *self.columns, *self.where]


@dataclass(frozen=True)
class Presentation:
    title: str = ""
    labels: Mapping[str, str] = field(default_factory=dict)
    plot: Plot | None = None
    table: Table | None = None


def keys_of(record: type) -> list[str]:
    return [each.name for each in settable(record)]


DESIGN_KEYS = [
    "dgp", "statistic", "methods", "measures", "grid", "paired", "exclude", "average_over",
    "T", "level", "tail", "null_value", "B", "warp_speed", *keys_of(Effort),
]  # fmt: skip
KEYS = [
    "name", "defaults", *DESIGN_KEYS, *keys_of(Execution), *keys_of(Presentation),
    "test", "bootstrap",
]  # fmt: skip
