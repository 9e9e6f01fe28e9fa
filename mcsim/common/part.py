"""Parts: the frozen dataclasses that studies name, and the keys that identify them."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import Field, dataclass, field, fields, is_dataclass
from typing import Any, ClassVar, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

# Data are (variables, T, lanes). A regression holds y, then its regressors but for the constant.
# Data of any other form are `custom`: only the user's own functions can read them.
Kind: TypeAlias = Literal["series", "vector", "regression", "custom"]
Tail: TypeAlias = Literal["two_sided", "equal_tailed", "left", "right"]

DEFAULT_LEVEL = 0.05


@dataclass(frozen=True)
class Shape:
    """What a sample looks like: all that a part needs to tell whether it fits."""

    kind: Kind
    variables: int
    T: int
    names: tuple[str, ...] = ()  # of the variables, as formulas use them
    # The name and shape of each array in custom data. A single array or a tuple has no names.
    arrays: tuple[tuple[str, tuple[int, ...]], ...] = ()


class OutsideCode(NamedTuple):
    """Identifies a subclass of a part that was written outside mcsim."""

    target: str  # the name of the class
    code: str  # a digest of all that it reaches


@dataclass(frozen=True)
class Part:
    """A subclass that sets `name` can be used in studies; its fields are its parameters.

    Raise `version` whenever a change alters the part's numbers, so that stored outcomes of the
    old code are not mixed with new ones.
    """

    name: ClassVar[str]
    version: ClassVar[int] = 1
    listed: ClassVar[bool] = True  # False for the inner workings of other parts
    # A key that chooses among variants, and for each key that one variant alone uses, that variant.
    switch: ClassVar[tuple[str, Mapping[str, str]] | None] = None
    # Keys that DGPs have too, in another sense. An axis that sets the DGP's leaves these alone.
    homonyms: ClassVar[tuple[str, ...]] = ()
    outside_code: ClassVar[OutsideCode | None] = None  # set as a study takes in such a part

    def fingerprint(self) -> object:
        """What identifies the code behind the part."""
        return self.version

    def revision_at(self, T: int) -> int:
        """A number above 0 if a correction has changed this DGP's samples of length T.

        It outdates the stored outcomes at those lengths alone, where `version` would outdate all.
        """
        return 0


def parts_in(value: Any) -> Iterator[Part]:
    """All parts that the value holds at any depth, itself included if it is one."""
    if isinstance(value, Part):
        yield value
    if isinstance(value, tuple):
        for item in value:
            yield from parts_in(item)
    elif is_dataclass(value) and not isinstance(value, type):
        for each in fields(value):
            yield from parts_in(getattr(value, each.name))


def internal(default: Any, **options: Any) -> Any:
    """A field that mcsim fills in. A study cannot set it, but it is part of the key."""
    return field(default=default, kw_only=True, metadata={"internal": True}, **options)


def settable(record: Any) -> list[Field[Any]]:
    """The fields that a study can set."""
    return [each for each in fields(record) if not each.metadata.get("internal")]


def describe(value: Any, *, code: bool = False) -> Any:
    """A part as plain data, with the fingerprints of its code if asked.

    Fields with `repr=False` are left out. So are defaults, so a parameter added in a later release
    changes no key.
    """
    if is_dataclass(value) and not isinstance(value, type):
        described = {
            each.name: describe(getattr(value, each.name), code=code)
            for each in fields(value)
            if each.repr and getattr(value, each.name) != each.default
        }
        if isinstance(value, Part):
            described = {"name": value.name, **described}
            if code:
                described["code"] = value.fingerprint()
            if code and value.outside_code:
                described["outside_code"] = value.outside_code.code
        return described
    if isinstance(value, tuple | list | np.ndarray):
        return [describe(item, code=code) for item in value]
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return value


def digest(value: Any) -> str:
    """Sixteen hex digits that stand for plain data, the same in every process and release."""
    text = json.dumps(value, sort_keys=True, default=str)
    return hashlib.blake2b(text.encode(), digest_size=8).hexdigest()
