"""From a study's `statistic` to the estimator in one cell: its part, its terms and its truth."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from mcsim.common.part import Part, Shape
from mcsim.common.spellings import romanised
from mcsim.compose.config.merge import as_list, identity
from mcsim.compose.design import values
from mcsim.compose.design.build import annotations_of, construct, keys_left_alone, resolved
from mcsim.compose.design.scope import Scope, Setting, reused, with_dgp_parameters
from mcsim.compose.design.term_checks import check_terms
from mcsim.compose.design.truths import read_truth
from mcsim.compose.design.user_functions import read_function
from mcsim.errors import require, unknown, within
from mcsim.parts.formulas.parser import Vocabulary, unquoted
from mcsim.parts.formulas.terms import Terms
from mcsim.parts.method import Method
from mcsim.parts.statistics.base import Statistic
from mcsim.parts.statistics.sup import MOST_VALUES, Sup
from mcsim.parts.statistics.wald import Wald

# Every statistic takes these. They are no fields of it, since they change none of its own numbers.
COMMON_KEYS = ("of", "truth")
# The keys that hold formulas of the sample's variables.
FORMULA_KEYS = ("formula", "of", "estimate")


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
        if terms:
            check_terms(statistic, terms, setting)
        require(truth is None or not statistic.rejects, "a test estimates nothing. Remove truth.")
        method = replace(blank, statistic=statistic, terms=terms)
        if truth is None:
            return method
        return replace(method, stated_truth=read_truth(truth, setting, method))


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
    keeps_formula = function.takes_any_key or "formula" in function.parameters
    formula = None if keeps_formula else given.pop("formula", None)
    of = None if "of" in function.parameters else given.pop("of", None)
    require(not (of and formula), "of and formula both say what the function gets. Keep one.")
    vocabulary = Vocabulary(setting.sample, with_dgp_parameters(setting))
    terms = _terms_of(of, vocabulary)
    if formula:
        with within("formula"):
            regression = vocabulary.regression(values.text(formula))
            require(regression.instruments is None, "a function gets y and X. Remove the |.")
            terms = regression.terms()
    if terms:
        check_terms(Statistic(), terms, setting)

    def truth_of(method: Method, component: int) -> tuple[float, ...] | None:
        scope = setting.scope
        if "component" not in scope:
            scope = scope.with_values({"component": component})
        return read_truth(truth, setting._replace(scope=scope), method)

    return read_function(given, replace(blank, terms=terms), setting.scope, truth_of)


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
