"""A user's function: finding it, identifying it, and sending it to workers."""

import importlib
import importlib.util
import inspect
import sys
import time
import traceback
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from mcsim.common.part import Part
from mcsim.common.process_state import generators_borrowed
from mcsim.errors import InputError, RunError, require, unknown
from mcsim.parts.user import global_generators, neighbours, pickling
from mcsim.parts.user.fingerprint import Reach

Result = TypeVar("Result")
_compiled: dict[Any, Any] = {}
# Processor time in each uncompiled function, in this process.
seconds_in: dict[str, float] = defaultdict(float)
_uncompiled = ContextVar("uncompiled", default="")  # the code of a function that is being compared


class InnerCallFailed(Exception):
    """mcsim refused a call by the user's function. That fails one replication, not the study."""


@dataclass(frozen=True)
class Function(Part):
    """It travels by value, so workers need not be able to import it."""

    name = "function"
    listed = False
    target: str
    code: str = field(repr=False)
    payload: bytes = field(repr=False, compare=False)
    folders: tuple[str, ...] = field(default=(), repr=False, compare=False)  # of its neighbours
    load: str = field(default="", repr=False, compare=False)  # the same for one study's functions
    compile: bool = field(default=False, repr=False)
    obstacle: str = field(default="", repr=False, compare=False)  # to sending it, if there is one
    # What calls have shown. Each is set once, and travels with the function.
    draws_globally = False
    _stays_plain = False  # in spite of `compile`
    _lists_changed = False  # numba was handed a list in another form than the study gave
    _lists_as_given = False  # and could not compile that form

    @classmethod
    def of(
        cls,
        function: Callable[..., Any],
        folders: tuple[str, ...] = (),
        load: str = "",
        compile: bool = False,
    ) -> "Function":
        name, reach = getattr(function, "__name__", type(function).__name__), _reach(function)
        try:
            payload, obstacle = pickling.dumps(function, reach.modules), ""
        except Exception as error:
            payload = b""
            obstacle = (
                f"{name} cannot be sent to workers ({error}). Let it use only data and functions"
            )
        made = cls(
            name.strip("<>"),
            # Rounding can differ, and so can what no trial replication shows.
            reach.digest + "-compiled" * (compile and not hasattr(function, "py_func")),
            payload,
            folders,
            load,
            compile or hasattr(function, "py_func"),
            obstacle,
        )
        vars(made)["plain"] = function  # here the original runs, so that a debugger finds it
        return made

    def digest_now(self) -> str:
        """Of the function as it stands, with the values that it reaches at present."""
        return _reach(self.plain).digest

    def detach(self) -> None:
        """From now on call the copy that workers get, which no later edit to a global reaches."""
        if not self.obstacle and not vars(self).get("detached"):
            with suppress(Exception):  # not all that can be pickled can be unpickled
                vars(self).update(plain=self._copy(), detached=True)

    def fingerprint(self) -> str:
        return self.code

    @cached_property
    def plain(self) -> Callable[..., Any]:
        return self._copy()

    def _copy(self) -> Callable[..., Any]:
        with neighbours.importable(self.folders, self.load):
            return pickling.loads(self.payload)

    @property
    def has_plain_twin(self) -> bool:
        """Whether mcsim compiles it. One that the user compiled has no other meaning."""
        return self._runs_compiled and not hasattr(self.plain, "py_func")

    @property
    def _runs_compiled(self) -> bool:
        return self.compile and not self._stays_plain and _uncompiled.get() != self.code

    @contextmanager
    def uncompiled(self) -> Iterator[None]:
        token = _uncompiled.set(self.code)
        try:
            yield
        finally:
            _uncompiled.reset(token)

    def stop_compiling(self) -> None:
        vars(self)["_stays_plain"] = True

    def handed(self, arguments: Mapping[str, Any]) -> dict[str, Any]:
        """The study's arguments, with lists in a form that numba can index and loop over."""
        if not self._runs_compiled or self._lists_as_given:
            return dict(arguments)
        from mcsim.parts.user.compilation import uniform

        defaults = {name: each.default for name, each in self.parameters.items()}
        lists = {name: each for name, each in defaults.items() if type(each) in (list, tuple)}
        given = {**lists, **arguments}
        handed = {name: uniform(value) for name, value in given.items()}
        if any(handed[name] is not value for name, value in given.items()):
            vars(self)["_lists_changed"] = True
        return handed

    @property
    def call(self) -> Callable[..., Any]:
        if not self._runs_compiled:
            return self.plain
        from mcsim.parts.user.compilation import jitted

        # Each task brings a new copy of the function, and a worker should compile it once.
        key = self.target, self.code, self.load
        if key not in _compiled:
            while len(_compiled) >= 16:
                del _compiled[next(iter(_compiled))]
            _compiled[key] = jitted(self.plain)
        return _compiled[key]

    @cached_property
    def parameters(self) -> dict[str, inspect.Parameter]:
        try:
            return dict(inspect.signature(self.plain).parameters)
        except ValueError:  # compiled functions may have no signature
            return {}

    def __getstate__(self) -> dict[str, Any]:
        left_behind = ("parameters",) if self.obstacle else ("plain", "parameters")
        return {name: value for name, value in vars(self).items() if name not in left_behind}

    @property
    def takes_any_key(self) -> bool:
        return any(each.kind == each.VAR_KEYWORD for each in self.parameters.values())

    def generator(self, key: int) -> np.random.Generator:
        """The generator for one stream. The global ones follow it if the function uses them."""
        self.seed_globals(key)
        return np.random.Generator(np.random.SFC64(key))

    def seed_globals(self, key: int) -> None:
        if self.draws_globally:
            global_generators.seed(key)

    def reproducibly(self, calls: Callable[[], Result]) -> Result:
        """Make some calls to the function, during which numpy warns as usual.

        Seeding the global generators for each call is slow. It starts when the function is first
        seen to use them, and the calls that showed it are made again.
        """
        with (
            self._watched(),
            generators_borrowed(),
            neighbours.importable(self.folders, self.load),
            np.errstate(divide="warn", invalid="warn", over="warn"),
        ):
            global_generators.mark()
            try:
                result = calls()
            except Exception as error:
                if self._may_blame_lists(error):
                    vars(self)["_lists_as_given"] = True
                    with suppress(InputError):  # otherwise the first error is the one to tell
                        return self.reproducibly(calls)
                    vars(self)["_lists_as_given"] = False
                if not self._starts_drawing_globally():
                    if isinstance(error, InputError | RunError) and _from_inner_call(error):
                        raise InnerCallFailed(error) from error
                    raise
            else:
                if not self._starts_drawing_globally():
                    return result
            return self.reproducibly(calls)

    @contextmanager
    def _watched(self) -> Iterator[None]:
        if self._runs_compiled:
            from mcsim.parts.user.compilation import short_errors

            with short_errors(self.target):
                yield
        else:
            started = time.process_time()
            yield
            seconds_in[self.target] += time.process_time() - started

    def _starts_drawing_globally(self) -> bool:
        if self.draws_globally or not global_generators.used_since_mark():
            return False
        vars(self)["draws_globally"] = True
        return True

    def _may_blame_lists(self, error: Exception) -> bool:
        """A function that unpacks [0.5, 2] may need the 2 as an integer."""
        if self._lists_as_given or not self._lists_changed or not self._runs_compiled:
            return False
        from mcsim.parts.user.compilation import COMPILER_ERRORS

        return isinstance(error, COMPILER_ERRORS)


