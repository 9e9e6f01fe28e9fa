"""Progress: a bar on a terminal or in a notebook, and plain lines in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from html import escape

_SECONDS_BETWEEN_LINES, _SECONDS_BETWEEN_UPDATES = 5, 0.2


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.1f} s" if seconds < 10 else f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


@contextmanager
def progress(title: str | None, total: float) -> Iterator[Callable[..., None]]:
    """Yields a function that takes the cost of what has just finished. No title, no output.

    It may also take the seconds that went to compiling, which say nothing of the time left.
    """
    if title is None:
        yield lambda cost, compiling=0.0: None
    elif _in_notebook():
        shown = _NotebookBar(title, total)
        try:
            yield shown.advance
        finally:
            shown.close()
    elif sys.stderr.isatty():
        from rich import markup
        from rich.console import Console
        from rich.progress import Progress, TextColumn

        columns = [*Progress.get_default_columns(), TextColumn("left")]
        with Progress(
            *columns, console=Console(stderr=True), transient=True, speed_estimate_period=600
        ) as bar:
            task = bar.add_task(markup.escape(title), total=total)
            # rich measures the speed from the first advance on, by when the loops are compiled.
            yield lambda cost, compiling=0.0: bar.advance(task, cost)
    else:
        yield _Log(title, total).advance


def _in_notebook() -> bool:
    """Spyder's console is a kernel too, but cannot update what it has shown."""
    ipython = sys.modules.get("IPython")
    if ipython is None or "spyder_kernels" in sys.modules:
        return False
    return hasattr(ipython.get_ipython(), "kernel")


class _NotebookBar:
    """One output that is updated in place. It needs no widgets and no thread."""

    def __init__(self, title: str, total: float) -> None:
        from IPython.display import DisplayHandle

        self.title, self.total, self.share, self.compiling = title, total, 0.0, 0.0
        self.started = self.updated = time.monotonic()
        self.output = DisplayHandle()
        self.output.display(self._bundle("0% done"), raw=True)

    def advance(self, cost: float, compiling: float = 0.0) -> None:
        self.compiling += compiling
        self.share = min(self.share + cost / self.total, 1.0)
        now = time.monotonic()
        if self.share and now - self.updated > _SECONDS_BETWEEN_UPDATES:
            self.updated = now
            working = max(now - self.started - self.compiling, 0.0)
            left = duration(working * (1 - self.share) / self.share)
            self.output.update(self._bundle(f"{self.share:.0%} done, {left} left"), raw=True)

    def close(self) -> None:
        elapsed = duration(time.monotonic() - self.started)
        state = f"{self.share:.0%} done in {elapsed}"
        self.output.update(self._bundle(state), raw=True)

    def _bundle(self, state: str) -> dict[str, str]:
        text = f"{self.title}: {state}"
        html = f'<progress value="{self.share:.3f}"></progress> {escape(text)}'
        return {"text/plain": text, "text/html": html}


class _Log:
    def __init__(self, title: str, total: float) -> None:
        self.title, self.total, self.done = title, total, 0.0
        self.started = self.printed = time.monotonic()
        print(f"{title}: 0% done", file=sys.stderr, flush=True)

    def advance(self, cost: float, compiling: float = 0.0) -> None:
        self.done += cost
        self.started += compiling
        now, share = time.monotonic(), min(self.done / self.total, 1.0)
        elapsed = max(now - self.started, 0.0)
        if now - self.printed > max(_SECONDS_BETWEEN_LINES, elapsed / 20) or share > 1 - 1e-9:
            self.printed, left = now, duration(elapsed * (1 - share) / share)
            print(f"{self.title}: {share:.0%} done, {left} left", file=sys.stderr, flush=True)
