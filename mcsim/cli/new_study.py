"""`new` and `schema`: a study to start from, and what an editor needs to complete it."""

import json
import re
from pathlib import Path
from typing import Any

from mcsim.common.files import write_atomically, write_if_changed
from mcsim.compose.config.bundled import locate
from mcsim.compose.config.command_line import command_line
from mcsim.compose.config.groups import searching
from mcsim.compose.config.yaml_text import read_text
from mcsim.compose.design.schema import study_schema
from mcsim.errors import InputError, require, unknown

_TEMPLATE = Path(__file__).with_suffix(".yaml")
_SCHEMA_FILE = "mcsim.schema.json"
# Editors that use the YAML language server, VS Code among them, look for this line.
_SCHEMA_LINE = f"# yaml-language-server: $schema={_SCHEMA_FILE}\n"


def new_command(words: list[str], options: dict[str, Any]) -> None:
    for key in options.keys() - {"from"}:
        raise unknown("key", key, ["from"])
    require(len(words) == 1, "new takes one name, as in `mcsim new my_study`.")
    name = words[0] if words[0].endswith((".yaml", ".yml")) else f"{words[0]}.yaml"
    source = locate(str(options["from"]), Path.cwd()) if "from" in options else _TEMPLATE
    template = _SCHEMA_LINE + read_text(source).removeprefix(_SCHEMA_LINE)
    try:
        with Path(name).open("x", encoding="utf-8") as file:
            file.write(template)
    except FileExistsError:
        raise InputError(f"{name} already exists. Choose another name.") from None
    except OSError as error:
        raise InputError(f"cannot write {name}: {error.strerror}. Choose another place.") from None
    copied = [name, *_copied_modules(template, source.parent, Path(name).parent)]
    command = command_line(settings={"experiment": name})
    print(f"Wrote {' and '.join(copied)}. Edit it, or run it as it is:\n  {command}")
    print(f"Its first line points an editor to {_write_schema(Path(name).parent)}.")


def schema_command(words: list[str], options: dict[str, Any]) -> None:
    require(len(words) <= 1 and not options, "schema takes one folder, or nothing for this one.")
    path = _write_schema(Path(*words))
    print(f"Wrote {path}. Start each study file beside it with this line:\n{_SCHEMA_LINE}", end="")


def _write_schema(folder: Path) -> Path:
    with searching(folder):
        text = json.dumps(study_schema(), separators=(",", ":"))
    return write_if_changed(folder / _SCHEMA_FILE, text.encode())


def _copied_modules(study: str, origin: Path, folder: Path) -> list[str]:
    """The files of the functions that the study names go with it, unless they are there."""
    modules = {f"{each}.py" for each in re.findall(r"_target_: *['\"]?(\w+)\.", study)}
    wanted = [
        each for each in modules if (origin / each).is_file() and not (folder / each).exists()
    ]
    return [str(write_atomically(folder / each, (origin / each).read_bytes())) for each in wanted]
