"""What is public keeps working: a line of public_surface.txt may gain more, but never lose any."""

import inspect
from dataclasses import MISSING, fields, is_dataclass

from support import ROOT

import mcsim
from mcsim.api.completion import NOT_GIVEN
from mcsim.cli.help import COMMANDS
from mcsim.common import formulas
from mcsim.common.part import describe, digest, settable
from mcsim.compose.config import bundled
from mcsim.compose.config.groups import GROUPS, PRESETS, search_path
from mcsim.compose.config.settings import KEYS, Effort, Execution, Plot, Table
from mcsim.compose.config.yaml_text import read_mapping, shown
from mcsim.compose.design.build import alternatives, annotations_of
from mcsim.compose.design.catalogue import all_parts, role_of


def parameters(record):
    for field in settable(record):
        default = "" if field.default is MISSING else f"={shown(describe(field.default))}"
        choices = "|".join(alternatives(annotations_of(record)[field.name])[1])
        yield field.name + default + (f"<{choices}>" if choices else "")


def arguments(function):
    listed = inspect.signature(function).parameters.values()
    listed = [each for each in listed if each.default is not NOT_GIVEN]  # keys have their own lines
    return [str(each.replace(annotation=each.empty)) for each in listed if each.name != "self"]


def python_interface():
    for name in sorted(set(mcsim.__all__) - {"__version__"}):
        public = getattr(mcsim, name)
        if inspect.isfunction(public):
            yield name, arguments(public)
        elif is_dataclass(public):
            yield name, [field.name for field in fields(public)]
        else:
            members = {key: each for key, each in vars(public).items() if key[0] != "_"}
            yield name, members
            for key in filter(lambda key: callable(members[key]), members):
                yield f"{name}.{key}", arguments(members[key])


def surface():
    yield "__all__", mcsim.__all__
    yield from python_interface()
    yield from {"commands": COMMANDS, "keys": KEYS, "formulas": formulas.FUNCTIONS}.items()
    yield from (
        (record.__name__, parameters(record)) for record in (Effort, Execution, Plot, Table)
    )
    yield from ((f"{role_of(part)} {part.name}", parameters(part)) for part in all_parts())
    for group in dict.fromkeys((*PRESETS, *GROUPS)):
        for name, file in sorted(search_path().options(group).items()):
            yield f"preset {group} {name}", [digest(read_mapping(file) | {"label": None})]
    yield "experiments", bundled.experiments()
    yield "further", bundled.further()
    yield "gallery", bundled.gallery()


def lines():
    return [f"{subject}: {', '.join(members)}".rstrip() for subject, members in surface()]


def test_the_public_surface_is_the_pinned_one():
    assert lines() == (ROOT / "tests/public_surface.txt").read_text("utf-8").splitlines()
