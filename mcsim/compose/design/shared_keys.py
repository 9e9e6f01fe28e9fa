"""Keys that a study or an axis offers to every method, but that are not meant for all of them."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from mcsim.compose.design.build import annotations_of, convert
from mcsim.compose.design.scope import Scope
from mcsim.errors import within


def keys_left_alone(
    part: Any, own: Mapping[str, Any], common: Mapping[str, Any], scope: Scope
) -> dict[str, Any]:
    """The keys that a method's part does not take from an axis, with the values that they keep.

    An axis passes a part by if it is the DGP's, or if it tunes another variance than the part's.
    `own` holds the method's keys, and `common` the study's. A key that is written beside the choice
    which makes it idle is not left alone, so that the part can refuse it.
    """
    defaults = {field.name: field.default for field in fields(part)}
    foreign = [
        key
        for key in part.homonyms
        if key in defaults and key not in own and _is_foreign(key, defaults[key], scope)
    ]
    found = {key: common.get(key, defaults[key]) for key in foreign}
    if part.switch is None:
        return found
    key, users = part.switch
    source = next((each for each in (own, found, scope, common) if key in each), defaults)
    with within(key):
        choice = convert(annotations_of(part)[key], source[key], scope)
    beside = own
    if source is scope or source[key] != choice:  # the choice varies from cell to cell
        beside = {}
    elif source is common:
        beside = {**common, **own}
    idle = (name for name, user in users.items() if user != choice and name not in beside)
    return found | {name: defaults[name] for name in idle}


def _is_foreign(key: str, default: Any, scope: Scope) -> bool:
    """Whether the axis of this name is the DGP's, or holds a number where the part takes a word."""
    is_number = isinstance(scope.axes.get(key), int | float)
    return key in scope.dgp_axes or (isinstance(default, str) and is_number)
