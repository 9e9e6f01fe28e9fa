"""`key=value` arguments as a layer of configuration."""

from collections.abc import Iterable, Mapping
from typing import Any

from mcsim.config.yaml_text import parse
from mcsim.errors import InputError, require, within
from mcsim.spellings import spelt

_VERBATIM = {"experiment", "name", "title", "output_dir", "scheduler", "xlabel", "ylabel", "note"}


def parse_overrides(arguments: Iterable[str]) -> dict[str, Any]:
    """`grid.T=50,100` gives {"grid.T": [50, 100]}. Hydra's `+key=` and `~key` are understood."""
    values: dict[str, Any] = {}
    for argument in arguments:
        key, sign, text = argument.lstrip("+").partition("=")
        if key.startswith("~"):
            key, sign, text = key[1:], "=", "null"
        require(
            key and sign,
            f"'{argument}' is not of the form key=value. Quote lists, as in 'grid.T=[50, 100]'.",
        )
        require(key not in values, f"{key} is given twice. Keep one.")
        with within(key):
            require(text.strip(), "has no value. Write one, or null to remove it.")
            values[key] = _value(key, text)
    return values


def _value(key: str, text: str) -> Any:
    if key.rpartition(".")[2] in _VERBATIM or key.startswith("labels."):
        quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "'\""
        return text[1:-1] if quoted else text
    depth = 0
    for character in text:
        depth += (character in "([{") - (character in ")]}")
        if character == "," and depth == 0:
            return parse(f"[{text}]")
    return parse(text)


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
