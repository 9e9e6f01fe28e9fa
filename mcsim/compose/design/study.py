"""A study: composed from its layers, and checked in full before any work starts."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path
from typing import Any, TypeVar

from mcsim.common.spellings import spelt
from mcsim.compose.config.command_line import command_of
from mcsim.compose.config.compose import (
    Composed,
    StudyAsRead,
    composing,
    composing_again,
    with_earlier_versions,
)
from mcsim.compose.config.layers import plain
from mcsim.compose.config.merge import as_list, identity, merged, overruled
from mcsim.compose.config.settings import (
    DESIGN_KEYS,
    KEYS,
    Effort,
    Execution,
    Presentation,
    keys_of,
)
from mcsim.compose.design import values
from mcsim.compose.design.axis_use import AxisUse
from mcsim.compose.design.build import construct
from mcsim.compose.design.catalogue import all_parts
from mcsim.compose.design.design import Design
from mcsim.compose.design.likely_mistakes import likely_mistakes
from mcsim.compose.design.presentation import fitted_presentation
from mcsim.compose.design.scope import Resources
from mcsim.errors import SYNONYMS, InputError, advice, require, unknown, warn, within
from mcsim.parts.references.bootstrap import MAX_RESAMPLES

Record = TypeVar("Record")


@dataclass(frozen=True)
class CheckedStudy:
    name: str  # of the run: the experiment's, with a suffix if overrides changed the design
    config: dict[str, Any]
    design: Design
    average_over: tuple[str, ...]
    effort: Effort
    execution: Execution
    presentation: Presentation
    warnings: tuple[str, ...]  # of what it probably did not mean
    reading: StudyAsRead
    resources: Resources
    source: str | Path | None = None  # with `overrides`, what its command says
    overrides: dict[str, Any] | None = None
    revisited: bool = False  # it looks again at an earlier run, and must not follow edits

    @property
    def command(self) -> str | None:
        """The command line that runs it, if there is one."""
        return None if self.overrides is None else command_of(self.source, self.overrides)

    def revised(self, **keys: Any) -> "CheckedStudy":
        """With some keys overridden. No file is read again, and no function is looked up."""
        with composing_again(self.reading, keys) as composed, within(composed.origin):
            study = _checked(composed, self.resources)
        overrides = None if self.overrides is None else merged(self.overrides, plain(keys))
        return replace(study, source=self.source, overrides=overrides)

    def resolved(self) -> dict[str, Any]:
        """The design with nothing left to a file it extends. It is itself a valid study."""
        design = {key: self.config[key] for key in DESIGN_KEYS if self.config.get(key) is not None}
        methods = [{"name": name, **recipe.keys} for name, recipe in self.design.recipes.items()]
        effort = {"replications": self.effort.replications, "seed": self.effort.seed}
        for part, key in overruled(design):
            design[part] = {name: value for name, value in design[part].items() if name != key}
        return design | {"methods": methods} | effort


def load(
    source: str | Path | Mapping[str, Any] | None,
    *later: Mapping[str, Any],
    heard: Collection[str] = (),
) -> CheckedStudy:
    """`source` is a shipped study's name, a path, a study's keys, or None for the root config.

    `later` override it. Its warnings are given, but for those already `heard`.
    """
    with composing(source, later) as composed:
        check_keys(composed)
        study = _built_on_the_version_that_fits(composed)
    for warning in study.warnings:
        if warning not in heard:
            warn(warning)
    if isinstance(source, Mapping):
        return study
    overrides = reduce(merged, map(plain, later), dict[str, Any]())
    return replace(study, source=source, overrides=overrides)


def _built(composed: Composed) -> CheckedStudy:
    with within(composed.origin):
        files = [layer.file for layer in reversed(composed.layers) if layer.file]
        return _checked(composed, Resources([*(file.parent for file in files), Path.cwd()]))


def _built_on_the_version_that_fits(composed: Composed) -> CheckedStudy:
    """What extended a shipped study in a release keeps working after that study was rewritten."""
    try:
        study = _built(composed)
    except InputError as refusal:
        if earlier := _built_on_earlier_versions(composed, str(refusal)):
            return earlier
        raise
    # Today's studies have scalar statistics. They would cross components with their other axes,
    # which an earlier version tied together.
    if "component" in {*study.config["grid"], *composed.config.get("grid", {})}:
        return _built_on_earlier_versions(composed, "it has no axis component.") or study
    return study


def _built_on_earlier_versions(composed: Composed, reason: str) -> CheckedStudy | None:
    with suppress(InputError):
        if earlier := with_earlier_versions(composed):
            study = _built(earlier)
            warning = (
                "this study builds on an earlier version of the shipped one, since today's does "
                f"not fit it: {reason}"
            )
            return replace(study, warnings=(*study.warnings, warning))
    return None


def check_keys(composed: Composed) -> None:
    """A key of the user's own is allowed where `${key}` refers to it."""
    for values_of_layer, file, _ in composed.layers:
        with within(file.name if file else "arguments"):
            for key in values_of_layer:
                if key in KEYS or f"${{{key}}}" in str(values_of_layer):
                    continue
                of_a_part = any(key in keys_of(part) for part in all_parts())
                if SYNONYMS.get(key) not in KEYS and of_a_part:
                    raise InputError(
                        f"'{key}' is a parameter of a part. Did you mean 'grid.{key}'?"
                    )
                raise unknown("key", key, KEYS if file else [*KEYS, "experiment"])


