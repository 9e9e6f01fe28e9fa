"""`new`: a study to start from."""

import shlex
from importlib.resources import files
from pathlib import Path
from typing import Any

from mcsim.errors import InputError, require


def new_command(words: list[str], options: dict[str, Any]) -> None:
    require(len(words) == 1 and not options, "new takes one name, as in `mcsim new my_study`.")
    name = words[0] if words[0].endswith((".yaml", ".yml")) else f"{words[0]}.yaml"
    template = files("mcsim.cli").joinpath("new_study.yaml").read_text(encoding="utf-8")
    try:
        with Path(name).open("x", encoding="utf-8") as file:
            file.write(template)
    except FileExistsError:
        raise InputError(f"{name} already exists. Choose another name.") from None
    except OSError as error:
        raise InputError(f"cannot write {name}: {error.strerror}. Choose another place.") from None
    argument = shlex.quote(f"experiment={name}")
    print(f"Wrote {name}. Edit it, or run it as it is:\n  python -m mcsim {argument}")
