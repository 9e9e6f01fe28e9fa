"""From a study's `statistic` to the estimator in one cell: its part, its terms and its truth."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from mcsim.common.part import Part, Shape
from mcsim.common.spellings import romanised
from mcsim.compose.config.merge import as_list, identity
from mcsim.compose.design import values
from mcsim.compose.design.build import annotations_of, construct, keys_left_alone, resolved
from mcsim.compose.design.scope import Scope, reused
from mcsim.compose.design.targets import is_function, value_of_function
from mcsim.compose.design.user_functions import read_function
from mcsim.errors import InputError, require, unknown, within
from mcsim.parts.dgp.base import DGP, examples_of
from mcsim.parts.formulas.expressions import TIME
from mcsim.parts.formulas.parser import Vocabulary, unquoted
from mcsim.parts.formulas.terms import Terms
from mcsim.parts.method import Method
from mcsim.parts.probability_limit import probability_limit
from mcsim.parts.statistics.base import Statistic
from mcsim.parts.statistics.sup import MOST_VALUES, Sup
from mcsim.parts.statistics.wald import Wald

# Every statistic takes these. They are no fields of it, since they change none of its own numbers.
COMMON_KEYS = ("of", "truth")
# The keys that hold formulas of the sample's variables.
FORMULA_KEYS = ("formula", "of", "estimate")
_COLLINEAR = 1e-9


class Setting(NamedTuple):
    """What a method is built for: a cell of a study, or a user's data."""

    study: Mapping[str, Any]
    scope: Scope
    dgp: DGP
    sample: Shape
    seed: int = 0
    # The cell with other values of some axes or of the DGP's parameters. Data have no other cell.
    elsewhere: Callable[[Mapping[str, Any]], "Setting"] | None = None


def as_mapping(spec: Any) -> dict[str, Any]:
    """A part's keys, from its mapping, name or function."""
    if isinstance(spec, dict):
        return dict(spec)
    if spec is None or (isinstance(spec, str) and spec == "none"):
        return {}
    return {"_target_" if callable(spec) else "name": spec}


def usual_statistic(keys: Mapping[str, Any], sample: Shape) -> str:
    """The one that is meant where none is named."""
    if keys.get("formula"):
        return "iv" if "|" in unquoted(str(keys["formula"])) else "ols"
    return "ols" if sample.kind == "regression" and not keys.get("of") else "mean"


def names_in_formulas(keys: Mapping[str, Any]) -> set[str]:
    """The words of a statistic's formulas. A key with such a name is a parameter of theirs."""
    if not any(keys.get(key) for key in (*FORMULA_KEYS, "over")):
        return set()
    texts = [
        str(keys.get(key, ""))
        for key in (*FORMULA_KEYS, "coefficient", "truth", "over", "statistic")
    ]
    return {romanised(word) for text in texts for word in re.findall(r"[^\W\d]\w*", text)}


def read_estimator(
    own: dict[str, Any], common: dict[str, Any], blank: Method, setting: Setting
) -> Method:
    """`blank` holds the method's level, tail and null value. This gives it its statistic."""

    def built(scope: Scope) -> tuple[Any, dict[str, Any], Any, Scope]:
        part, given, scope = _part_and_keys(own, common, scope)
        if part is None:
            return None, given, None, scope
        with within(part.name):
            return part, given, *_constructed(part, given, scope)

    part, given, statistic, scope = reused(built, setting.scope, own, common)
    setting = setting._replace(scope=replace(scope, axes=setting.scope.axes))
    of, truth = (given.get(key) for key in COMMON_KEYS)
    if part is None:
        return _of_function(dict(given), blank, setting)
    with within(part.name):
        if setting.sample.kind == "custom":
            Statistic.check(statistic, setting.sample)
        vocabulary = Vocabulary(setting.sample, with_dgp_parameters(setting))
        statistic, terms = statistic.bind(vocabulary, _terms_of(of, vocabulary))
        _check_terms(statistic, terms, setting)
        require(truth is None or not statistic.rejects, "a test estimates nothing. Remove truth.")
        method = replace(blank, statistic=statistic, terms=terms)
        if truth is None:
            return method
        return replace(method, stated_truth=_truth(truth, setting, method))


