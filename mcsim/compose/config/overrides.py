"""`key=value` arguments as a layer of configuration."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Any

from mcsim.common.spellings import spelt
from mcsim.compose.config import limits
from mcsim.compose.config.yaml_text import parse
from mcsim.errors import InputError, require, within

_VERBATIM = {"experiment", "name", "title", "output_dir", "scheduler", "xlabel", "ylabel", "note"}
_SWEEP = re.compile(r"(range|choice|sort)\(")


def parse_overrides(arguments: Iterable[str]) -> dict[str, Any]:
    """`grid.T=50,100` gives {"grid.T": [50, 100]}. Hydra's `+key=` and `~key` are understood."""
    values: dict[str, Any] = {}
    for argument in arguments:
        key, sign, text = argument.lstrip("+").partition("=")
        if key.startswith("~"):
            key, sign, text = key[1:], "=", "null"
        require(
            key and sign,
            f"'{argument}' is not of the form key=value. Quote lists, as in \"grid.T=[50, 100]\".",
        )
        require(key not in values, f"{key} is given twice. Keep one.")
        with within(key):
            require(text.strip(), "has no value. Write one, or null to remove it.")
            values[key] = _value(key, text)
    return values


def sweeps(arguments: Iterable[str]) -> list[dict[str, Any]]:
    """The overrides of each run of `-m`, where `seed=1,2` is two runs and `[1, 2]` one value."""
    arguments = list(arguments)
    values, runs = parse_overrides(arguments), [dict[str, Any]()]
    for (key, value), argument in zip(values.items(), arguments, strict=True):
        text = argument.partition("=")[2]
        if is_verbatim(key) and value == text:
            options = _swept(text) if _SWEEP.match(text) else text.split(",")
        else:
            options = value if isinstance(value, list) and _is_several(text) else [value]
        require(len(runs) * len(options) <= limits.RUNS, f"-m is limited to {limits.RUNS:,} runs.")
        runs = [run | {key: option} for run in runs for option in options]
    return runs


def refuse_single_quotes(words: Sequence[str]) -> None:
    """cmd.exe passes single quotes on as text, and splits what they enclose at its spaces.

    The pieces are not joined again, because it has also dropped every ^ without a word.
    """
    for first, word in enumerate(words):
        if not re.match(r"(?:[\w.+]+=)?'", word):
            continue
        pieces = (" ".join(words[first:end]) for end in range(first + 1, len(words) + 1))
        typed = next((each for each in pieces if each.count("'") % 2 == 0), "")
        # In a value that arrived whole, the quotes belong to YAML.
        if typed.endswith("'") and (word.startswith("'") or typed != word):
            meant = typed.replace("'", "", 1).removesuffix("'")
            raise InputError(
                f"{typed} is in single quotes, which this shell does not read. "
                f'Use double quotes, as in "{meant}".'
            )


def is_verbatim(key: str) -> bool:
    return key.rpartition(".")[2] in _VERBATIM or key.startswith("labels.")


def _value(key: str, text: str) -> Any:
    if is_verbatim(key):
        quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "'\""
        return text[1:-1] if quoted else text
    if _SWEEP.match(text):
        return _swept(text)
    return parse(f"[{text}]" if _is_several(text) else text)


def _swept(text: str) -> list[Any]:
    """The values of Hydra's `range(1, 4)` or `choice(a, b)`."""
    from hydra.core.override_parser.overrides_parser import OverridesParser
    from hydra.errors import HydraException

    try:
        sweep = OverridesParser.create().parse_overrides([f"key={text}"])[0].sweep_iterator()
        values = list(islice(sweep, limits.CELLS + 1))
    except (HydraException, ValueError):
        raise InputError(
            f"'{text}' cannot be read. Write it as range(start, stop, step)."
        ) from None
    require(0 < len(values) <= limits.CELLS, f"needs 1 to {limits.CELLS:,} values. Change {text}.")
    return values


def _is_several(text: str) -> bool:
    if _SWEEP.match(text):
        return True
    text = re.sub(r"'[^']*'", "", text)
    depth = 0
    for character in text:
        depth += (character in "([{") - (character in ")]}")
        if character == "," and depth == 0:
            return True
    return False


def nested(values: Mapping[str, Any]) -> dict[str, Any]:
    """Expand dotted keys."""
    layer: dict[str, Any] = {}
    for dotted, value in values.items():
        *parents, last = map(spelt, str(dotted).split("."))
        place = layer
        for parent in parents:
            inner = place.get(parent, {})
            if not isinstance(inner, dict | str):
                raise InputError(f"{dotted} conflicts with the value given for {parent}. Keep one.")
            place[parent] = {"name": inner} if isinstance(inner, str) else dict(inner)
            place = place[parent]
        if isinstance(place.get(last), dict) and isinstance(value, dict | str):
            value = place[last] | ({"name": value} if isinstance(value, str) else value)
        place[last] = value
    return layer