def _checked(composed: Composed, resources: Resources) -> CheckedStudy:
    require(
        composed.config.keys() & {"dgp", "grid"},
        "no study was named. Add experiment=NAME, or dgp=NAME and T=100; `mcsim` lists them.",
    )
    config = composed.config

    def section(record: type[Record]) -> Record:
        given = {key: config[key] for key in keys_of(record) if config.get(key) is not None}
        return construct(record, given)

    effort, execution, presentation = section(Effort), section(Execution), section(Presentation)
    with within("warp_speed"):
        warp_speed = values.switch(config.get("warp_speed", False))
    _check_resample_count(config)
    design = Design(config, effort.seed, resources)
    if design.components > 1 and "component" not in design.grid.axes:
        config = config | {"grid": config["grid"] | {"component": [*range(design.components)]}}
        design = Design(config, effort.seed, resources)
    use = AxisUse.of(design)
    idle = design.grid.idle_axes(use.used)
    if idle and composed.optional_axes.issuperset(idle):
        grid = {axis: spec for axis, spec in config["grid"].items() if axis not in idle}
        paired = [group for group in design.grid.groups if len(group) > 1 and group[0] not in idle]
        config = config | {"grid": grid, "paired": paired}
        return _checked(composed._replace(config=config, optional_axes=set()), resources)
    for axis in idle:
        reason = f"no part takes it. {advice(axis, use.known - {axis})}"
        if axis in use.known:
            reason = "each part sets its own value, or does not need one. Remove the axis."
        raise InputError(f"grid: the axis '{axis}' changes nothing: {reason}")

    require(
        not warp_speed or design.has_bootstrap,
        "warp_speed changes nothing: no method is a bootstrap. Remove it.",
    )

    if execution.n_jobs > 1 or execution.scheduler:
        for function in design.functions:
            require(not function.obstacle, f"{function.obstacle}, or run it here with n_jobs=1.")

    over = tuple(map(spelt, as_list(config.get("average_over"))))
    for axis in set(over) - set(design.grid.axes):
        raise unknown("axis in average_over", axis, design.grid.axes)
    inherited = {name for layer in composed.layers[:-1] for name in _names_in(layer.values)}
    presentation = fitted_presentation(presentation, design, over, inherited)
    if not execution.early_stopping or (presentation.plot and presentation.plot.shows_curves):
        design = design.in_full()
    grid = {axis: spec for axis, spec in config["grid"].items() if spec is not None}
    config = config | {"grid": grid}
    mistakes = tuple(likely_mistakes(composed, design, use))
    return CheckedStudy(
        composed.name,
        config,
        design,
        over,
        effort,
        execution,
        presentation,
        mistakes,
        composed.reading,
        resources,
    )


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
