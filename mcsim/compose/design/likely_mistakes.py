"""What a study may do, but probably did not mean. Each is a warning."""

import re
from collections.abc import Iterator
from typing import Any

from mcsim.common import formulas
from mcsim.compose.config.compose import Composed
from mcsim.compose.config.groups import search_path
from mcsim.compose.config.merge import identity
from mcsim.compose.config.settings import DESIGN_KEYS
from mcsim.compose.config.yaml_text import shown
from mcsim.compose.design import values
from mcsim.compose.design.axis_use import AxisUse
from mcsim.compose.design.design import Design
from mcsim.errors import advice
from mcsim.parts.dgp.equations import Equations
from mcsim.parts.user.base import UserPart

# A sign with a space before it and none after belongs to the next number, not to a sum.
_SIGNED_NEIGHBOUR = re.compile(r"[-+−]?[\d.]+(e-?\d+)?(\s+[-+−][\d.]+(e-?\d+)?)+")


def likely_mistakes(composed: Composed, design: Design, use: AxisUse) -> Iterator[str]:
    for key in DESIGN_KEYS:
        yield from _missing_commas(key, composed.config.get(key))
    for rule in design.grid.idle_exclusions():
        yield f"exclude: {shown(rule)} matches no cell, so it excludes nothing."
    for values_of_layer, file, group in composed.layers:
        if not (group and file):
            continue
        for axis in values_of_layer.get("grid", ()) if search_path().is_users(file) else ():
            if axis not in design.grid.axes and values_of_layer["grid"][axis] is not None:
                guess = advice(axis, use.known - {axis})
                guess = f" {guess}" if guess.endswith("?") else ""
                yield f"the axis {axis} of {file.name} is not used, so it is left out.{guess}"
        if "null_value" in values_of_layer and _tests_only_truths(design):
            yield (
                f"{group}={file.stem} sets a null value that is not known to be false in any "
                "cell. For power, make it false, as in grid.null_value=0,0.1,0.2."
            )
    yield from _padded_lags(design)
    for axis in sorted(use.by_dgps):
        dgps, others = use.parameters[axis]
        if composed.replaced_dgp and axis in composed.optional_axes - {"T"}:
            yield (
                f"the axis {axis} was written for {shown(composed.replaced_dgp)}, and now sets "
                f"{axis} of {shown(identity(composed.config.get('dgp')))}. Choose other values "
                f"with grid.{axis}=..., or drop it with grid.{axis}=null."
            )
        is_shared = axis != "T" and dgps and others and axis in use.by_methods
        are_users = all(isinstance(part, UserPart) for part in (*dgps, *others))
        if (
            is_shared
            and not are_users
            and not _is_handed_over(axis, composed.config, composed.config["grid"])
        ):
            yield (
                f"the axis {axis} sets that parameter of both {dgps[0].name} and {others[0].name}. "
                f"If that is meant, write {axis}: {axis} in one of them; if not, give one of them "
                "its own value."
            )


def _is_handed_over(axis: str, value: Any, grid: Any) -> bool:
    """Whether the study itself gives some part's key of this name a value."""
    if isinstance(value, dict):
        if (
            value is not grid
            and isinstance(value.get(axis), str)
            and axis in (formulas.names_in(value[axis]) or ())
        ):
            return True
        value = list(value.values())
    return isinstance(value, list) and any(_is_handed_over(axis, each, grid) for each in value)


def _padded_lags(design: Design) -> Iterator[str]:
    """One padded row is the usual starting value. Many of them distort a regression."""
    for population in dict.fromkeys(row.case.population for row in design.rows):
        padded = population.dgp.padded_lags() if isinstance(population.dgp, Equations) else {}
        for term, rows in padded.items():
            if rows > max(1, population.T / 100):
                yield (
                    f"observe: {term} has no value in the first {rows} of {population.T} rows, "
                    "which are padded with starting values. Observe the series, and put the lag in "
                    "the statistic's formula, which drops those rows; or set burn_in."
                )
                return


def _tests_only_truths(design: Design) -> bool:
    methods = (row.case.method for row in design.rows)
    return {method.truth == method.null for method in methods if method.truth} == {True}


def _missing_commas(key: str, value: Any) -> Iterator[str]:
    if isinstance(value, str) and _SIGNED_NEIGHBOUR.fullmatch(value):
        yield f"{key}: '{value}' is read as one number, {values.real(value):g}. Is a comma missing?"
    elif isinstance(value, dict):
        for inner, item in value.items():
            yield from _missing_commas(f"{key}.{inner}", item)
    elif isinstance(value, list):
        for item in value:
            yield from _missing_commas(key, item)
