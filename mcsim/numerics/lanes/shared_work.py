"""Work on one batch that statistics would repeat, such as the fit behind two coefficients."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, TypeVar

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])
_done: ContextVar[dict[Any, Any] | None] = ContextVar("done", default=None)


@contextmanager
def sharing() -> Iterator[None]:
    """Inside, no argument or result of a `shared` function may be changed in place."""
    token = _done.set({})
    try:
        yield
    finally:
        _done.reset(token)


def shared(function: Function) -> Function:
    """Within `sharing`, a second call with the very same arrays gives the first one's result."""

    @wraps(function)
    def once(*arguments: Any) -> Any:
        if (done := _done.get()) is None:
            return function(*arguments)
        key = function, _identity(arguments)
        if key not in done:  # the arguments are kept too, so that their ids stay theirs
            done[key] = function(*arguments), arguments
        return done[key][0]

    return once  # type: ignore[return-value]


def _identity(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_identity, value))
    return id(value) if isinstance(value, np.ndarray) else value