def _part_and_keys(
    own: dict[str, Any], common: dict[str, Any], scope: Scope
) -> tuple[Any, dict[str, Any], Scope]:
    part, given, inner = resolved(Statistic, own, scope, common)
    if isinstance(part, type) and (
        alone := keys_left_alone(part, own, _study_keys(own, common, scope), scope)
    ):
        return resolved(Statistic, own | alone, scope, common)
    return part, given, inner


def _study_keys(own: dict[str, Any], common: dict[str, Any], scope: Scope) -> dict[str, Any]:
    """The study's keys, with those of the entry that its name stands for on an axis."""
    name = identity(common | own)
    entry = scope.axes.get(name) if isinstance(name, str) else None
    return common | entry if isinstance(entry, dict) else common


def _constructed(part: Any, given: dict[str, Any], scope: Scope) -> tuple[Statistic, Scope]:
    """The statistic, and the scope with the parameters that its formulas are given beside them."""
    if isinstance(part, Part):
        return part, scope  # type: ignore[return-value]
    on_axes = {
        key: scope[key]
        for key in FORMULA_KEYS
        if key in annotations_of(part) and key not in given and scope.offers(key)
    }
    given = {**on_axes, **given}
    for key in given.keys() & FORMULA_KEYS:
        if isinstance(given[key], str) and key != "of" and given[key] in scope:  # it names an axis
            given[key] = scope[given[key]]
    words, known = names_in_formulas(given), {*annotations_of(part), *COMMON_KEYS}
    beside = {
        key: value for key, value in given.items() if key not in known and romanised(key) in words
    }
    for key in given.keys() - known - beside.keys():
        raise unknown("key", key, known)
    scope = scope.with_parameters({key: values.untyped(beside[key], scope) for key in beside})
    keys = {key: given[key] for key in given if key in annotations_of(part)}
    if part is Sup:
        return _sup(keys, scope)
    return construct(part, keys, scope), scope


def _sup(given: dict[str, Any], scope: Scope) -> tuple[Statistic, Scope]:
    require(
        "statistic" in given,
        "statistic is missing. Add one with a formula, as in {formula: y ~ (t > k)}.",
    )
    require("over" in given, "over is missing. Add one such as {k: {from: 0.15*T, to: 0.85*T}}.")
    with within("over"):
        over = tuple(
            (str(name), _values(spec, scope))
            for name, spec in values.mapping(given["over"]).items()
        )
        count = math.prod(len(each) for _, each in over)
        require(
            over and 0 < count <= MOST_VALUES,
            f"needs 1 to {MOST_VALUES:,} values. Change the range.",
        )
    with within("statistic"):
        spec = as_mapping(given["statistic"])
        if identity(spec) is None:
            spec["name"] = usual_statistic(spec, Shape("regression", 0, 0))
        part, keys, scope = _part_and_keys(spec, {}, scope)
        require(
            isinstance(part, type) and issubclass(part, Wald) and not keys.keys() & COMMON_KEYS,
            "needs a Wald test with a formula of its own, such as ols, iv or moments.",
        )
        statistic, scope = _constructed(part, keys, scope)
    return Sup(statistic, over), scope  # type: ignore[arg-type]


