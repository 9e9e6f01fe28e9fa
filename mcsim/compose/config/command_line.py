"""Commands that give the same study when pasted, into a POSIX shell or into cmd.exe.

cmd.exe knows only double quotes. So a message builds a command with `command_line`, and a setting
with `arguments`, or else writes the whole argument in double quotes.
"""

import re
import shlex
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mcsim.common.part import Part, describe
from mcsim.compose.config import bundled
from mcsim.compose.config.overrides import is_verbatim
from mcsim.compose.config.settings import Execution, keys_of
from mcsim.compose.config.yaml_text import scalar


def command_of(source: str | Path | None, overrides: Mapping[str, Any]) -> str | None:
    """The command line that runs the same study.

    It is None if an override can be written only in Python, as a function can.
    """
    if isinstance(source, Path) and source.parent in bundled.PLACES:
        source = source.stem
    kept = {key: value for key, value in overrides.items() if key not in keys_of(Execution)}
    try:
        return command_line(settings=({"experiment": str(source)} if source else {}) | kept)
    except TypeError:
        return None


def command_line(*words: str, settings: Mapping[str, Any]) -> str:
    return " ".join(["python -m mcsim", *map(_quoted, words), arguments(settings)]).rstrip()


def arguments(settings: Mapping[str, Any]) -> str:
    verbatim = {
        key for key, value in settings.items() if is_verbatim(key) and isinstance(value, str)
    }
    texts = {key: value if key in verbatim else _typed(value) for key, value in settings.items()}
    return " ".join(_quoted(f"{key}={text}") for key, text in texts.items())


def _typed(value: Any) -> str:
    if isinstance(value, Part):
        value = describe(value)
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_typed(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_typed, value)) + "]"
    if isinstance(value, bool | None):
        return {True: "true", False: "false", None: "null"}[value]
    if isinstance(value, int | float):
        return repr(value)
    if not isinstance(value, str) or "\n" in value:
        raise TypeError
    bare = re.fullmatch(r"\w[\w.+*/^() -]*(?<! )", value) and scalar(value) == value
    return value if bare else "'" + value.replace("'", "''") + "'"


def _quoted(word: str) -> str:
    if re.fullmatch(r"[\w@+=:./-]+", word):
        return word
    if not re.search(r'["$`!%\\]', word):
        return f'"{word}"'  # every shell reads this alike
    if sys.platform == "win32":  # backslashes count only before a quote
        return '"' + re.sub(r'(\\*)("|$)', lambda m: 2 * m[1] + '\\"' * bool(m[2]), word) + '"'
    return shlex.quote(word)
