"""The scope inside a part: its free parameters stand beside the axes."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from mcsim.common.spellings import romanised
from mcsim.compose.design import values
from mcsim.compose.design.scope import Scope
from mcsim.errors import require, within


class InnerScope(Scope):
    """Formulas see the parameters and all axes, whether spelt in Greek or not.

    A part further in is not handed the axes in `taken` unasked: the axis `mean` shifts an
    autoregression, and not its innovations as well.
    """

    def __init__(
        self, outer: Scope, taken: Collection[str], parameters: Mapping[str, Any] = {}
    ) -> None:
        self.workshop, self._outer, self._taken = outer.workshop, outer, taken
        self._parameters, self._computed = parameters, dict[str, Any]()
        self._waiting: list[str] = []

    def __getitem__(self, name: str) -> Any:
        own = romanised(name)
        # In its own formula, as in `rho: rho / 2`, a parameter's name means the axis.
        if own not in self._parameters or (self._waiting[-1:] == [own] and self._axis(name)):
            return self._outer[self._axis(name) or name]
        if own not in self._computed:
            require(own not in self._waiting, f"{own} depends on itself. Give it a number.")
            require(len(self._waiting) < 10, "parameters follow over 10 others. Use numbers.")
            self._waiting.append(own)
            with within(own):
                self._computed[own] = values.real(self._parameters[own], self)
            self._waiting.pop()
        return self._computed[own]

    def _axis(self, name: str) -> str | None:
        if name in self._outer:
            return name
        return next((axis for axis in self._outer if romanised(axis) == romanised(name)), None)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and bool(
            romanised(name) in self._parameters or self._axis(name)
        )

    def __iter__(self) -> Iterator[str]:
        return iter({**self._parameters, **dict.fromkeys(self._outer)})

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def offers(self, parameter: str) -> bool:
        return parameter not in self._taken and self._outer.offers(parameter)

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if self.offers(name) else default

    def with_values(self, values: Mapping[str, Any]) -> Scope:
        return self._around(self._outer.with_values(values), values)

    def without(self, name: str) -> Scope:
        return self._around(self._outer.without(name), [name])

    def _around(self, outer: Scope, hidden: Collection[str]) -> Scope:
        kept = {name: value for name, value in self._parameters.items() if name not in hidden}
        scope = InnerScope(outer, self._taken, kept)
        scope._computed = self._computed
        return scope

    def unread(self) -> list[str]:
        return [name for name in self._parameters if name not in self._computed]
