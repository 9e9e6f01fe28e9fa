"""How a later layer of a study wins over the earlier ones."""

import re
from collections.abc import Collection, Mapping
from typing import Any

from mcsim.errors import InputError

# Keys of a study that may also be axes of its grid.
SETTINGS = ("dgp", "statistic", "T", "level", "tail", "null_value", "B", "warp_speed")
_WITH_PARAMETERS = ("dgp", "statistic", "bootstrap")
_REFERENCE = re.compile(r"\$\{([\w.]+)\}")


def as_list(value: Any) -> list[Any]:
    if value is None:
        return []
    return value if isinstance(value, list) else [value]


def identity(spec: Any) -> Any:
    """Which part a specification names."""
    return spec.get("_target_", spec.get("name")) if isinstance(spec, dict) else spec


def axes_in(values: Mapping[str, Any]) -> set[str]:
    return {axis for axis, spec in values.get("grid", {}).items() if spec is not None}


def follows(value: Any, axes: Collection[str]) -> bool:
    """Whether the value is a formula that mentions one of the axes."""

    return isinstance(value, str) and any(word in axes for word in re.findall(r"\w+", value))


def overruled(values: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Parameters of the DGP or statistic that have both a value of their own and an axis."""
    axes = axes_in(values)
    parts = [part for part in _WITH_PARAMETERS if isinstance(values.get(part), dict)]
    given = [(part, key) for part in parts for key in values[part] if key in axes]
    return [(part, key) for part, key in given if not follows(values[part][key], axes)]


def merged(earlier: dict[str, Any], later: dict[str, Any]) -> dict[str, Any]:
    """Mappings are merged, but a part with another name replaces the old one and its keys."""
    result = dict(earlier)
    for key, new in later.items():
        old = {"name": earlier[key]} if isinstance(earlier.get(key), str) else earlier.get(key)
        both = isinstance(old, dict) and isinstance(new, dict)
        if both and (identity(new) in (None, identity(old)) or identity(old) is None):
            result[key] = merged(old, new)  # type: ignore[arg-type]
        else:
            result.pop(key, None)
            result[key] = new
    return result


def extended(study: dict[str, Any], layer: dict[str, Any]) -> dict[str, Any]:
    """The study with one more layer on top.

    If the layer gives a single value to what was an axis, as in `T: 50`, the axis stays and has
    only that value.
    """
    layer, axes = dict(layer), axes_in(study)
    grid = dict(layer.pop("grid", {}))
    to_set = axes - set(grid)
    for key in to_set & set(SETTINGS) & set(layer):
        if key not in _WITH_PARAMETERS or identity(layer[key]):
            grid[key] = [layer.pop(key)]
    for part in (part for part in _WITH_PARAMETERS if isinstance(layer.get(part), dict)):
        layer[part] = dict(layer[part])
        for key in to_set & set(layer[part]):
            if not follows(layer[part][key], axes):
                grid[key] = [layer[part].pop(key)]
    grid = study.get("grid", {}) | grid
    return merged(study, layer) | ({"grid": grid} if grid else {})


def resolved(study: dict[str, Any], known: Collection[str]) -> dict[str, Any]:
    """With each `${key}` replaced. Keys that are not `known` and only serve those are dropped."""
    referred: set[str] = set()

    def resolve(value: Any, path: tuple[str, ...], depth: int) -> Any:
        if isinstance(value, dict):
            return {key: resolve(item, (*path, key), depth) for key, item in value.items()}
        if isinstance(value, list):
            return [resolve(item, (*path, str(i)), depth) for i, item in enumerate(value)]
        if not isinstance(value, str) or not (match := _REFERENCE.fullmatch(value)):
            return value
        dots = len(match[1]) - len(match[1].lstrip("."))
        keys, target = (*(path[:-dots] if dots else ()), *match[1][dots:].split(".")), study
        referred.add(keys[0])
        try:
            for key in keys:
                target = target[int(key) if isinstance(target, list) else key]  # type: ignore[index]
        except (LookupError, TypeError, ValueError):
            depth = 20
        if depth >= 20:
            raise InputError(f"{value} leads to no value. Check the ${{...}} references.")
        return resolve(target, keys, depth + 1)

    values = resolve(study, (), 0)
    return {key: value for key, value in values.items() if key in known or key not in referred}
