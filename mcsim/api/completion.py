"""Lets editors and notebooks complete the keys of a function that takes them as `**keys`.

A typed dictionary would not do. jedi, which IPython and Spyder use, does not read one, and mypy
would refuse the keys that only a user's own formula or function knows. So `signatures.py` spells
the keys out as parameters, and each public function borrows its signature from there.
"""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar

Declared = TypeVar("Declared", bound=Callable[..., Any])


class _NotGiven:
    def __repr__(self) -> str:
        return "..."


# The default that `help` shows for a key. The real one depends on the study or on the part.
NOT_GIVEN = _NotGiven()


def completed_as(declared: Declared) -> Callable[[Any], Declared]:
    """Show the keys of `declared` in a function's signature. Calls to it are not affected."""

    def decorate(function: Any) -> Declared:
        signature = inspect.signature(function)
        *named, other_keys = signature.parameters.values()
        keys = [
            inspect.Parameter(name, parameter.KEYWORD_ONLY, default=NOT_GIVEN)
            for name, parameter in inspect.signature(declared).parameters.items()
            if parameter.default is ...
        ]
        function.__signature__ = signature.replace(parameters=[*named, *keys, other_keys])
        return function

    return decorate
