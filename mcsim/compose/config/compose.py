"""From a study's source and overrides to one config, with its name and a title that still holds."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from mcsim.common.part import DEFAULT_LEVEL, digest
from mcsim.compose.config.bundled import EARLIER, PLACES, locate
from mcsim.compose.config.groups import SearchPath, along, search_path, searching
from mcsim.compose.config.layers import Layer, choices_in, layers_of
from mcsim.compose.config.merge import as_list, axes_in, extended, follows, identity, resolved
from mcsim.compose.config.settings import DESIGN_KEYS, KEYS, Effort, keys_of
from mcsim.compose.config.yaml_text import shown
from mcsim.errors import require, within

# A run cannot take the name of the store's folder, nor that of a Windows device, which is reserved
# with any extension.
_RESERVED = re.compile(r"store|(con|prn|aux|nul|(com|lpt)[0-9¹²³]) *(\..*)?", re.IGNORECASE)
# These change the precision of a study, not its subject.
_EFFORT = {"B", "warp_speed", "exclude", "paired", "average_over", *keys_of(Effort)}
_DEFAULTS = vars(Effort()) | {"B": 999, "level": DEFAULT_LEVEL, "warp_speed": False}


class StudyAsRead(NamedTuple):
    """All that was read for a study, so that it can be composed again without its files."""

    start: Path | None  # the study's file, if it has one
    name: str
    origin: str
    own: list[Layer]
    # If the study has no file, these are the overrides that it is named for, such as its DGP.
    choices: list[Layer]
    changes: list[Layer]
    search_path: SearchPath


class Composed(NamedTuple):
    # The run's name is the study's, with a suffix if overrides have changed the design.
    name: str
    origin: str  # for messages
    config: dict[str, Any]
    layers: list[Layer]
    # Axes that may go unused: a group's option added them, or their part has been replaced.
    optional_axes: set[str]
    replaced_dgp: Any  # the DGP that an override took the place of, if one did
    reading: StudyAsRead


@contextmanager
def composing(
    source: str | Path | Mapping[str, Any] | None, later: Sequence[Mapping[str, Any]]
) -> Iterator[Composed]:
    """Read and compose a study. Inside the block, presets are looked up on its search path."""
    start = locate(str(source), Path.cwd()) if isinstance(source, str | Path) else source
    with searching(*([start.parent] if isinstance(start, Path) else [])):
        roots = (folder / "config.yaml" for folder in search_path().folders)
        root = next(each for each in roots if each.is_file())
        yield _composed(_read(root if start is None else start, later, start is None))


@contextmanager
def composing_again(reading: StudyAsRead, keys: Mapping[str, Any]) -> Iterator[Composed]:
    """The study as it was read, with some keys overridden."""
    with along(reading.search_path):
        yield _composed(reading._replace(changes=reading.changes + layers_of(keys)))


def with_earlier_versions(composed: Composed) -> Composed | None:
    """The study on top of a release's versions of the shipped studies that were since rewritten.

    None if it builds on no such study.
    """

    def earlier(layers: list[Layer]) -> list[Layer]:
        found = []
        for layer in layers:
            if layer.file and layer.file.parent in PLACES and (EARLIER / layer.file.name).is_file():
                found += layers_of(EARLIER / layer.file.name)
            else:
                found.append(layer)
        return found

    reading = composed.reading
    reading = reading._replace(own=earlier(reading.own), changes=earlier(reading.changes))
    if not any(
        layer.file and layer.file.parent == EARLIER for layer in reading.own + reading.changes
    ):
        return None
    return _composed(reading)


def _read(
    start: Path | Mapping[str, Any], later: Sequence[Mapping[str, Any]], is_root: bool
) -> StudyAsRead:
    own, name = layers_of(start), getattr(start, "stem", "study")
    changes = [layer for each in later if each for layer in layers_of(each)]
    choices = {}
    if is_root and later:  # a study with no file is named for its choices
        choices = {key: later[0][key] for key in ["dgp", *choices_in(later[0])] if key in later[0]}
        words = [each for value in choices.values() for each in as_list(value)]
        name = "-".join(each for each in words if isinstance(each, str))[:150] or "study"
    file = start if isinstance(start, Path) else None
    origin = file.name if file and not is_root else "study"
    chosen = layers_of(choices) if choices else []
    return StudyAsRead(file, name, origin, own, chosen, changes, search_path())


def _composed(reading: StudyAsRead) -> Composed:
    start, name, origin = reading.start, reading.name, reading.origin
    layers, own = reading.own + reading.changes, reading.own + reading.choices
    with within(origin):
        (config, optional), before = _merge_layers(layers), _merge_layers(own)[0]
        # A study does not inherit the name of one that it extends.
        direct = [layer.values for layer in layers if layer.file in (None, start)]
        name = _safe_name(next((keys["name"] for keys in reversed(direct) if "name" in keys), name))
        config.pop("name", None)
        config = _with_true_title(config, layers, name)
    if _design_of(config) != _design_of(before):
        name += "-" + digest(_design_of(config))[:8]
    old, new = identity(before.get("dgp")), identity(config.get("dgp"))
    return Composed(name, origin, config, layers, optional, old if old != new else None, reading)


def _merge_layers(layers: Sequence[Layer]) -> tuple[dict[str, Any], set[str]]:
    """The config in which later layers win over earlier ones, and the axes that may go unused."""

    latest = {layer.group: i for i, layer in enumerate(layers) if not layer.values}
    layers = [each for i, each in enumerate(layers) if not each.group or i >= latest[each.group]]
    grids = (layer.values.get("grid", {}) for layer in layers)
    all_axes = axes_in({"grid": {axis: spec for grid in grids for axis, spec in grid.items()}})
    study: dict[str, Any] = {}
    optional: set[str] = set()
    methods: dict[Any, Any] = {}
    for values, _, group in layers:
        if group:
            values = {
                k: v if k == "grid" else _without_values_of_axes(v, all_axes)
                for k, v in values.items()
            }
        # A method that is given by name alone keeps its definition from an earlier layer.
        if isinstance(values.get("methods"), list):
            listed = [methods.get(m, m) if isinstance(m, str) else m for m in values["methods"]]
            methods |= {each.get("name"): each for each in listed if isinstance(each, dict)}
            values = values | {"methods": listed}
        before, study = study, extended(study, values)
        grid, earlier = study.get("grid", {}), before.get("grid", {})
        if "methods" in values or any(identity(values.get(key)) for key in ("dgp", "statistic")):
            optional |= axes_in(before)
        changed = {axis for axis in grid if grid[axis] is not earlier.get(axis)}
        optional = optional | changed if group else optional - changed
    return _with_bootstraps(resolved(study, KEYS)), optional


def _without_values_of_axes(value: Any, axes: set[str]) -> Any:
    """Drop the keys that an axis sets, unless their value is a formula of the axes.

    So `block: 5` in a group's option is only a default, which an axis `block` replaces.
    """

    if not isinstance(value, dict):
        return value
    kept = (key for key in value if key not in axes or follows(value[key], axes))
    return {key: _without_values_of_axes(value[key], axes) for key in kept}


def _with_bootstraps(study: dict[str, Any]) -> dict[str, Any]:
    """Options of the group become methods. Keys beside them, as `bootstrap.block`, go to each."""
    given = study.pop("bootstrap", None) or {}
    parts = ("resampler", "statistic", "block", "M")
    options = {k: v for k, v in given.items() if isinstance(v, dict) and k not in parts}
    shared = {key: value for key, value in given.items() if key not in options}
    methods = [{"name": name, **keys, **shared} for name, keys in options.items()]
    methods = methods or ([shared] if shared else [])
    require(
        all(each.keys() & {"resampler", "name", "_target_", "use"} for each in methods),
        "no bootstrap is chosen to take these keys. Add one, as in bootstrap=moving_blocks.",
    )
    return study | ({"bootstrap": methods} if methods else {})


def _with_true_title(config: dict[str, Any], layers: list[Layer], name: str) -> dict[str, Any]:
    """A title describes the design that it was written for. If that has changed, say how."""
    titled = [i for i, layer in enumerate(layers) if "title" in layer.values]
    if not titled or not config.get("title"):
        return config
    file = layers[titled[-1]].file
    end = max(i for i, each in enumerate(layers) if each.file == file) if file else titled[-1]
    if end == len(layers) - 1:
        return config
    old, new = (_flattened_design(each) for each in (_merge_layers(layers[: end + 1])[0], config))
    changed = [
        key
        for key in new | old
        if key.partition(".")[0] not in _EFFORT
        and not all(_is_among(each, old.get(key)) for each in as_list(new.get(key)))
    ]
    if not changed:
        return config
    listed = ", ".join(f"{key.removesuffix('.name')} = {_short_text(new[key])}" for key in changed)
    config = config | {"title": f"{file.stem if file else name} with {listed}"}
    later_plots = [each.values.get("plot") or {} for each in layers[end + 1 :]]
    relabelled = any("ylabel" in plot for plot in later_plots)
    if {"measures", "null_value"} & {*changed} and config.get("plot") and not relabelled:
        config["plot"] = config["plot"] | {"ylabel": None}
    return config


def _is_among(value: Any, old: Any) -> bool:
    if isinstance(old, dict) and all(type(v) in (int, float) for v in (value, *old.values())):
        return bool(old.get("from", value) <= value <= old.get("to", value))
    return value in as_list(old)


def _flattened_design(config: Mapping[str, Any]) -> dict[str, Any]:
    flat = {key: config.get(key, _DEFAULTS.get(key)) for key in (*DESIGN_KEYS, "bootstrap")}
    for key in [key for key in ("dgp", "statistic", "grid") if isinstance(flat[key], dict)]:
        flat |= {f"{key}.{inner}": value for inner, value in flat.pop(key).items()}
    return flat


def _short_text(value: Any) -> str:
    names = [shown(identity(each) or each) for each in as_list(value)]
    return names[0] if len(names) == 1 else f"[{', '.join(names[:4])}{', …' * (len(names) > 4)}]"


def _design_of(config: Mapping[str, Any]) -> str:
    """What decides the numbers, as text in which 1e4 equals 10000 and defaults count as given."""
    design = {key: config.get(key, _DEFAULTS.get(key)) for key in DESIGN_KEYS}
    return shown(design | {key: config[key] for key in config.keys() & {"bootstrap"}})


def _safe_name(name: Any) -> str:
    """A name that is one file's name on every system, and so stays inside the output folder."""
    cleaned = re.sub(r'[\x00-\x1f/\\:*?"<>|]', "_", shown(name)).strip(" .")
    require(
        cleaned and len(cleaned.encode()) <= 200 and not _RESERVED.fullmatch(cleaned),
        f"'{shown(name)}' cannot name a results folder on every system. Choose another name.",
    )
    return cleaned