def _values(spec: Any, scope: Scope) -> tuple[float, ...]:
    """Those of a list, or the whole numbers in a range, or its steps if it has `by`."""
    if not isinstance(spec, dict):
        return tuple(values.real(each, scope) for each in as_list(spec))
    for key in spec.keys() - {"from", "to", "by"}:
        raise unknown("key", key, ["from", "to", "by"])
    require(
        spec.keys() >= {"from", "to"},
        "a range needs from and to, as in {from: 0.15*T, to: 0.85*T}.",
    )
    first, last, step = (values.real(spec.get(key, 1), scope) for key in ("from", "to", "by"))
    require(step > 0, f"by = {step:g} is no step. Use a positive one.")
    start = first if "by" in spec else math.ceil(first - 1e-9)
    count = math.floor((last - start) / step + 1e-9) + 1
    require(count > 0, f"the range from {first:g} to {last:g} is empty. Widen it.")
    require(
        count <= MOST_VALUES, f"has more than {MOST_VALUES:,} values. Use a larger step, with by."
    )
    return tuple(round(start + number * step, 12) for number in range(count))


def _of_function(given: dict[str, Any], blank: Method, setting: Setting) -> Method:
    """With a `formula` it gets y and X. It keeps that key, or `of`, if it has such an argument."""
    function, truth = setting.scope.resources.function(given["_target_"]), given.pop("truth", None)
    takes_any = any(each.kind == each.VAR_KEYWORD for each in function.parameters.values())
    formula = None if takes_any or "formula" in function.parameters else given.pop("formula", None)
    of = None if "of" in function.parameters else given.pop("of", None)
    require(not (of and formula), "of and formula both say what the function gets. Keep one.")
    vocabulary = Vocabulary(setting.sample, with_dgp_parameters(setting))
    terms = _terms_of(of, vocabulary)
    if formula:
        with within("formula"):
            regression = vocabulary.regression(values.text(formula))
            require(regression.instruments is None, "a function gets y and X. Remove the |.")
            terms = regression.terms()
    _check_terms(Statistic(), terms, setting)

    def truth_of(method: Method, component: int) -> tuple[float, ...] | None:
        scope = (
            setting.scope
            if "component" in setting.scope
            else setting.scope.with_values({"component": component})
        )
        return _truth(truth, setting._replace(scope=scope), method)

    return read_function(given, replace(blank, terms=terms), setting.scope, truth_of)


def with_dgp_parameters(setting: Setting) -> Scope:
    """An axis comes before a parameter of the DGP that has the same name."""
    scope, known = setting.scope, _numbers_of(setting.dgp)
    return scope.with_parameters({key: value for key, value in known.items() if key not in scope})


@lru_cache(maxsize=256)
def _numbers_of(dgp: DGP) -> dict[str, float]:
    parameters = dgp.parameter_values().items()
    return {key: value for key, value in parameters if type(value) in (int, float)}


def _terms_of(of: Any, vocabulary: Vocabulary) -> Terms | None:
    if of is None:
        return None
    if isinstance(of, str) and of not in vocabulary.sample.names and of in vocabulary.parameters:
        of = vocabulary.parameters[of]
    with within("of"):
        text = ", ".join(map(values.text, as_list(of)))
        if {"~", "∼"} & set(unquoted(text)):
            regression = vocabulary.regression(text)
            require(regression.instruments is None, "takes least-squares residuals. Remove the |.")
            return regression.terms(residuals=True)
        found = vocabulary.terms(text)
        terms = Terms.of(found, "vector" if found[1:] else "series")
        require(
            any(leaf[0] == "series" for leaf in terms.leaves),
            f"{text} holds no variable. Use one of {', '.join(vocabulary.sample.names)}.",
        )
    return None if terms.are_the_sample(vocabulary.sample) else terms


def _check_terms(statistic: Statistic, terms: Terms | None, setting: Setting) -> None:
    if terms is None:
        return
    given, terms, T = terms, statistic.terms_of_stand_in(terms), setting.sample.T
    assert terms
    rows, columns = T - terms.lags - terms.leads, len(terms.expressions)
    if rows <= columns and rows < T:
        reach = [
            max((abs(leaf[2]) for leaf in Terms((each,)).leaves if leaf[0] == "series"), default=0)
            for each in terms.expressions
        ]
        raise InputError(
            f"{terms.labels[int(np.argmax(reach))]} leaves {max(rows, 0)} of T = {T} rows for "
            f"{columns} terms. Shorten the lead or lag, or raise T."
        )
    if TIME in terms.leaves and TIME not in given.leaves:
        samples = examples_of(setting.dgp, T)
        require(
            samples is None or terms.complete_rows(samples).all(),
            "t would skip the rows that were left out, which moves the later dates. Fill those "
            "rows, or give the data a column of dates as numbers, and use that in place of t.",
        )
    groups = statistic.independent_columns(terms)
    if fault := _fault_in_examples(terms, groups, setting.dgp, T):
        raise InputError(fault)


