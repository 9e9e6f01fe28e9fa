"""Progress on standard error: a bar on a terminal, plain lines in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SECONDS_BETWEEN_LINES = 5


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.1f} s" if seconds < 10 else f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


@contextmanager
def progress(title: str | None, total: float) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the cost of what has just finished. No title, no output."""
    if title is None:
        yield lambda cost: None
    elif sys.stderr.isatty() or "ipykernel" in sys.modules:
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import Progress, TextColumn

        columns = [*Progress.get_default_columns(), TextColumn("left")]
        with Progress(
            *columns, console=Console(stderr=True), transient=True, speed_estimate_period=600
        ) as bar:
            task = bar.add_task(escape(title), total=total)
            yield lambda cost: bar.advance(task, cost)
    else:
        yield _Log(title, total).advance


class _Log:
    def __init__(self, title: str, total: float) -> None:
        self.title, self.total, self.done = title, total, 0.0
        self.started = self.printed = time.monotonic()
        print(f"{title}: 0% done", file=sys.stderr, flush=True)

    def advance(self, cost: float) -> None:
        self.done += cost
        now, share = time.monotonic(), min(self.done / self.total, 1.0)
        elapsed = now - self.started
        if now - self.printed > max(_SECONDS_BETWEEN_LINES, elapsed / 20) or share > 1 - 1e-9:
            self.printed, left = now, duration(elapsed * (1 - share) / share)
            print(f"{self.title}: {share:.0%} done, {left} left", file=sys.stderr, flush=True)
