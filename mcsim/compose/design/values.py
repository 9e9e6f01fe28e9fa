"""Checking and converting plain values: numbers, switches and words."""

import math
from collections.abc import Mapping
from typing import Any

from mcsim.common import formulas
from mcsim.compose.config.yaml_text import shown
from mcsim.errors import InputError, require

_SWITCHES = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def real(value: Any, scope: Mapping[str, Any] = {}) -> float:
    number = formulas.evaluate(value, scope) if isinstance(value, str) else value
    require(
        isinstance(number, int | float) and not isinstance(number, bool),
        f"needs one number, not {shown(number)}."
        + (" To try several values, put them in grid." if isinstance(number, list) else ""),
    )
    require(abs(number) < 1e300 and not math.isnan(number), f"needs a finite number, not {value}.")
    return float(number)


def whole(value: Any, scope: Mapping[str, Any] = {}) -> int:
    if isinstance(value, int) and not isinstance(value, bool):
        return value
    number = real(value, scope)
    advice = (
        "Wrap it in floor() or ceil()."
        if isinstance(value, str)
        else f"Use {math.ceil(number)}, say."
    )
    require(abs(number - round(number)) < 1e-9, f"needs a whole number, not {number:g}. {advice}")
    return round(number)


def switch(value: Any) -> bool:
    if value in (0, 1):
        return bool(value)
    if str(value).lower() not in _SWITCHES:
        raise InputError(f"needs true or false, not {shown(value)}.")
    return _SWITCHES[str(value).lower()]


def text(value: Any) -> str:
    require(
        not isinstance(value, list | dict | None),
        f"needs text, not {shown(value)}. Put it in single quotes.",
    )
    return shown(value)


def untyped(value: Any, scope: Mapping[str, Any]) -> Any:
    """A value of no declared type: formulas are computed, and lists become tuples."""
    if isinstance(value, list):
        return tuple(untyped(item, scope) for item in value)
    require(not isinstance(value, dict), "takes numbers, text and lists, not a mapping.")
    names = formulas.names_in(value) if isinstance(value, str) else None
    if names is None or value in formulas.FUNCTIONS or not all(name in scope for name in names):
        return value
    result = formulas.evaluate(value, scope)
    return int(result) if isinstance(result, float) and result.is_integer() else result


def mapping(value: Any) -> dict[str, Any]:
    require(isinstance(value, dict), f"needs a mapping such as {{a: 1}}, not {shown(value)}.")
    return value
