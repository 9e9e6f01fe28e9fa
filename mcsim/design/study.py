"""A study: composed from its layers, and checked in full before any work starts."""

import re
import shlex
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from mcsim.config import bundled
from mcsim.config.compose import composed
from mcsim.config.layers import Layer, as_list, identity, layers_of, overruled, reconciled
from mcsim.config.settings import DESIGN_KEYS, KEYS, Effort, Execution, Presentation, keys_of
from mcsim.design import values
from mcsim.design.build import construct
from mcsim.design.catalogue import all_parts
from mcsim.design.design import Design
from mcsim.design.oddities import oddities
from mcsim.design.presentation import fitted_presentation
from mcsim.design.scope import Scope, Workshop
from mcsim.errors import InputError, advice, require, unknown, warn, within
from mcsim.inference.bootstrap import MAX_RESAMPLES
from mcsim.parts import digest
from mcsim.spellings import SYNONYMS, spelt

Record = TypeVar("Record")
# Our own folder, and the devices of Windows, with or without an extension.
_RESERVED = re.compile(r"store|(con|prn|aux|nul|(com|lpt)[0-9¹²³]) *(\..*)?", re.IGNORECASE)


@dataclass(frozen=True)
class CheckedStudy:
    name: str  # of the run: the experiment's, with a suffix if overrides changed the design
    config: dict[str, Any]
    command: str | None
    design: Design
    average_over: tuple[str, ...]
    effort: Effort
    execution: Execution
    presentation: Presentation
    oddities: tuple[str, ...]

    def resolved(self) -> dict[str, Any]:
        """The design with nothing left to a file it extends. It is itself a valid study."""
        design = {key: self.config[key] for key in DESIGN_KEYS if self.config.get(key) is not None}
        methods = [{"name": name, **recipe.keys} for name, recipe in self.design.recipes.items()]
        effort = {"replications": self.effort.replications, "seed": self.effort.seed}
        for part, key in overruled(design):
            design[part] = {name: value for name, value in design[part].items() if name != key}
        return design | {"methods": methods} | effort


def load(
    source: str | Path | Mapping[str, Any], *later: Mapping[str, Any], heard: Collection[str] = ()
) -> CheckedStudy:
    """`source` is a shipped experiment's name, a path, or a study's keys. `later` override it.

    Its oddities are warned of, but for those already `heard`.
    """
    start = source if isinstance(source, Mapping) else bundled.locate(str(source), Path.cwd())
    own, changes = layers_of(start), [layer for each in later if each for layer in layers_of(each)]
    overrides = {key: value for each in later for key, value in each.items()}
    for layer in [*own, *changes]:
        _check_keys(layer)
    with within(start.name if isinstance(start, Path) else "study"):
        merged, orphans = reconciled([*own, *changes])
        config = composed(merged)
        # A study does not inherit the name of one that it extends.
        direct = [layer.values for layer in [*own, *changes] if layer.file in (None, start)]
        named = [keys["name"] for keys in direct if "name" in keys]
        name = _safe(values.text(named[-1]) if named else getattr(start, "stem", "study"))
        config.pop("name", None)
        if overrides.keys() - {*keys_of(Execution), "name"}:
            design = _design_of(config)
            if design != _design_of(composed(reconciled(own)[0])):
                name += "-" + digest(design)[:8]
        folders = [layer.file.parent for layer in reversed(own) if layer.file] + [Path.cwd()]
        inherited = {name for layer in [*own, *changes][:-1] for name in _names_in(layer.values)}
        study = _checked(name, config, folders, orphans, inherited)
    for oddity in study.oddities:
        if oddity not in heard:
            warn(oddity)
    command = None if isinstance(source, Mapping) else _command(source, overrides)
    return replace(study, command=command)


def _check_keys(layer: Layer) -> None:
    """A key of the user's own is allowed where `${key}` refers to it."""
    with within(layer.file.name if layer.file else "arguments"):
        for key in layer.values:
            if key in KEYS or f"${{{key}}}" in str(layer.values):
                continue
            if SYNONYMS.get(key) not in KEYS and any(key in keys_of(part) for part in all_parts()):
                raise InputError(f"'{key}' is a parameter of a part. Did you mean 'grid.{key}'?")
            raise unknown("key", key, KEYS)