def _reach(function: Callable[..., Any]) -> Reach:
    with generators_borrowed():
        global_generators.mark()  # their state is no part of the function
        return Reach(function)


def _from_inner_call(error: Exception) -> bool:
    """Whether it came out of a public call to mcsim that the function made."""
    frames = traceback.walk_tb(error.__traceback__)
    return any(frame.f_globals.get("__name__", "").startswith("mcsim.api.") for frame, _ in frames)


def find(target: str, folders: Sequence[str], load: str) -> Callable[..., Any]:
    """The function `module.name`, from a file in one of the folders or an installed package."""
    module_name, _, name = target.replace(".py:", ".").replace(":", ".").rpartition(".")
    require(module_name, f"_target_: {target} names no file. Write it as my_file.{name}.")
    files = [Path(folder, *module_name.split(".")).with_suffix(".py") for folder in folders]
    file = next((each for each in files if each.is_file()), None)
    try:
        with neighbours.importable([str(file.parent), *folders] if file else folders, load):
            module = _run_file(file) if file else importlib.import_module(module_name)
    except Exception as error:
        if file is None and isinstance(error, ModuleNotFoundError):
            raise InputError(
                f"_target_: {target} was not found. Put {module_name}.py beside the study file."
            ) from None
        raise InputError(
            f"importing {module_name} failed: {type(error).__name__}: {error}"
        ) from None
    finally:
        neighbours.forget()  # what has no module travels to workers by value
    if not callable(getattr(module, name, None)):
        functions = [key for key, value in vars(module).items() if inspect.isfunction(value)]
        raise unknown(f"function in {module_name}", name, functions)
    return getattr(module, name)


def _run_file(file: Path) -> Any:
    """Run it afresh, so that any edit is seen."""
    spec = importlib.util.spec_from_file_location(f"_mcsim_user_{file.stem}", file)
    assert spec and spec.loader
    sys.modules[spec.name] = module = importlib.util.module_from_spec(spec)
    try:
        with generators_borrowed():
            exec(compile(file.read_bytes(), file, "exec"), vars(module))
    finally:
        del sys.modules[spec.name]
    return module
