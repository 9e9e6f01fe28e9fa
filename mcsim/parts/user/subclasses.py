"""Parts whose classes were written outside mcsim, where nobody raises `version` after an edit."""

from dataclasses import fields
from typing import Any

from mcsim.common.part import OutsideCode, Part, parts_in
from mcsim.errors import InputError
from mcsim.parts.user import pickling
from mcsim.parts.user.fingerprint import Reach

# Of the special members of a class, these are the ones that its author wrote and that matter.
_SPECIAL = ("__post_init__", "__call__", "__getattr__", "__getitem__")


def pinned(part: Part) -> Part:
    """A copy whose outside classes are fingerprinted, and travel to workers by value."""
    outside = _outside_parts(part)
    if not outside:
        return part
    reach = _ReachOfParts(outside)
    try:
        copy = pickling.loads(pickling.dumps(part, reach.modules))
    except Exception as error:
        raise InputError(
            f"{type(outside[0]).__name__} cannot be copied for workers ({error}). Let it use only "
            "data and functions."
        ) from None
    for kind in {type(each) for each in _outside_parts(copy)}:  # copies, which nothing else uses
        kind.outside_code = OutsideCode(kind.__name__, reach.digest)
    return copy


def _outside_parts(part: Part) -> list[Part]:
    """Those that are not pinned yet."""
    return [each for each in parts_in(part) if _is_outside(type(each)) and not each.outside_code]


def _is_outside(kind: type) -> bool:
    return issubclass(kind, Part) and not kind.__module__.startswith("mcsim.")


class _ReachOfParts(Reach):
    """It also follows properties, private constants, and fields that are no part of a key."""

    def _walk(self, value: Any) -> Any:
        if isinstance(value, Part):
            return self._walk((type(value), [getattr(value, each.name) for each in fields(value)]))
        if isinstance(value, property):
            return self._walk(value.fget)
        return super()._walk(value)

    def _is_users(self, value: Any) -> bool:
        """The module of an outside class counts as the user's, even if it is installed."""
        if super()._is_users(value):
            return True
        if isinstance(value, type) and _is_outside(value):
            self.modules.add(value.__module__)
        return value.__module__ in self.modules

    def _members(self, kind: type) -> dict[str, Any]:
        return {
            name: member
            for name, member in vars(kind).items()
            if name in _SPECIAL or not name.startswith(("__", "_abc_"))
        }
