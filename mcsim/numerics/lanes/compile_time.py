"""The time that goes to compiling loops, and the notice that explains the wait."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

NOTICE = "Compiling for this machine, which takes a few seconds. Later runs reuse the result."


@dataclass
class Record:
    """What this process has spent on compiling. numba compiles in one thread at a time."""

    seconds: float = 0.0
    processor_seconds: float = 0.0
    announced: bool = False


so_far = Record()
_notice_wanted = ContextVar("notice_wanted", default=False)


@contextmanager
def announcing(wanted: bool) -> Iterator[None]:
    """If a loop must be compiled inside, say so on standard error, once in a process."""
    token = _notice_wanted.set(wanted)
    try:
        yield
    finally:
        _notice_wanted.reset(token)


@contextmanager
def compiling() -> Iterator[None]:
    if _notice_wanted.get() and not so_far.announced:
        so_far.announced = True
        print(NOTICE, file=sys.stderr, flush=True)
    # The totals are set rather than added to, since compiling one loop may compile another.
    wall = so_far.seconds - time.monotonic()
    processor = so_far.processor_seconds - time.process_time()
    try:
        yield
    finally:
        so_far.seconds = wall + time.monotonic()
        so_far.processor_seconds = processor + time.process_time()
