"""The rows of a study's summary: for each cell, method and measure, what must be simulated."""

from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import Any, NamedTuple

from mcsim.common.spellings import spelt
from mcsim.compose.config import limits
from mcsim.compose.config.merge import as_list
from mcsim.compose.config.yaml_text import shown
from mcsim.compose.design import values
from mcsim.compose.design.build import build
from mcsim.compose.design.catalogue import all_parts
from mcsim.compose.design.grid import Cell, Grid, described, matches
from mcsim.compose.design.methods import Recipe
from mcsim.compose.design.scope import Recorded, Resources, Scope, Setting, reused
from mcsim.compose.design.statistics import as_mapping
from mcsim.errors import InputError, RunError, require, unknown, within
from mcsim.parts.dgp.base import DGP
from mcsim.parts.measures.base import Measure
from mcsim.parts.measures.estimators import Quantile
from mcsim.parts.method import Method
from mcsim.parts.population import Population
from mcsim.parts.references.bootstrap import Bootstrap
from mcsim.parts.user.function import Function
from mcsim.parts.user.statistic import crash_of
from mcsim.parts.validity import declared as validity


class Case(NamedTuple):
    population: Population
    method: Method


class Row(NamedTuple):
    cell: int
    method: str
    measure: Measure
    case: Case
    partner: Case | None

    def in_full(self) -> "Row":
        """With all B resamples, and so with p-values and intervals."""
        case, partner = (
            each and Case(each.population, each.method.in_full())
            for each in (self.case, self.partner)
        )
        return self._replace(case=case, partner=partner)  # type: ignore[arg-type]


