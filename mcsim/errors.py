"""The errors and warnings that are shown to users as one message, without a traceback."""

import linecache
import sys
import traceback
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from types import FrameType

# Words that are never accepted, but whose meaning is clear enough to suggest the right one.
SYNONYMS = {
    "power": "rejection", "size": "rejection", "width": "length",
    "l": "block", "ell": "block", "block_length": "block", "block_size": "block", "bandwidth": "M",
    "null": "null_value", "alpha": "level", "reps": "replications", "n": "T",
}  # fmt: skip


class _ShownBriefly(Exception):
    """In IPython, an error of ours shows the user's own lines and the message."""

    def _render_traceback_(self) -> list[str]:
        lines = _users_lines(self)
        if self.__cause__ is not None:  # such as the error of a user's function
            lines += _users_lines(self.__cause__)
        return [*lines, f"{type(self).__name__}: {self}"]


def _is_machinery(frame: FrameType) -> bool:
    package = str(frame.f_globals.get("__name__")).partition(".")[0]
    return package in ("mcsim", "IPython") or package in sys.stdlib_module_names


def _users_lines(error: BaseException) -> list[str]:
    lines = []
    for frame, number in traceback.walk_tb(error.__traceback__):
        module, code = str(frame.f_globals.get("__name__")), frame.f_code
        if _is_machinery(frame):
            continue
        # A cell's file has a made-up name, which would tell the reader nothing.
        place = "" if module == "__main__" else f" of {code.co_filename}"
        if code.co_name != "<module>":
            place += f", in {code.co_name}"
        source = linecache.getline(code.co_filename, number).strip()
        lines.append(f"Line {number}{place}: {source}")
    return lines


class InputError(_ShownBriefly, ValueError):
    """A study, an argument or a data set is wrong. The message names the cause and the fix.

    It is a ValueError.

    Examples
    --------
    >>> try:
    ...     mcsim.Study(dgp="ar1", T=50, replicatons=200)
    ... except mcsim.InputError as error:
    ...     print(error)
    arguments: unknown key 'replicatons'. Did you mean 'replications'?
    """


class Mismatch(InputError):
    """Two parts do not suit each other. It states the cause; the method adds what would suit."""


class RunError(_ShownBriefly, RuntimeError):
    """A run cannot go on, as when the disk is full or a user's function fails.

    It is a RuntimeError. What the run has stored is kept, and running it again resumes from there.

    Examples
    --------
    >>> def broken(x):
    ...     return 1 / 0
    >>> try:
    ...     mcsim.Study(dgp="ar1", T=50, statistic=broken, methods="efron", null_value=0).run()
    ... except mcsim.RunError as error:
    ...     print(str(error).splitlines()[-1])
    ZeroDivisionError: division by zero
    """


class MethodWarning(UserWarning):
    """A method gave an answer that cannot be trusted. The message names a better choice.

    It is a UserWarning, so the filters of `warnings` can silence it or turn it into an error.

    Examples
    --------
    The classical t test does not suit a persistent series.

    >>> import warnings
    >>> y = mcsim.Study(dgp={"name": "ar1", "rho": 0.8}, T=100).sample()["y"]
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always")
    ...     result = mcsim.hypothesis_test(y, variance="classical")
    >>> caught[0].category.__name__
    'MethodWarning'
    """


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """The warning points at the caller's line, outside mcsim."""
    frame, depth = sys._getframe(), 1
    while frame.f_back and str(frame.f_globals.get("__name__")).partition(".")[0] == "mcsim":
        frame, depth = frame.f_back, depth + 1
    warnings.warn(message, category, depth)


def users_traceback() -> str:
    """The traceback of the error being handled, from where a user's code was entered.

    If none was, the fault is ours, and all of it is kept for the report.
    """
    kind, error, whole = sys.exc_info()
    entry = whole
    while entry and _is_machinery(entry.tb_frame):
        entry = entry.tb_next
    return "".join(traceback.format_exception(kind, error, entry or whole)).rstrip()


def require(condition: object, message: str) -> None:
    if not condition:
        raise InputError(message)


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that does not exist, with the nearest one that does."""
    return InputError(f"unknown {what} '{name}'. {advice(name, known)}")


def advice(name: object, known: Iterable[str]) -> str:
    choices = {choice.lower(): choice for choice in sorted(known)}
    if (meant := SYNONYMS.get(str(name).lower(), "").lower()) in choices:
        return f"Did you mean '{choices[meant]}'?"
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
