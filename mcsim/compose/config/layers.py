"""A study as layers: the files that it extends, options of groups, itself, and overrides."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mcsim.common.spellings import spelt
from mcsim.compose.config import bundled, limits
from mcsim.compose.config.groups import GROUPS, PRESETS, search_path
from mcsim.compose.config.merge import SETTINGS, as_list, overruled
from mcsim.compose.config.overrides import nested
from mcsim.compose.config.settings import KEYS
from mcsim.compose.config.yaml_text import read_mapping
from mcsim.errors import InputError, require, unknown, within


class Layer(NamedTuple):
    values: dict[str, Any]
    file: Path | None = None
    # The group that this layer is an option of, if any. An axis overrides such a layer's values.
    group: str | None = None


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
        chain, layers = (*chain, file) if file else chain, []
        chosen = [{key: values.pop(key)} for key in choices_in(values, inline=not file)]
        for entry in defaults if "_self_" in defaults else [*defaults, "_self_"]:
            for each in [*chosen, entry] if entry == "_self_" else [entry]:
                if each == "_self_":
                    layers.append(Layer(_normalised(values), file))
                elif isinstance(each, dict):
                    layers += [one for key in each for one in _chosen(key, each[key], chain)]
                else:
                    layers += _named(str(each), chain)
            require(len(layers) <= 100, "extends more than 100 files in all. Flatten it.")
        return layers


def choices_in(values: Mapping[str, Any], inline: bool = True) -> list[str]:
    """The keys whose values name options of a group, as in `grid=T_M_block`."""
    path, found = search_path(), []
    for key, value in values.items():
        named = isinstance(value, str) or (key == "bootstrap" and not isinstance(value, dict))
        # Only a user's own file is an option of this group. Other names are parts or presets.
        if key == "dgp":
            named = named and inline and _is_users_part(key, value)
        own = inline and key not in KEYS and "." not in key.partition("@")[0]
        if named and (key in GROUPS or (own and path.has_group(key.partition("@")[0]))):
            found.append(key)
    return sorted(found, key=lambda key: (*GROUPS, key).index(key))


def _is_users_part(group: str, name: Any) -> bool:
    file = search_path().options(group).get(name) if isinstance(name, str) else None
    return bool(file and search_path().is_users(file) and "parameters" not in read_mapping(file))


def _named(name: str, chain: tuple[Path, ...]) -> list[Layer]:
    group, _, option = name.strip("/").rpartition("/")
    try:
        parent = bundled.locate(name, chain[-1].parent if chain else Path.cwd(), chain)
    except InputError:
        if not group or not search_path().has_group(group):
            raise
        return _chosen(group, option, chain)
    return layers_of(parent, chain)


def _chosen(key: str, option: Any, chain: tuple[Path, ...]) -> list[Layer]:
    """The layers for one entry `group: option` of a defaults list."""
    *words, key = key.split()
    key = key.strip("/")
    group, _, package = key.partition("@")
    if group == "experiment":
        return [layer for name in as_list(option) for layer in _named(str(name), chain)]
    if not search_path().has_group(group):
        raise unknown("group in defaults", group, {*GROUPS, *PRESETS})
    if group in PRESETS and (group == "method" or not _is_users_part(group, option)):
        if not option:
            return []
        where = package or ("methods" if group == "method" else group)
        return [Layer(_normalised({where: option}), chain[-1] if chain else None)]
    from mcsim.compose.config.hydra_defaults import expanded  # slow to import

    # An empty layer marks the choice, so that earlier options of this group are dropped.
    layers = [Layer({}, group=key)]
    for name in as_list(option):
        usual = f"bootstrap.{name}" if group == "bootstrap" else ""
        entry = f"{key}@{usual}" if usual and not package else key
        files = expanded({"optional " * ("optional" in words) + entry: name}, search_path().folders)
        layers += [Layer(_normalised(each.values), each.path, key) for each in files]
    return layers


def plain(value: Any, depth: int = 0) -> Any:
    """A copy made of dicts, lists and Python scalars, from whatever Python code handed in."""
    require(depth <= 2 * limits.NESTING, "the study is nested too deeply. Flatten it.")
    if isinstance(value, Mapping):
        keys = [".".join(map(spelt, k.split("."))) if isinstance(k, str) else k for k in value]
        for key, count in Counter(keys).most_common(1):
            require(count == 1, f"{key} is given twice, in two spellings. Keep one.")
        return {spelt(k): plain(v, depth + 1) for k, v in value.items()}
    if isinstance(value, list | tuple | range) or np.ndim(value):
        require(
            len(value) <= limits.CELLS, f"a list has more than {limits.CELLS:,} values. Shorten it."
        )
        return [plain(item, depth + 1) for item in value]
    return value.item() if isinstance(value, np.generic | np.ndarray) else value


def _normalised(values: dict[str, Any]) -> dict[str, Any]:
    values = _without_test(nested(values))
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


def _without_test(values: dict[str, Any]) -> dict[str, Any]:
    """Replace the key `test` by the `statistic` and the `methods` that it stands for."""
    test = values.pop("test", None) or {}
    require(isinstance(test, dict), "test needs one option of its group, as in test=hac_mean.")
    statistic = {"name" if key == "statistic" else key: value for key, value in test.items()}
    methods = {"methods": statistic.pop("reference")} if "reference" in test else {}
    if isinstance(statistic.get("name"), dict):
        statistic = statistic.pop("name") | statistic
    return ({"statistic": statistic} if statistic else {}) | methods | values
