"""Keys that a study or an axis offers to every method, but that are not meant for all of them."""

import re
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from mcsim.compose.config.merge import identity
from mcsim.compose.design.build import annotations_of, convert, part_named
from mcsim.compose.design.scope import Scope
from mcsim.errors import within
from mcsim.parts.dgp.base import DGP


def declined(
    base: type, own: Mapping[str, Any], common: Mapping[str, Any], scope: Scope, dgp: DGP | None
) -> dict[str, Any]:
    """The keys that a method's part leaves at their defaults, with those defaults.

    `own` holds the method's keys, and `common` the study's. A key that is written beside the
    choice which makes it idle is not declined, so that the part can refuse it.
    """
    part = part_named(base, identity({**common, **own}), scope)
    if part is None:
        return {}
    defaults = {field.name: field.default for field in fields(part)}
    foreign = [
        key for key in part.homonyms if key not in own and _is_foreign(key, part, scope, dgp)
    ]
    found = {key: common.get(key, defaults[key]) for key in foreign}
    if part.switch is None:
        return found
    key, users = part.switch
    source = next((each for each in (own, found, scope, common) if key in each), defaults)
    with within(key):
        choice = convert(annotations_of(part)[key], source[key], scope)
    varies = source is scope or source[key] != choice
    beside = {} if varies else {**common, **own} if source is common else own
    idle = (name for name, user in users.items() if user != choice and name not in beside)
    return found | {name: defaults[name] for name in idle}


def _is_foreign(key: str, part: Any, scope: Scope, dgp: DGP | None) -> bool:
    """Whether the axis of this name is the DGP's, or holds a number where the part takes a word."""
    if key not in scope:
        return False
    takes_word = isinstance(getattr(part, key), str)
    is_number = isinstance(scope.peek(key), int | float)
    return (takes_word and is_number) or re.search(rf"\b{key}\b", repr(dgp)) is not None
