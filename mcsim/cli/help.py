"""The commands, and what `--help` says of them."""

import shutil
import textwrap
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from mcsim.compose.config import bundled
from mcsim.compose.config.groups import GROUPS, search_path, searching
from mcsim.compose.config.yaml_text import read_mapping
from mcsim.version import __version__


class Command(NamedTuple):
    module: str  # which has a function <name>_command
    arguments: str
    purpose: str
    details: str


_ANY_KEY = (
    "It takes a study as a run does: experiment=NAME or options of the groups, and overrides."
)
COMMANDS = {
    "advise": Command(
        "advise", "FILE y=COLUMN [x=A,B]", "find a test that suits your own data",
        "FILE is CSV, Excel, Stata or Parquet, of up to 20 MB, or a zip of one. The test is of the "
        "mean of y, or of its slope on the first of x. In place of both, write a regression as "
        '"formula=y ~ x + y[t-1]". coefficient names what is tested, or is all. Other keys: '
        "null_value, "
        "level, tail, methods, replications, seed, name, output_dir, n_jobs; and for the file "
        "sheet, date, decimal, na_values (the codes that mean missing) and missing=drop.",
    ),
    "new": Command(
        "new_study", "NAME [from=STUDY]", "write a study to start from",
        "Without from it is a short template. STUDY is any shipped one, such as the gallery's.",
    ),
    "list": Command("catalogue", "", "list every part and preset", "Those in configs/ here too."),
    "show": Command(
        "catalogue", "NAME", "explain one of them",
        "NAME is a part, a preset, an option of a group, or a shipped study.",
    ),
    "sample": Command(
        "sample", "experiment=NAME", "draw a few paths of each DGP",
        f"cell.AXIS=VALUE chooses among the DGPs. {_ANY_KEY}",
    ),
    "reproduce": Command(
        "papers", "[PAPER] [quick=true]", "run the papers' experiments",
        "Without PAPER it runs the five papers, and no further published numbers. quick uses 20 "
        "replications and B = 99. Any other key overrides each experiment's.",
    ),
    "verify": Command(
        "papers", "[PAPER]", "compare results with the papers",
        "output_dir=FOLDER says where results/ is.",
    ),
    "report": Command(
        "papers", "[FOLDER]", "write one HTML page of all results",
        "FOLDER is results/, its parent, or one run's folder.",
    ),
    "replay": Command(
        "run_study", "experiment=NAME replication=N", "rerun one replication, to debug it",
        f"method=NAME and cell.AXIS=VALUE narrow it. {_ANY_KEY}",
    ),
    "store": Command(
        "store", "[prune]", "show what uses the space, or free it",
        "prune removes the outcomes that no summary came from and no unfinished run needs. With "
        "dry_run=true it only says how much. force=true also gives up stopped runs, and runs that "
        "cannot be read or found. output_dir=FOLDER says where results/ is.",
    ),
    "schema": Command(
        "new_study", "[FOLDER]", "let an editor complete and check study files",
        "It writes mcsim.schema.json, as new does. Run it again after an upgrade or a new preset.",
    ),
}  # fmt: skip
_INTRODUCTION = f"""\
mcsim {__version__}: Monte Carlo studies of inference on dependent data

Run a shipped study, a file of your own, or one made from the groups:
  python -m mcsim experiment=gv2010_fig1
  python -m mcsim experiment=my_study.yaml replications=500 grid.T=50,100
  python -m mcsim dgp=nlar test=hac_mean bootstrap=moving_blocks grid=T_M_block
Other keys: B, seed, level, warp_speed, target_mcse, n_jobs, output_dir, fresh
Flags: --cfg job prints the config; -m runs each of seed=1,2 or range(1,4)"""


def help_on(command: str | None) -> str:
    with searching():
        groups = {group: ", ".join(search_path().options(group)) for group in GROUPS}
    if command:
        _, arguments, purpose, details = COMMANDS[command]
        about = _wrapped(f"{purpose[0].upper()}{purpose[1:]}. {details}", "", "")
        sections = [f"python -m mcsim {command} {arguments}".rstrip(), about]
        return "\n\n".join([*sections, _section("Config groups", groups.items())])
    commands = [(f"{name} {each.arguments}", each.purpose) for name, each in COMMANDS.items()]
    sections = [
        _section("Commands (each has --help)", commands),
        _section("Config groups", groups.items()),
        _section("Gallery", _titles(bundled.gallery())),
        _section("Experiments of the papers", _titles(bundled.experiments())),
        _section("Further published numbers", _titles(bundled.further())),
    ]
    return "\n\n".join([_INTRODUCTION, *sections])


def _titles(files: Mapping[str, Path]) -> list[tuple[str, str]]:
    return [(name, read_mapping(path)["title"].replace("$", "")) for name, path in files.items()]


def _section(heading: str, entries: Iterable[tuple[str, str]]) -> str:
    entries = list(entries)
    width = max((len(name) for name, _ in entries), default=0)
    lines = [_wrapped(text, f"  {name:{width}}  ", " " * (width + 4)) for name, text in entries]
    return "\n".join([heading, *lines])


def _wrapped(text: str, first: str, later: str) -> str:
    columns = max(shutil.get_terminal_size((100, 24)).columns, 60)
    return textwrap.fill(text, columns, initial_indent=first, subsequent_indent=later)
