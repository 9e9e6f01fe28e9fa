"""The errors that are shown to users as one message, without a traceback."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """A study, an argument or a data set is wrong. The message names the cause and the fix."""


class RunError(RuntimeError):
    """A run cannot go on. What it has stored is kept."""


def require(condition: object, message: str) -> None:
    if not condition:
        raise InputError(message)


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that does not exist, with the nearest one that does."""
    return InputError(f"unknown {what} '{name}'. {advice(name, known)}")


def advice(name: object, known: Iterable[str]) -> str:
    choices = {choice.lower(): choice for choice in sorted(known)}
    if close := get_close_matches(str(name).lower(), choices, n=1):
        return f"Did you mean '{choices[close[0]]}'?"
    return f"Choose from: {', '.join(choices.values())}." if choices else "Remove it."


@contextmanager
def within(place: str) -> Iterator[None]:
    """Prefix input errors with where they arose: the file, then the keys."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from error.__cause__
