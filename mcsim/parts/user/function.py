"""A user's function: finding it, identifying it, and sending it to workers."""

import importlib
import importlib.util
import inspect
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import cloudpickle
import numpy as np

from mcsim.common.part import Part
from mcsim.common.process_state import generators_borrowed
from mcsim.errors import InputError, require, unknown
from mcsim.parts.user import global_generators, neighbours
from mcsim.parts.user.fingerprint import Reach

Result = TypeVar("Result")
_compiled: dict[Any, Any] = {}
# Processor time in each uncompiled function, in this process.
seconds_in: dict[str, float] = defaultdict(float)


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
    draws_globally = False  # until it is seen to

    @classmethod
    def of(
        cls,
        function: Callable[..., Any],
        folders: tuple[str, ...] = (),
        load: str = "",
        compile: bool = False,
    ) -> "Function":
        with generators_borrowed():
            global_generators.mark()  # their state is no part of the function
            reach, name = Reach(function), getattr(function, "__name__", type(function).__name__)
        registered = cloudpickle.list_registry_pickle_by_value()
        modules = [sys.modules[each] for each in (reach.modules & {*sys.modules}) - registered]
        try:
            for module in modules:
                cloudpickle.register_pickle_by_value(module)
            payload = global_generators.dumps(function)
        except Exception as error:
            raise InputError(
                f"{name} cannot be sent to workers ({error}). Let it use only data and functions."
            ) from None
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)
        made = cls(
            name.strip("<>"),
            # numba warns of nothing and has global generators of its own, so outcomes can differ.
            reach.digest + "-compiled" * (compile and not hasattr(function, "py_func")),
            payload,
            folders,
            load,
            compile or hasattr(function, "py_func"),
        )
        vars(made)["plain"] = (
            function  # here the original runs, so that a debugger finds its source
        )
        return made

    def fingerprint(self) -> str:
        return self.code

    @cached_property
    def plain(self) -> Callable[..., Any]:
        with neighbours.importable(self.folders, self.load):
            return global_generators.loads(self.payload)

    @property
    def call(self) -> Callable[..., Any]:
        if not self.compile:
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
        return {k: v for k, v in vars(self).items() if k not in ("plain", "parameters")}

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
            except Exception:
                if not self._starts_drawing_globally():
                    raise
            else:
                if not self._starts_drawing_globally():
                    return result
            return self.reproducibly(calls)

    @contextmanager
    def _watched(self) -> Iterator[None]:
        if self.compile:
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
