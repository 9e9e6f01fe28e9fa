"""A digest of a user's function and of all the user's code and values that it reaches."""

import functools
import inspect
import sys
import sysconfig
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from mcsim.numerics.lanes.jit import names_in

_LIBRARIES = [Path(sysconfig.get_path("stdlib")), Path(__file__).parents[2]]


def is_users_file(file: str | None) -> bool:
    if not file or not file.endswith(".py"):
        return False
    path = Path(file)
    installed = {"site-packages", "dist-packages"} & set(path.parts)
    return not installed and not any(path.is_relative_to(root) for root in _LIBRARIES)


def is_users(value: Any) -> bool:
    """Whether a function or class was defined by the user, and not in an installed package."""
    module = sys.modules.get(value.__module__)
    if module is None or value.__module__ == "__main__":
        return True
    return is_users_file(getattr(module, "__file__", None))


class Reach:
    """Walks from a function through globals, closures and defaults.

    Bytecode is read rather than source, so comments and unrelated functions may change freely.
    """

    def __init__(self, function: Any) -> None:
        self.modules: set[str] = set()
        self._seen: set[int] = set()
        self.digest = _hash(self._walk(function))

    def _walk(self, value: Any) -> Any:
        if isinstance(value, str | bytes | int | float | None):
            return value
        if isinstance(value, tuple | list):
            return [self._walk(item) for item in value]
        if isinstance(value, frozenset | set):
            return sorted(map(repr, value))
        if isinstance(value, dict):
            return [(repr(key), self._walk(item)) for key, item in value.items()]
        if isinstance(value, CodeType):
            return value.co_code, value.co_names, self._walk(value.co_consts)
        if id(value) in self._seen:
            return "seen"
        self._seen.add(id(value))
        if isinstance(value, functools.partial):
            return self._walk((value.func, value.args, value.keywords))
        if inspect.ismethod(value):
            return self._walk((value.__func__, value.__self__))
        if isinstance(value, ModuleType):
            return self._module(value)
        if inspect.isfunction(value) and self._is_users(value):
            return self._function(value)
        if inspect.isclass(value) and self._is_users(value):
            return self._walk((value.__bases__, self._members(value)))
        if isinstance(value, functools.cached_property):
            return self._walk(value.func)
        if hasattr(value, "__wrapped__"):
            return self._walk(value.__wrapped__)
        if hasattr(value, "__qualname__"):
            return getattr(value, "__module__", ""), value.__qualname__
        if self._is_users(type(value)):
            return self._walk((type(value), _state_of(value)))
        try:
            return _hash(value)
        except Exception:  # such as an open file, which has no value to compare
            return type(value).__qualname__

    def _is_users(self, value: Any) -> bool:
        if not is_users(value):
            return False
        if value.__module__ != "__main__":
            self.modules.add(value.__module__)
        return True

    def _members(self, kind: type) -> dict[str, Any]:
        return {k: v for k, v in vars(kind).items() if callable(v) or not k.startswith("_")}

    def _module(self, module: ModuleType) -> Any:
        if not is_users_file(getattr(module, "__file__", None)):
            return module.__name__
        self.modules.add(module.__name__)
        return self._walk({k: v for k, v in vars(module).items() if not k.startswith("__")})

    def _function(self, function: Any) -> Any:
        names = names_in(function.__code__)
        used = {
            name: function.__globals__[name] for name in sorted(names & {*function.__globals__})
        }
        closure = [cell.cell_contents for cell in function.__closure__ or ()]
        return self._walk(
            (function.__code__, function.__defaults__, function.__kwdefaults__, closure, used)
        )


def _state_of(instance: Any) -> dict[str, Any] | None:
    """Without what its cached properties have stored, which depends on what has been called."""
    if not hasattr(instance, "__dict__"):
        return None
    return {
        name: value
        for name, value in vars(instance).items()
        if not isinstance(getattr(type(instance), name, None), functools.cached_property)
    }


def _hash(value: Any) -> str:
    import joblib  # slow to import, and most studies have no function of their own

    return joblib.hash(value)
