"""Which parts read which axes, as found by building a few cells again with recorded values."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from mcsim.common.part import Part, parts_in, settable
from mcsim.compose.design.design import Design, Row
from mcsim.compose.design.scope import Recorded, Scope
from mcsim.parts.dgp.base import DGP
from mcsim.parts.user.base import UserPart
from mcsim.parts.variances import VARIANCE_KEYS


@dataclass
class AxisUse:
    by_dgps: set[str] = field(default_factory=set)
    by_methods: set[str] = field(default_factory=set)  # and by their measures
    # For each name of a parameter, the parts that have it: those in DGPs, and then the others.
    parameters: dict[str, tuple[list[Part], list[Part]]] = field(
        default_factory=lambda: defaultdict(lambda: ([], []))
    )
    known: set[str] = field(default_factory=lambda: {"T", "level", "tail", "null_value"})

    @classmethod
    def of(cls, design: Design) -> "AxisUse":
        use, rows = cls(), defaultdict(list)
        for row in design.rows:
            rows[row.cell].append(row)
        kinds = set()
        for number, own in rows.items():
            # Cells that differ only in numbers have the same parts, so one of them will mostly do.
            kind = tuple(
                each for each in design.cells[number].labels.values() if isinstance(each, str)
            )
            if kind not in kinds or design.grid.idle_axes(use.used):
                kinds.add(kind)
                use._add(design, number, own)
        return use

    @property
    def used(self) -> set[str]:
        return self.by_dgps | self.by_methods | {"T"}

    def _add(self, design: Design, number: int, rows: list[Row]) -> None:
        setting, values = design.setting(design.cells[number]), design.cells[number].values

        def recording() -> tuple[Recorded, Scope]:
            axes = Recorded(values)
            return axes, replace(setting.scope, axes=axes)

        axes, scope = recording()
        design.dgp_in(scope)
        self.by_dgps.update(axes.read)
        self.known |= setting.dgp.parameter_values().keys()
        self._note(setting.dgp, 0)
        for name in dict.fromkeys(row.method for row in rows):
            recipe = design.recipes[name]
            axes, scope = recording()
            estimator = recipe.estimator(setting._replace(scope=scope))
            of_statistic = set(axes.read)
            axes, scope = recording()
            method = recipe.with_reference(estimator, setting._replace(scope=scope))
            measures = design.measures_of(name, method, scope)
            if method.ignores_variance:
                of_statistic -= VARIANCE_KEYS.keys()
            self.by_methods.update(of_statistic, axes.read)
            self._note((method.statistic, method.reference, *measures), 1)

    def _note(self, value: object, side: int) -> None:
        for part in parts_in(value):
            if side and isinstance(part, DGP):  # that of a simulated reference follows the cell's
                continue
            for name in _parameter_names(part):
                self.known.add(name)
                self.parameters[name][side].append(part)


def _parameter_names(part: Part) -> Iterator[str]:
    if isinstance(part, UserPart):
        yield from part.function.parameters
    elif part.listed:
        yield from (each.name for each in settable(part))
