"""A study as layers (presets, files that it extends, itself, overrides), and how later ones win."""

import re
from collections.abc import Mapping
from copy import copy
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mcsim.config import bundled, limits
from mcsim.config.overrides import nested
from mcsim.config.yaml_text import read_mapping
from mcsim.errors import InputError, require, unknown, within
from mcsim.spellings import spelt

# Keys of a study that may also be axes of its grid.
SETTINGS = ("dgp", "statistic", "T", "level", "tail", "null_value", "B", "warp_speed")


class Layer(NamedTuple):
    values: dict[str, Any]
    file: Path | None = None


def layers_of(source: Path | Mapping[str, Any], chain: tuple[Path, ...] = ()) -> list[Layer]:
    """The layers that a file or mapping stands for, in the order of its `defaults` list."""
    file = source if isinstance(source, Path) else None
    values = read_mapping(source) if isinstance(source, Path) else plain(source)
    with within(file.name if file else "study"):
        require(
            len(chain) <= limits.NESTING, f"extends more than {limits.NESTING} files. Flatten it."
        )
        defaults = as_list(values.pop("defaults", None))
        require(
            len(defaults) <= limits.NESTING, f"defaults has more than {limits.NESTING} entries."
        )
        own, chain = Layer(_normalised(values), file), (*chain, file) if file else chain
        layers = []
        for entry in defaults if "_self_" in defaults else [*defaults, "_self_"]:
            if isinstance(entry, dict):
                layers.append(Layer(_normalised(_group_choices(entry)), file))
            elif entry == "_self_":
                layers.append(own)
            else:
                parent = bundled.locate(str(entry), file.parent if file else Path.cwd(), chain)
                layers += layers_of(parent, chain)
            require(len(layers) <= 100, "extends more than 100 files in all. Flatten it.")
        return layers


def plain(value: Any, depth: int = 0) -> Any:
    """A copy made of dicts, lists and Python scalars, from whatever Python code handed in."""
    require(depth <= 2 * limits.NESTING, "the study is nested too deeply. Flatten it.")
    if isinstance(value, Mapping):
        return {spelt(k): plain(v, depth + 1) for k, v in value.items()}
    if isinstance(value, list | tuple | range) or np.ndim(value):
        require(
            len(value) <= limits.CELLS, f"a list has more than {limits.CELLS:,} values. Shorten it."
        )
        return [plain(item, depth + 1) for item in value]
    return value.item() if isinstance(value, np.generic | np.ndarray) else value


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def identity(spec: Any) -> Any:
    """Which part a specification names."""
    return spec.get("_target_", spec.get("name")) if isinstance(spec, dict) else spec


def _group_choices(entry: dict[str, Any]) -> dict[str, Any]:
    choices = {}
    for key, name in entry.items():
        group = key.removeprefix("override ").strip(" /")
        if group not in bundled.GROUPS:
            raise unknown("group in defaults", group, bundled.GROUPS)
        choices["methods" if group == "method" else group] = name
    return choices


def _normalised(values: dict[str, Any]) -> dict[str, Any]:
    values = nested(values)
    grid = values.get("grid") or {}
    require(isinstance(grid, dict), "grid must map axes to values, as in grid: {T: [50, 100]}.")
    grid = dict(grid)
    for key in SETTINGS:
        several = isinstance(values.get(key), list) and key != "null_value"
        if key in values and (key == "T" or several):
            require(key not in grid, f"{key} is given both on its own and in grid. Keep one.")
            grid[key] = values.pop(key)
    for key in ("dgp", "statistic"):
        if isinstance(values.get(key), str):
            values[key] = {"name": values[key]}
        elif callable(values.get(key)):
            values[key] = {"_target_": values[key]}
    if "methods" in values and not isinstance(values["methods"], dict):
        values["methods"] = as_list(values["methods"])
    values.pop("grid", None)
    ranges = {k: v for k, v in grid.items() if v is None or (isinstance(v, dict) and "to" in v)}
    axes = {axis: ranges.get(axis, as_list(spec)) for axis, spec in grid.items()}
    values = values | {"grid": axes} if axes else values
    for part, key in overruled(values):
        raise InputError(f"{key} is given both in {part} and in grid. Keep one.")
    return values