def _checked(
    name: str, config: dict[str, Any], folders: list[Path], orphans: set[str], inherited: set[str]
) -> CheckedStudy:
    workshop = Workshop(folders)

    def section(record: type[Record]) -> Record:
        given = {key: config[key] for key in keys_of(record) if config.get(key) is not None}
        return construct(record, given, Scope(Workshop([]), {}))

    effort, execution, presentation = section(Effort), section(Execution), section(Presentation)
    with within("warp_speed"):
        warp_speed = values.switch(config.get("warp_speed", False))
    _check_resample_count(config)
    design = Design(config, effort.seed, workshop)
    if workshop.components > 1 and "component" not in design.grid.axes:
        config = config | {"grid": config["grid"] | {"component": [*range(workshop.components)]}}
        design = Design(config, effort.seed, workshop)
    idle = design.grid.idle_axes(workshop.used)
    if idle and orphans.issuperset(idle):
        grid = {axis: spec for axis, spec in config["grid"].items() if axis not in idle}
        paired = [group for group in design.grid.groups if len(group) > 1 and group[0] not in idle]
        return _checked(name, config | {"grid": grid, "paired": paired}, folders, set(), inherited)
    for axis in idle:
        reason = f"no part takes it. {advice(axis, workshop.offered - {axis})}"
        if axis in workshop.offered:
            reason = "each part sets its own value, or does not need one. Remove the axis."
        raise InputError(f"grid: the axis '{axis}' changes nothing: {reason}")

    require(
        not warp_speed or design.has_bootstrap,
        "warp_speed changes nothing: no method is a bootstrap. Remove it.",
    )

    over = tuple(map(spelt, as_list(config.get("average_over"))))
    for axis in set(over) - set(design.grid.axes):
        raise unknown("axis in average_over", axis, design.grid.axes)
    presentation = fitted_presentation(presentation, design, over, inherited)
    if not execution.early_stopping or (presentation.plot and presentation.plot.shows_curves):
        design = design.in_full()
    grid = {axis: spec for axis, spec in config["grid"].items() if spec is not None}
    config = config | {"grid": grid}
    odd = tuple(oddities(config, design, workshop))
    return CheckedStudy(name, config, None, design, over, effort, execution, presentation, odd)


def _names_in(layer: Mapping[str, Any]) -> set[str]:
    """The axes, methods and measures that a layer's plot and table may rightly mention."""
    listed = [*as_list(layer.get("methods")), *as_list(layer.get("measures"))]
    layouts = [layer[key] for key in ("plot", "table") if isinstance(layer.get(key), dict)]
    shown = [name for layout in layouts for name in as_list(layout.get("measure"))]
    labelled = layer["labels"] if isinstance(layer.get("labels"), dict) else ()
    return {*layer.get("grid", ()), *labelled, *(str(identity(each)) for each in listed + shown)}


def _check_resample_count(config: Mapping[str, Any]) -> None:
    """A bad B is refused even where no method happens to read it."""
    if not isinstance(config.get("B"), str | None):
        with within("B"):
            B = values.whole(config["B"])
        require(1 <= B <= MAX_RESAMPLES, f"B = {B} is out of range. Use 1 to {MAX_RESAMPLES:,}.")


def _design_of(config: Mapping[str, Any]) -> str:
    """What decides the numbers, as text in which 1e4 equals 10000 and defaults count as given."""
    usual = vars(Effort()) | {"B": 999, "level": 0.05, "warp_speed": False}
    return values.shown({key: config.get(key, usual.get(key)) for key in DESIGN_KEYS})


def _safe(name: str) -> str:
    """A name that is one file's name on every system, and so stays inside the output folder."""
    cleaned = re.sub(r'[\x00-\x1f/\\:*?"<>|]', "_", name).strip(" .")
    require(
        cleaned and len(cleaned.encode()) <= 200 and not _RESERVED.fullmatch(cleaned),
        f"'{name}' cannot name a results folder. Choose another name.",
    )
    return cleaned


def _command(source: str | Path, overrides: Mapping[str, Any]) -> str:
    if isinstance(source, Path) and source.parent == bundled.EXPERIMENTS:
        source = source.stem
    kept = {key: value for key, value in overrides.items() if key not in keys_of(Execution)}
    arguments = [
        f"{key}={values.shown(value)}" for key, value in {"experiment": source, **kept}.items()
    ]
    return shlex.join(["python", "-m", "mcsim", *arguments])
