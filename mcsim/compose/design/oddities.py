"""What a study may do, but probably did not mean. Each is a warning."""

import re
from collections.abc import Iterator
from typing import Any

from mcsim.compose.config.compose import Composed
from mcsim.compose.config.groups import search_path
from mcsim.compose.config.merge import identity
from mcsim.compose.config.settings import DESIGN_KEYS
from mcsim.compose.config.yaml_text import shown
from mcsim.compose.design import values
from mcsim.compose.design.design import Design
from mcsim.compose.design.scope import Workshop
from mcsim.errors import advice

# A sign with a space before it and none after belongs to the next number, not to a sum.
_SIGNED_NEIGHBOUR = re.compile(r"[-+−]?[\d.]+(e-?\d+)?(\s+[-+−][\d.]+(e-?\d+)?)+")


def oddities(composed: Composed, design: Design, workshop: Workshop) -> Iterator[str]:
    for key in DESIGN_KEYS:
        yield from _missing_commas(key, composed.config.get(key))
    for rule in design.grid.idle_exclusions():
        yield f"exclude: {shown(rule)} matches no cell, so it excludes nothing."
    for values_of_layer, file, group in composed.layers:
        if not (group and file):
            continue
        for axis in values_of_layer.get("grid", ()) if search_path().is_users(file) else ():
            if axis not in design.grid.axes and values_of_layer["grid"][axis] is not None:
                guess = advice(axis, workshop.offered - {axis})
                guess = f" {guess}" if guess.endswith("?") else ""
                yield f"the axis {axis} of {file.name} is not used, so it is left out.{guess}"
        if "null_value" in values_of_layer and _tests_only_truths(design):
            yield (
                f"{group}={file.stem} sets a null value that is not known to be false in any "
                "cell. For power, make it false, as in grid.null_value=0,0.1,0.2."
            )
    for axis, takers in workshop.takers.items():
        dgps, others = ([t for t in takers if t.in_dgp == side] for side in (True, False))
        if composed.replaced_dgp and dgps and axis in composed.optional_axes - {"T"}:
            yield (
                f"the axis {axis} was written for {shown(composed.replaced_dgp)}, and now sets "
                f"{axis} of {shown(identity(composed.config.get('dgp')))}. Choose other values "
                f"with grid.{axis}=..., or drop it with grid.{axis}=null."
            )
        if axis != "T" and dgps and others and not all(taker.is_users for taker in takers):
            yield (
                f"the axis {axis} sets that parameter of both {dgps[0].name} and {others[0].name}. "
                f"If that is meant, write {axis}: {axis} in one of them; if not, give one of them "
                "its own value."
            )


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
