"""Checking a study's plot and table against its design, so that a typo costs no simulation."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from mcsim.common.spellings import spelt
from mcsim.compose.config.settings import Plot, Presentation, Table
from mcsim.compose.design.design import Design
from mcsim.compose.design.grid import matches
from mcsim.errors import require, unknown, within

Layout = TypeVar("Layout", Plot, Table)


def fitted_presentation(
    presentation: Presentation, design: Design, averaged: Collection[str], dropped: Collection[str]
) -> Presentation:
    """Names that the study had before a later layer removed them (`dropped`) are passed over."""
    axes = [axis for axis in design.grid.axes if axis not in averaged]
    measures = list(dict.fromkeys(row.measure.label for row in design.rows))

    def kept(what: str, names: tuple[str | None, ...], known: Collection[str]) -> tuple[str, ...]:
        given = [spelt(name) for name in names if name is not None]
        for name in given:
            if name not in known and name not in dropped:
                raise unknown(what, name, known)
        return tuple(name for name in given if name in known)

    def selection(layout: Layout) -> Layout:
        where = {axis: layout.where[axis] for axis in kept("axis", tuple(layout.where), axes)}
        where = design.grid.as_labelled(where)
        require(
            any(matches(cell.labels, where) for cell in design.cells),
            "where matches no cell. Loosen it.",
        )
        return replace(
            layout,
            measure=kept("measure", layout.measure, measures),
            methods=kept("method", layout.methods, design.recipes),
            where=where,
        )

    def placed(*names: str | None) -> tuple[str, ...]:
        return kept("axis", names, [*axes, "method", "measure"])

    plot, table = presentation.plot, presentation.table
    if plot:
        with within("plot"):
            # A name that is both an axis and a measure, such as mean, stands for the axis.
            against = plot.kind == "lines" and plot.x in measures and plot.x not in axes
            x = plot.x if against else next(iter(placed(plot.x)), None)
            y, panels, lines = next(iter(placed(plot.y)), None), plot.panels, plot.lines
            require(
                against or plot.shows_curves or not plot.under_null,
                "under_null needs a measure as x, as in x: rejection.",
            )
            plot = replace(selection(plot), x=x, y=y, panels=placed(*panels), lines=placed(*lines))
            _check_kind(plot, design)
    if table:
        with within("table"):
            rows, columns = placed(*table.rows), placed(*table.columns)
            distinct = len({*rows, *columns}) == len(rows + columns)
            require(distinct, "an axis is placed twice. Keep one.")
            kept("measure", tuple(table.brackets), measures)
            table = replace(selection(table), rows=rows, columns=columns)
    with within("labels"):
        settings = [str(label) for column in design.columns.values() for label in set(column)]
        names = [*design.grid.axes, *design.recipes, *measures, *settings]
        kept("name", tuple(presentation.labels), names)
    labels: Mapping[str, Any] = {name: recipe.label for name, recipe in design.recipes.items()}
    return replace(presentation, plot=plot, table=table, labels={**labels, **presentation.labels})


def _check_kind(plot: Plot, design: Design) -> None:
    methods = [row.case.method for row in design.rows]
    if plot.kind in ("pvalue_discrepancy", "size_power"):
        require(
            any(method.reference for method in methods),
            f"kind: {plot.kind} needs tests. Use lines.",
        )
    if plot.under_null:
        design.grid.changed(design.cells[0], plot.under_null)
        require(
            any(matches(cell.labels, plot.under_null) for cell in design.cells),
            "under_null matches no cell. Add the null value to the grid.",
        )
    if plot.kind == "zip":
        require(
            any(method.intervals and method.truth for method in methods),
            "kind: zip needs intervals. Add coverage to measures.",
        )