@lru_cache(maxsize=1024)
def _fault_in_examples(terms: Terms, groups: tuple[range, ...], dgp: DGP, T: int) -> str | None:
    """A term that never has a value, or that is always a combination of those before it."""
    if (samples := examples_of(dgp, T)) is None:
        return None
    with np.errstate(all="ignore"):
        columns = replace(terms, residuals=False)(samples[..., :40])
    columns = columns[:, terms.complete_rows(samples)]
    if columns.shape[1] <= len(columns) and np.isnan(samples).any():
        return (
            f"only {columns.shape[1]} rows have all of {', '.join(terms.labels)}. Fill the missing "
            "values, or use fewer leads and lags."
        )
    has_values = np.asarray(np.isfinite(columns).all(axis=1))
    for label, lanes in zip(terms.labels, has_values, strict=True):
        if not lanes.any():
            return (
                f"{label} is not finite in some rows of these data, as a log of a negative is. "
                "Change it."
            )
    pooled = columns[..., has_values.all(axis=0)].reshape(len(columns), -1)
    for group in groups if pooled.size else ():
        # The left side comes last, so that a regressor is blamed only for other regressors.
        order, basis = sorted(group, key=lambda column: column == 0), np.empty((0, pooled.shape[1]))
        for column in order:
            series = (
                pooled[column]
                - (pooled[column] - pooled[column, 0]).mean() * terms.constant
                - pooled[column, 0] * terms.constant
            )
            rest = series - (basis @ series) @ basis
            rest -= (basis @ rest) @ basis
            if not np.linalg.norm(rest) > _COLLINEAR * np.linalg.norm(series):
                others = [terms.labels[each] for each in order[: order.index(column)]]
                listed = " and ".join(
                    filter(None, ["the constant" * terms.constant, ", ".join(others)])
                )
                return (
                    f"{terms.labels[column]} is collinear with {listed or 'zero'}. Drop one of "
                    "them."
                )
            basis = np.vstack([basis, rest / np.linalg.norm(rest)])
    return None


def _truth(truth: Any, setting: Setting, method: Method) -> tuple[float, ...] | None:
    if truth is None:
        return None
    with within("truth"):
        value = _true_value(truth, setting, method)
    return None if value is None else tuple(np.ravel(value).astype(float).tolist())


def _true_value(truth: Any, setting: Setting, method: Method) -> Any:
    dgp, scope = setting.dgp, with_dgp_parameters(setting)
    if is_function(truth):
        return value_of_function(truth, scope)
    if not isinstance(truth, str) or not truth.isidentifier() or truth in setting.scope:
        return [values.real(each, scope) for each in as_list(truth)]
    stated = dict(dgp.known)
    if truth == "limit" and truth not in stated:
        require(setting.elsewhere, "limit needs a DGP, and data have none. Remove truth.")
        assert setting.elsewhere
        longer = setting.elsewhere({"T": setting.sample.T + 4}).dgp
        require(
            longer == dgp,
            "the DGP depends on T, so the statistic has no one limit. State the truth.",
        )
        return probability_limit(
            method.statistic.without_variance(), method.terms, dgp, setting.sample
        )
    # A name is a true value that the DGP knows, or else one of its parameters.
    known = dgp.truth(truth)
    if truth in scope and truth not in stated and (stated or known is None):
        return scope[truth]
    require(
        known is not None or method.is_undeclared,
        f"{truth} is no axis, and no parameter of the DGP. Use a number, a formula of those, or "
        "limit.",
    )
    return known
