"""`store`: what uses the space, and freeing it."""

from typing import Any

from mcsim.cli.papers import folder_in
from mcsim.errors import require, unknown
from mcsim.run.store_upkeep import UNUSED, prune, usage
from mcsim.show.report.terminal import flowed


def store_command(words: list[str], options: dict[str, Any]) -> None:
    for word in set(words) - {"prune"}:
        raise unknown("action", word, ["prune"])
    results = folder_in(options) / "results"
    require(results.is_dir(), f"there is no folder {results}. Run a study, or set output_dir.")
    if words:
        freed, left = prune(results)
        print(f"Freed {_size(freed)}. The store now holds {_size(left)}.")
        return
    sizes, files, total = usage(results)
    print(f"{results / 'store'} holds {_size(total)} in {files:,} files.\n")
    for name, size in sorted(sizes.items(), key=lambda item: (item[0] == UNUSED, -item[1])):
        print(f"{_size(size):>10}  {name}")
    advice = (
        "Outcomes that runs share count for each. To free a run's, delete its folder (or its "
        "replaced/ folder), then run:"
    )
    print("", flowed(advice), "python -m mcsim store prune", sep="\n")


def _size(size: float) -> str:
    unit = next(i for i in range(4) if size < 1000 ** (i + 1) or i == 3)
    return f"{size / 1000**unit:.{int(unit > 0)}f} {('bytes', 'kB', 'MB', 'GB')[unit]}"
