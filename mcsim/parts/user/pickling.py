"""Copies of a user's code by value, for workers that cannot import it and for later use."""

import functools
import io
import pickle
import sys
from collections.abc import Callable, Collection
from types import ModuleType
from typing import Any

import cloudpickle

from mcsim.parts.user.fingerprint import is_users
from mcsim.parts.user.global_generators import GENERATORS

_CACHED_FUNCTION = type(functools.cache(len))
# cloudpickle's makers of classes, with the place of the argument that identifies the original.
_CLASS_MAKERS = {"_make_skeleton_class": 4, "_make_skeleton_enum": 5}


def dumps(value: Any, modules: Collection[str]) -> bytes:
    """What belongs to `modules` is copied too. Anything else that can be imported goes by name."""
    names = ({*modules} & {*sys.modules}) - cloudpickle.list_registry_pickle_by_value()
    copied, buffer = [sys.modules[name] for name in names], io.BytesIO()
    for module in copied:
        cloudpickle.register_pickle_by_value(module)
    try:
        _Pickler(buffer).dump(value)
    finally:
        for module in copied:
            cloudpickle.unregister_pickle_by_value(module)
    return buffer.getvalue()


def loads(payload: bytes) -> Any:
    return _Unpickler(io.BytesIO(payload)).load()


class _Pickler(cloudpickle.Pickler):
    def persistent_id(self, value: Any) -> str | None:
        """A copy of a global generator, as in scipy's `norm`, would repeat in every task."""
        return next((name for name, each in GENERATORS.items() if value is each), None)

    def reducer_override(self, value: Any) -> Any:
        """The caches of functools cannot be copied by value, so they are made anew."""
        if type(value) is functools.cached_property:
            return functools.cached_property, (value.func,), {"attrname": value.attrname}
        if type(value) is _CACHED_FUNCTION and is_users(value):
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> Callable[..., Any]:
    return functools.lru_cache(**options)(function)


class _Unpickler(pickle.Unpickler):
    def persistent_load(self, name: str) -> Any:
        return GENERATORS[name]

    def find_class(self, module: str, name: str) -> Any:
        found = super().find_class(module, name)
        if module.startswith("cloudpickle") and name in _CLASS_MAKERS:
            return functools.partial(_new_class, found, _CLASS_MAKERS[name])
        if module.startswith("cloudpickle") and name == "dynamic_subimport":
            return functools.partial(_new_module, found)
        return found


def _new_class(make: Callable[..., type], place: int, *arguments: Any) -> type:
    """Given the original's identity, cloudpickle would overwrite the user's own class."""
    return make(*arguments[:place], None, *arguments[place + 1 :])


def _new_module(make: Callable[..., ModuleType], *arguments: Any) -> ModuleType:
    """Under the original's name it would be taken for the original, if it is sent on."""
    module = make(*arguments)
    module.__name__ += " (copy)"
    return module
