"""`store`: what uses the space, and freeing it."""

from pathlib import Path
from typing import Any

from mcsim.cli.papers import folder_in
from mcsim.compose.design import values
from mcsim.errors import RunError, require, unknown, within
from mcsim.run.store_upkeep import UNUSED, Owners, prune, usage
from mcsim.show.report.terminal import flowed

_TROUBLES_SHOWN = 5


def store_command(words: list[str], options: dict[str, Any]) -> None:
    for word in set(words) - {"prune"}:
        raise unknown("action", word, ["prune"])
    switches = {}
    for key in ("dry_run", "force"):
        require(
            words or key not in options, f"{key} goes with prune. Write: store prune {key}=true"
        )
        with within(key):
            switches[key] = values.switch(options.pop(key, False))
    for key in options.keys() - {"output_dir"}:
        raise unknown("key", key, ["output_dir", *switches])
    results = folder_in(options) / "results"
    require(results.is_dir(), f"there is no folder {results}. Run a study, or set output_dir.")
    if words:
        _prune(results, **switches)
    else:
        _show_usage(results)


def _show_usage(results: Path) -> None:
    sizes, files, total, owners, troubles = usage(results)
    print(f"{results / 'store'} holds {_size(total)} in {files:,} files.\n")
    for name, size in sorted(sizes.items(), key=lambda item: (item[0] == UNUSED, -item[1])):
        print(f"{_size(size):>10}  {name}")
    _explain_untraced(owners)
    _list_troubles(troubles)
    advice = (
        "Outcomes that runs share count for each. To free a run's, delete its folder (or its "
        "replaced/ folder), then run:"
    )
    print("", flowed(advice), "python -m mcsim store prune", sep="\n")


def _prune(results: Path, dry_run: bool, force: bool) -> None:
    freed, left, owners, troubles = prune(results, dry_run, force)
    if dry_run:
        print(f"Would free {_size(freed)}, and leave {_size(left)}. Nothing was changed.")
    else:
        print(f"Freed {_size(max(freed, 0))}. The store now holds {_size(left)}.")
    if owners.unfinished:
        names = ", ".join(sorted({run.name for run in owners.unfinished}))
        print("", flowed(f"The outcomes of unfinished runs are kept: {names}."), sep="\n")
    _explain_untraced(owners)
    if not force and (owners.unfinished or owners.untraced):
        print("", flowed("force=true frees those too, unless their study is running."), sep="\n")
    _list_troubles(troubles)
    if troubles and not dry_run:
        raise RunError(
            f"{len(troubles):,} of the store's files had to stay. Close any program that has them "
            "open, make room or fix the permissions, then prune again."
        )


def _explain_untraced(owners: Owners) -> None:
    if owners.untraced:
        print("", flowed("All outcomes are kept, since any of them may be used by:"), sep="\n")
    for name, reason in owners.untraced.items():
        print(flowed(f"{name}: {reason}", "  "))


def _list_troubles(troubles: list[str]) -> None:
    if troubles:
        print("", *troubles[:_TROUBLES_SHOWN], sep="\n")
    if len(troubles) > _TROUBLES_SHOWN:
        print(f"and {len(troubles) - _TROUBLES_SHOWN:,} more")


def _size(size: float) -> str:
    unit = next(i for i in range(4) if size < 1000 ** (i + 1) or i == 3)
    return f"{size / 1000**unit:.{int(unit > 0)}f} {('bytes', 'kB', 'MB', 'GB')[unit]}"