def overruled(values: Mapping[str, Any]) -> list[tuple[str, str]]:
    """Parameters of the DGP or statistic that have both a value of their own and an axis."""
    axes = {axis for axis, spec in values.get("grid", {}).items() if spec is not None}
    parts = [part for part in ("dgp", "statistic") if isinstance(values.get(part), dict)]
    given = [(part, key) for part in parts for key in values[part] if key in axes]
    return [(part, key) for part, key in given if not _follows(values[part][key], axes)]


def _follows(value: Any, axes: set[str]) -> bool:
    return isinstance(value, str) and not axes.isdisjoint(re.findall(r"\w+", value))


def reconciled(layers: list[Layer]) -> tuple[list[dict[str, Any]], set[str]]:
    """Layers that a plain merge combines correctly, and the axes that a replaced part left behind.

    A merge would keep ρ of an AR(1) that a later layer replaces with an MA(1), and would let an
    earlier axis override a later value.
    """
    done: list[dict[str, Any]] = []
    orphans: set[str] = set()
    for values, _ in layers:
        axes = {k: v for earlier in done for k, v in earlier.get("grid", {}).items()}
        axes = {axis: v for axis, v in axes.items() if v is not None}
        values = _with_known_methods(_with_values_on_axes(values, set(axes)), done)
        if "methods" in values or any(identity(values.get(key)) for key in ("dgp", "statistic")):
            orphans |= set(axes)
        orphans -= set(values.get("grid", {}))
        done = [_without_replaced(earlier, values, done, ()) for earlier in done] + [values]
    return done, orphans


def _with_values_on_axes(values: dict[str, Any], axes: set[str]) -> dict[str, Any]:
    values, grid = copy(values), dict(values.get("grid", {}))
    axes_to_set = axes - set(grid)
    for key in axes_to_set & set(SETTINGS) & set(values):
        if key not in ("dgp", "statistic") or identity(values[key]):
            grid[key] = [values.pop(key)]
    for part in ("dgp", "statistic"):
        if isinstance(values.get(part), dict):
            values[part] = dict(values[part])
            for key in axes_to_set & set(values[part]):
                if not _follows(values[part][key], axes):
                    grid[key] = [values[part].pop(key)]
    return values | ({"grid": grid} if grid else {})


def _with_known_methods(values: dict[str, Any], done: list[dict[str, Any]]) -> dict[str, Any]:
    """A bare name picks the method of that name from the study being extended."""
    if not isinstance(values.get("methods"), list):
        return values
    earlier = [each for layer in done for each in as_list(layer.get("methods"))]
    known = {each.get("name"): each for each in earlier if isinstance(each, dict)}
    methods = [
        known.get(each, each) if isinstance(each, str) else each for each in values["methods"]
    ]
    return values | {"methods": methods}


def _without_replaced(
    earlier: dict[str, Any], later: dict[str, Any], peers: list[Any], path: tuple[str, ...]
) -> dict[str, Any]:
    """`peers` are all earlier layers at this place: one of them may hold the part's name."""
    kept = {}
    for key, value in earlier.items():
        new = later.get(key)
        if key not in later:
            kept[key] = value
        elif path == ("grid",):
            kept[key] = None  # holds the axis in its place
        elif isinstance(new, dict):
            inner = [peer[key] for peer in peers if isinstance(peer, dict) and key in peer]
            names = [name for name in map(identity, inner) if name is not None]
            if identity(new) is not None and names and identity(new) != names[-1]:
                continue
            if isinstance(value, dict):
                kept[key] = _without_replaced(value, new, inner, (*path, key))
            elif isinstance(value, str):
                kept[key] = {"name": value}
    return kept
