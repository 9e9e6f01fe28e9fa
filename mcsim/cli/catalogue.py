"""`list` and `show`, both taken from the code and the presets themselves."""

import inspect
import re
import textwrap
from dataclasses import MISSING, fields
from types import NoneType
from typing import Any

from mcsim.config import bundled
from mcsim.design import values
from mcsim.design.build import alternatives, annotations_of
from mcsim.design.catalogue import all_parts, parts_of, role_of
from mcsim.errors import require, unknown
from mcsim.parts import describe

_HEADINGS = {
    "DGP": "DGPs", "innovations": "Innovations", "statistic": "Statistics",
    "reference": "References", "resampler": "Resamplers", "rule": "Rules", "measure": "Measures",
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
    for group in bundled.GROUPS:
        print(f"Presets of {group}")
        for name in bundled.presets(group):
            _print_line(name, _preset_text(group, name).partition("\n")[0].lstrip("# "))
        print()
    print("Any reference or resampler is also a method. For details: python -m mcsim show NAME")


def _print_line(name: str, summary: str) -> None:
    print(f"  {name:23}  {textwrap.shorten(summary, 100, placeholder=' …')}")


def _preset_text(group: str, name: str) -> str:
    return (bundled.ROOT / "configs" / group / f"{name}.yaml").read_text(encoding="utf-8")


def show_command(words: list[str], options: dict[str, Any]) -> None:
    require(len(words) == 1 and not options, "show takes one name, as in `mcsim show ar1`.")
    name, experiments = words[0], bundled.experiments()
    pages = [_page(part) for part in all_parts() if part.name == name]
    pages += [
        f"{name} (preset of {group})\n\n{textwrap.indent(_preset_text(group, name), '  ')}"
        for group in bundled.GROUPS
        if name in bundled.presets(group)
    ]
    if name in experiments:
        pages.append(experiments[name].read_text(encoding="utf-8"))
    if not pages:
        presets = [each for group in bundled.GROUPS for each in bundled.presets(group)]
        raise unknown("name", name, [*(part.name for part in all_parts()), *presets, *experiments])
    print("\n".join(pages), end="")


def _page(part: Any) -> str:
    description = textwrap.indent(inspect.getdoc(part) or "", "  ")
    lines = [f"{part.name} ({role_of(part)})\n\n{description}\n"]
    for field in fields(part):
        default = "required" if field.default is MISSING else _as_typed(field.default)
        key = field.metadata.get("key", field.name)
        allowed = field.metadata.get("takes") or _allowed(annotations_of(part)[field.name])
        lines.append(f"  {key:18}  {default:14}  {allowed}")
    return "\n".join(lines) + "\n"


def _as_typed(default: Any) -> str:
    return re.sub(r"\{name: (\w+)\}", r"\1", values.shown(describe(default)))


def _allowed(annotation: Any) -> str:
    options, choices, bases = alternatives(annotation)
    allowed = [*choices, *(_TYPES[option] for option in options if option in _TYPES)]
    allowed += ["a list" for option in options if getattr(option, "__origin__", None) is tuple]
    for base in bases:
        names = list(parts_of(base))
        allowed += names if len(names) <= 5 else [f"a {role_of(base)}"]
    return " | ".join(allowed) or "a mapping"
