"""`list` and `show`, both taken from the code and the presets themselves."""

import inspect
import re
import shutil
import textwrap
from collections import defaultdict
from dataclasses import MISSING, fields
from pathlib import Path
from types import NoneType
from typing import Any

from mcsim.common.part import describe, settable
from mcsim.compose.config import bundled
from mcsim.compose.config.groups import GROUPS, PRESETS, search_path, searching
from mcsim.compose.config.yaml_text import read_text, shown
from mcsim.compose.design.build import alternatives, annotations_of
from mcsim.compose.design.catalogue import all_parts, parts_of, role_of
from mcsim.errors import require, unknown
from mcsim.parts.variances import VARIANCES

_HEADINGS = {
    "DGP": "DGPs", "innovations": "Innovations", "statistic": "Statistics",
    "reference": "References", "resampler": "Resamplers", "scheme": "Schemes", "rule": "Rules",
    "measure": "Measures",
}  # fmt: skip
_TYPES = {int: "whole number", float: "number", bool: "true | false", str: "text", NoneType: "null"}


def list_command(words: list[str], options: dict[str, Any]) -> None:
    require(not words and not options, "list takes no arguments. For one part, use show NAME.")
    for role, heading in _HEADINGS.items():
        print(heading)
        for part in all_parts():
            if role_of(part) == role:
                _print_line(part.name, (inspect.getdoc(part) or "").partition("\n\n")[0])
        print()
    print("Variances")
    for name, variance in VARIANCES.items():
        _print_line(name, (inspect.getdoc(variance) or "").partition("\n\n")[0])
    print()
    for (group, paper), files in _filed_options().items():
        kind = "Options" if group in GROUPS else "Presets"
        print(f"{kind} of {group}" + (f" from the paper {paper}" if paper else ""))
        for name, file in files.items():
            comments = (line[1:] for line in read_text(file).splitlines() if line.startswith("#"))
            _print_line(name, next((each for each in comments if "@package" not in each), ""))
        print()
    print("Any reference or resampler is also a method. For details: python -m mcsim show NAME")


def _print_line(name: str, summary: str) -> None:
    room = max(shutil.get_terminal_size((127, 24)).columns - 27, 30)
    print(f"  {name:23}  {textwrap.shorten(summary, room, placeholder=' …')}")


def _filed_options() -> dict[tuple[str, str], dict[str, Path]]:
    """The files of each group, by the paper that they are filed under. General ones come first."""
    filed: dict[tuple[str, str], dict[str, Path]] = defaultdict(dict)
    with searching():
        for group in dict.fromkeys((*GROUPS, *PRESETS)):
            for name, file in search_path().options(group).items():
                filed[group, "" if file.parent.name == group else file.parent.name][name] = file
    return dict(sorted(filed.items(), key=lambda item: item[0][1]))


def show_command(words: list[str], options: dict[str, Any]) -> None:
    require(len(words) == 1 and not options, "show takes one name, as in `mcsim show ar1`.")
    name, experiments, filed = words[0], bundled.studies(), _filed_options()
    pages = [_page(part) for part in all_parts() if part.name == name]
    pages += [
        f"{name} (in the group {group})\n\n{textwrap.indent(read_text(files[name]), '  ')}"
        for (group, _), files in filed.items()
        if name in files
    ]
    if name in VARIANCES:
        pages.append(_variance_page(name))
    if name in experiments:
        pages.append(read_text(experiments[name]))
    if not pages:
        presets = [each for files in filed.values() for each in files]
        raise unknown("name", name, [*(part.name for part in all_parts()), *presets, *experiments])
    print("\n".join(pages), end="")


def _page(part: Any) -> str:
    description = textwrap.indent(inspect.getdoc(part) or "", "  ")
    lines = [f"{part.name} ({role_of(part)})\n\n{description}\n"]
    for field in settable(part):
        default = "required" if field.default is MISSING else _as_typed(field.default)
        key = field.metadata.get("key", field.name)
        allowed = field.metadata.get("takes") or _allowed(annotations_of(part)[field.name])
        lines.append(f"  {key:18}  {default:14}  {allowed}")
    if role_of(part) == "statistic":
        lines.append(
            f"  {'of':18}  {'null':14}  terms of the sample, or a regression for its residuals"
        )
        lines.append(f"  {'truth':18}  {'null':14}  number | formula | limit")
    return "\n".join(lines) + "\n"


def _variance_page(name: str) -> str:
    description = textwrap.indent(inspect.getdoc(VARIANCES[name]) or "", "  ")
    keys = ", ".join(field.name for field in fields(VARIANCES[name]))
    return f"{name} (variance)\n\n{description}\n\n  Beside it a statistic takes {keys}.\n"


def _as_typed(default: Any) -> str:
    return re.sub(r"\{name: (\w+)\}", r"\1", shown(describe(default)))


def _allowed(annotation: Any) -> str:
    options, choices, bases = alternatives(annotation)
    allowed = [*choices, *(_TYPES[option] for option in options if option in _TYPES)]
    allowed += ["a list" for option in options if getattr(option, "__origin__", None) is tuple]
    for base in bases:
        names = list(parts_of(base))
        allowed += names or ["a function"] if len(names) <= 5 else [f"a {role_of(base)}"]
    return " | ".join(allowed) or "a mapping"