class Design:
    def __init__(self, config: Mapping[str, Any], seed: int, resources: Resources) -> None:
        self._config, self._seed, self._resources = config, seed, resources
        self._populations: dict[Any, Population] = {}
        self.grid = Grid(config.get("grid") or {}, config.get("paired"), config.get("exclude"))
        require(
            "T" in self.grid.axes,
            "the sample size is missing. Add T: 100, or grid: {T: [50, 100]}.",
        )
        require(
            config.get("dgp") or "dgp" in self.grid.axes,
            "the DGP is missing. Add dgp: ar1, say. See `mcsim list`.",
        )
        self._named_methods = config.get("methods") is not None
        with within("methods"):
            named = config["methods"] if self._named_methods else []
            require(
                isinstance(named, list) and (named or not self._named_methods),
                "needs a list, as in [normal, {name: mine, resampler: efron}].",
            )
            self._listed = _recipes([*named, *config.get("bootstrap", ())])
        self.recipes = dict(self._listed)
        self._measures = as_list(config.get("measures")) or [None]
        require(
            self.grid.count * max(len(self.recipes), 1) * len(self._measures) <= limits.ROWS,
            f"cells × methods × measures exceeds the limit of {limits.ROWS:,}. Split the study.",
        )
        self.components = 1  # the most estimates that one statistic returns
        self.cells = self.grid.cells
        self.rows = [row for number in range(len(self.cells)) for row in self._rows_of(number)]
        require(self.rows, "exclude leaves no cell. Loosen it.")

    @cached_property
    def columns(self) -> dict[str, list[Any]]:
        """Each axis's label in each cell: all text unless all are numbers, or all switches."""
        columns = {axis: [cell.labels[axis] for cell in self.cells] for axis in self.grid.axes}
        for axis, labels in columns.items():
            numbers = all(type(label) in (int, float) and abs(label) < 2**63 for label in labels)
            if not numbers and {type(label) for label in labels} != {bool}:
                columns[axis] = [shown(label) for label in labels]
        return columns

    @property
    def functions(self) -> set[Function]:
        return set(self._resources.functions.values())

    @cached_property
    def measures_tests(self) -> bool:
        return any(row.measure.name == "rejection" for row in self.rows)

    @cached_property
    def has_bootstrap(self) -> bool:
        return any(isinstance(row.case.method.reference, Bootstrap) for row in self.rows)

    def in_full(self) -> "Design":
        design = copy(self)
        design.rows = [row.in_full() for row in self.rows]
        return design

    def rows_at(self, where: Mapping[str, Any]) -> list[Row]:
        """Those that have the given values of axes, and of `method`."""
        where = self.grid.as_labelled(where)
        places = ((row, self.cells[row.cell].labels | {"method": row.method}) for row in self.rows)
        return [row for row, place in places if matches(place, where)]

    def _rows_of(self, number: int) -> list[Row]:
        cell, rows = self.cells[number], []
        offered = [*([] if self._named_methods else [""]), *self._listed]
        names = [name for name in offered if not self.grid.excludes(cell, name)]
        if not names:
            return []
        setting = self.setting(cell)
        population = self._population(setting.dgp, setting.sample.T)
        if not self._named_methods:
            recipe = Recipe.of(Recipe("", "", {}).usual_method(setting))
            self.recipes = {recipe.name: recipe} | self.recipes
            names = [name or recipe.name for name in names]
            names = [name for name in names if not self.grid.excludes(cell, name)]
        for name in names:
            with within(f"method {name} at {described(cell.labels)}"):
                plain = self.recipes[name].method(setting)
                self.components = max(self.components, plain.statistic.components)
                if (
                    self.components > 1
                    and not 0 <= cell.values.get("component", 0) < plain.statistic.components
                ):
                    continue
                for measure in self.measures_of(name, plain, setting.scope):
                    wanted = measure.partner()
                    if wanted and wanted.method == name:
                        continue
                    case = Case(population, _checked(measure, plain))
                    partner = self._partner(measure, cell, name) if wanted else None
                    rows.append(Row(number, name, measure, case, partner))
        return rows

    def measures_of(self, name: str, method: Method, scope: Scope) -> list[Measure]:
        of_estimator = "mse" if method.truth else "mean"
        default = "rejection" if method.reference else of_estimator
        listed = as_list(self.recipes[name].keys.get("measures")) or self._measures

        def built(scope: Scope) -> list[Measure]:
            with within("measures"):
                found = [_measure(each or default, scope) for each in listed]
                labels = {measure.label for measure in found}
                require(len(labels) == len(found), "a measure is listed twice. Keep one.")
            return found

        return reused(built, scope, self, name, default)

    def setting(self, cell: Cell, of_dgp: Mapping[str, Any] = {}) -> Setting:
        """What the cell's methods are built for. `of_dgp` overrides keys of its DGP."""
        with within("T"):
            T = values.whole(cell.values["T"])
        require(3 <= T <= limits.T, f"T = {T} is out of range. Use 3 to {limits.T:,}.")
        axes = Recorded(cell.values)
        with within("dgp"):
            population = self._population(self.dgp_in(Scope(axes, self._resources), of_dgp), T)
        # An axis is the DGP's own if the DGP reads it, and has a parameter of its name.
        shared = axes.read.keys() & _homonyms()
        own = (
            frozenset(shared & population.dgp.parameter_values().keys()) if shared else frozenset()
        )
        scope = Scope(cell.values, self._resources, dgp_axes=own)
        return Setting(
            self._config,
            scope,
            population.dgp,
            population.shape,
            self._seed,
            partial(self._elsewhere, cell),
        )

    def _elsewhere(self, cell: Cell, changes: Mapping[str, Any]) -> Setting:
        of_axes = {
            spelt(key): value for key, value in changes.items() if spelt(key) in self.grid.axes
        }
        of_dgp = {key: value for key, value in changes.items() if spelt(key) not in self.grid.axes}
        return self.setting(self.grid.changed(cell, of_axes), of_dgp)

    def dgp_in(self, scope: Scope, keys: Mapping[str, Any] = {}) -> DGP:
        common = self._config.get("dgp") or {}
        if "dgp" in scope:  # keys without a name hold for every DGP on the axis
            shared = {} if "name" in common else common
            return build(DGP, as_mapping(scope["dgp"]) | dict(keys), scope.without("dgp"), shared)
        if isinstance(common, dict):
            return build(DGP, dict(keys), scope, common)
        return build(DGP, as_mapping(common) | dict(keys), scope)

    def _population(self, dgp: DGP, T: int) -> Population:
        """One object for each, so that its key and its shape are found once."""
        fresh = Population(dgp, T, self._seed)
        population = self._populations.setdefault((fresh, dgp.known), fresh)
        require(
            T * population.shape.variables <= limits.SAMPLE_VALUES,
            f"T × variables exceeds the limit of {limits.SAMPLE_VALUES:,}. Use a smaller T.",
        )
        return population

    def _partner(self, measure: Measure, cell: Cell, name: str) -> Case:
        partner = measure.partner()
        assert partner
        if partner.method and partner.method not in self.recipes:
            raise unknown(f"method for {measure.name}", partner.method, self.recipes)
        setting = self.setting(self.grid.changed(cell, partner.cell))
        method = self.recipes[partner.method or name].method(setting)
        return Case(self._population(setting.dgp, setting.sample.T), _checked(measure, method))


@cache
def _homonyms() -> set[str]:
    return {key for part in all_parts() for key in part.homonyms}


def _measure(spec: Any, scope: Scope) -> Measure:
    measure = build(Measure, spec, scope)
    if isinstance(measure, Quantile) and not isinstance(as_mapping(spec).get("p"), int | float):
        return replace(measure, p_is_an_axis="p" in scope or "p" in as_mapping(spec))
    return measure  # type: ignore[no-any-return]


def _checked(measure: Measure, method: Method) -> Method:
    method.statistic.check(method.shape)
    try:
        adapted = measure.adapt(method)
        validity.check(adapted)
    except InputError:
        if crash := crash_of(method.statistic):
            name = method.statistic.name
            raise RunError(f"{name} failed on each trial sample. Fix it.\n{crash}") from None
        raise
    return adapted


def _recipes(entries: Any) -> dict[str, Recipe]:
    recipes: dict[str, Recipe] = {}
    for recipe in map(Recipe.of, entries):
        require(recipe.name not in recipes, f"two are named {recipe.name}. Give each its own name.")
        recipes[recipe.name] = recipe
    return recipes
