"""Turning plain data into typed objects, guided by their annotations."""

from collections.abc import Mapping
from dataclasses import MISSING, fields, is_dataclass, replace
from functools import cache, lru_cache
from types import NoneType, UnionType
from typing import Any, Literal, NamedTuple, Union, get_args, get_origin, get_type_hints

from mcsim.common import formulas
from mcsim.common.part import Part, settable
from mcsim.compose.config.groups import SearchPath, search_path
from mcsim.compose.config.merge import as_list, identity
from mcsim.compose.config.yaml_text import shown
from mcsim.compose.design import values
from mcsim.compose.design.catalogue import LATER_NAMES, parts_of, role_of
from mcsim.compose.design.data_sets import with_data
from mcsim.compose.design.equations import read_equations
from mcsim.compose.design.scope import Scope
from mcsim.compose.design.targets import user_part
from mcsim.errors import require, unknown, within
from mcsim.parts.dgp.base import DGP, Series
from mcsim.parts.dgp.equations import Equations
from mcsim.parts.dgp.fitted import Fitted
from mcsim.parts.dgp.innovations import Innovations
from mcsim.parts.dgp.shocks import Shocks
from mcsim.parts.references.distributions import Scipy
from mcsim.parts.statistics.base import Statistic

NO_AXES = Scope()


@cache
def annotations_of(record: type) -> dict[str, Any]:
    hints = get_type_hints(record)
    return {field.name: hints[field.name] for field in settable(record)}


def convert(annotation: Any, value: Any, scope: Scope = NO_AXES) -> Any:
    """`value` as the annotated type. Text may be a choice, a part's name, an axis or a formula."""
    if isinstance(value, Ready):
        return value.value
    options, choices, bases = alternatives(annotation)
    if isinstance(value, str):
        if value in choices:
            return value
        if base := next((base for base in bases if value in names_of(base)), None):
            return build(base, value, scope)
        if value in scope and str not in options and Any not in options:
            return convert(annotation, scope[value], scope.without(value))
    spelt_null = str not in options and value in ("none", "None")
    if NoneType in options and (value is None or spelt_null):
        return None
    if bases and (isinstance(value, dict | Part) or callable(value)):
        return build(_base_for(bases, value, scope), value, scope)
    for option in options:
        if get_origin(option) is tuple:
            return _sequence(get_args(option)[0], value, scope)
        if get_origin(option) is Mapping:
            items = values.mapping(value).items()
            return {key: convert(get_args(option)[1], item, scope) for key, item in items}
        if option is Any:
            return value
        if option in (bool, str):
            return values.switch(value) if option is bool else values.text(value)
        if option in (int, float) and not ((bases or choices) and str(value).isidentifier()):
            return values.whole(value, scope) if option is int else values.real(value, scope)
        if isinstance(option, type) and is_dataclass(option) and option not in bases:
            return construct(option, values.mapping(value), scope)
    known = [*choices, *(name for base in bases for name in names_of(base))]
    raise unknown(role_of(bases[0]) if bases else "choice", shown(value), known)


@cache
def alternatives(annotation: Any) -> tuple[tuple[Any, ...], tuple[str, ...], tuple[Any, ...]]:
    """The members of a union, the words among them, and the kinds of part."""
    is_union = get_origin(annotation) in (Union, UnionType)
    options = get_args(annotation) if is_union else (annotation,)
    choices = [word for each in options if get_origin(each) is Literal for word in get_args(each)]
    bases = [each for each in options if type(each) is type and issubclass(each, Part)]
    return options, tuple(choices), tuple(bases)


def _base_for(bases: tuple[Any, ...], spec: Any, scope: Scope) -> Any:
    """The kind of part that a mapping names. A function can only be of the last kind."""
    name = spec.get("name") if isinstance(spec, dict) else getattr(spec, "name", None)
    if len(bases) == 1 or not isinstance(name, str):
        return bases[-1]
    known = {each: base for base in bases for each in names_of(base)}
    if name not in known and name in scope:
        return _base_for(bases, {"name": identity(scope[name])}, scope.without(name))
    if name not in known and isinstance(spec, dict) and "_target_" not in spec:
        raise unknown(role_of(bases[0]), name, known)
    return known.get(name, bases[-1])


def _sequence(element: Any, value: Any, scope: Scope) -> tuple[Any, ...]:
    items = as_list(value)
    if get_origin(element) is tuple and items and not any(isinstance(item, list) for item in items):
        items = [items]
    return tuple(convert(element, item, scope) for item in items)


def _presets_of(base: type) -> dict[str, dict[str, Any]]:
    return _presets_on(search_path(), base)


@lru_cache(maxsize=256)
def _presets_on(path: SearchPath, base: type) -> dict[str, dict[str, Any]]:
    is_dgp, is_statistic = issubclass(base, DGP), base is Statistic
    if not (is_dgp or is_statistic):
        return {}
    presets = path.presets("dgp" if is_dgp else "statistic")
    return {
        name: preset
        for name, preset in presets.items()
        if (name not in parts_of(base) or (name in LATER_NAMES and preset.get("name") != name))
        and ("_target_" in preset or preset.get("name") in parts_of(base))
    }


def names_of(base: type) -> set[str]:
    return parts_of(base).keys() | _presets_of(base).keys()


def parameters_of(base: type, name: Any) -> set[str]:
    """The keys that the part or preset of that name takes."""
    if not isinstance(name, str) or name not in names_of(base):
        return set()
    if name not in _presets_of(base):
        return set(annotations_of(parts_of(base)[name]))
    preset = _presets_of(base)[name]
    return parameters_of(base, preset.get("name")) | set(preset.get("parameters", ()))


def build(base: type, spec: Any, scope: Scope = NO_AXES, defaults: Mapping[str, Any] = {}) -> Any:
    """A part from its name, mapping or function.

    A parameter comes from `spec`, else from the axis of its name, else from `defaults`.
    """
    part, given, scope = resolved(base, spec, scope, defaults)
    if part is None:
        return user_part(base, given, scope)
    if isinstance(part, Part):
        return part
    with within(part.name):
        if part is Equations:
            return read_equations(given, scope, convert, scalar=base is Series)
        if part is Scipy:
            given = _with_parameters_gathered(given, scope)
        made = construct(part, given, scope)
        return with_data(made, scope.resources) if isinstance(made, Fitted) else made


def resolved(
    base: type, spec: Any, scope: Scope, defaults: Mapping[str, Any] = {}
) -> tuple[Any, dict[str, Any], Scope]:
    """What a spec stands for once its axes and presets are followed: a class, its keys and a scope.

    In place of the class stands None for a function, and the part itself if it was given ready.
    """
    if isinstance(spec, dict) and isinstance(spec.get("name"), Part):
        spec = spec["name"]
    if isinstance(spec, Part):
        require(isinstance(spec, base), f"{spec.name} is no {role_of(base)}.")
        return scope.resources.part(spec), {}, scope
    if not isinstance(spec, dict):
        spec = {"_target_" if callable(spec) else "name": spec}
    given = {key: value for key, value in {**defaults, **spec}.items() if key != "label"}
    overruled = [key for key in defaults if key not in spec and key in scope]
    given |= {key: scope[key] for key in overruled if not _mentions_axes(given[key], scope)}
    if "_target_" in given:
        return None, given, scope
    name = given.pop("name", None)
    require(
        name is not None, f"needs the name of a {role_of(base)}, or a _target_. See `mcsim list`."
    )
    if isinstance(name, Part):
        return resolved(base, name, scope)
    if (
        isinstance(name, str)
        and name in scope
        and (name not in names_of(base) or _is_older(name, base))
    ):
        return resolved(base, scope[name], scope.without(name), given)
    if not isinstance(name, str) or name not in names_of(base):
        raise unknown(role_of(base), shown(name), names_of(base))
    if name not in _presets_of(base):
        return parts_of(base)[name], given, scope
    with within(name):
        preset, local = dict(_presets_of(base)[name]), {}
        for key, default in preset.pop("parameters", {}).items():
            if key not in given and scope.offers(key):
                default = scope[key]
            value = given.pop(key, default)
            local[key] = values.untyped(value, scope)
        takes_any = (
            "_target_" in preset or base is Statistic or parts_of(base)[preset["name"]] is Equations
        )
        for key in () if takes_any else given.keys() - parameters_of(base, name):
            raise unknown("key", key, parameters_of(base, name))
    return resolved(base, given, scope.with_values(local), preset)


def _is_older(axis: str, base: type) -> bool:
    """Whether an axis had this name before the part did. The innovations chi2 are old."""
    return axis in LATER_NAMES and not issubclass(base, Innovations)


def _with_parameters_gathered(given: dict[str, Any], scope: Scope) -> dict[str, Any]:
    """A distribution of scipy has the parameters that scipy gives it, beside its name."""
    beside = {key: value for key, value in given.items() if key not in annotations_of(Scipy)}
    beside |= values.mapping(given.get("parameters", {}))
    numbers = []
    for key in sorted(beside):
        with within(key):
            numbers.append((key, values.real(beside[key], scope)))
    return {key: given[key] for key in given.keys() & {"distribution"}} | {
        "parameters": Ready(tuple(numbers))
    }


class Ready(NamedTuple):
    """A value that has its type already."""

    value: Any


def _mentions_axes(value: Any, scope: Scope) -> bool:
    return isinstance(value, str) and any(name in scope for name in formulas.names_in(value) or ())


def construct(record: type, given: Mapping[str, Any], scope: Scope = NO_AXES) -> Any:
    """A dataclass from the given values and the axes that share a name with its fields."""
    annotations, arguments = annotations_of(record), {}
    for key in given.keys() - annotations.keys():
        raise unknown("key", key, annotations)
    for field in settable(record):
        key = field.name
        if key in given or (scope.offers(key) and field.metadata.get("from_axes", True)):
            with within(key):
                value = given[key] if key in given else scope[key]
                inner = scope.without(key) if isinstance(value, dict) and key in scope else scope
                if annotations[key] == Shocks:
                    inner = replace(
                        inner, reserved=inner.reserved | {*annotations}, any_spelling=True
                    )
                arguments[key] = convert(annotations[key], value, inner)
        else:
            optional = field.default is not MISSING or field.default_factory is not MISSING
            require(optional, f"{key} is missing. Add it.")
    return record(**arguments)


def keys_left_alone(
    part: Any, own: Mapping[str, Any], common: Mapping[str, Any], scope: Scope
) -> dict[str, Any]:
    """The keys that a method's part does not take from an axis, with the values that they keep.

    An axis passes a part by if it is the DGP's, or if it tunes another variance than the part's.
    `own` holds the method's keys, and `common` the study's. A key that is written beside the choice
    which makes it idle is not left alone, so that the part can refuse it.
    """
    defaults = {field.name: field.default for field in fields(part)}
    foreign = [
        key
        for key in part.homonyms
        if key in defaults and key not in own and _is_foreign(key, defaults[key], scope)
    ]
    found = {key: common.get(key, defaults[key]) for key in foreign}
    if part.switch is None:
        return found
    key, users = part.switch
    source = next((each for each in (own, found, scope, common) if key in each), defaults)
    with within(key):
        choice = convert(annotations_of(part)[key], source[key], scope)
    beside = own
    if source is scope or source[key] != choice:  # the choice varies from cell to cell
        beside = {}
    elif source is common:
        beside = {**common, **own}
    idle = (name for name, user in users.items() if user != choice and name not in beside)
    return found | {name: defaults[name] for name in idle}


def _is_foreign(key: str, default: Any, scope: Scope) -> bool:
    """Whether the axis of this name is the DGP's, or holds a number where the part takes a word."""
    is_number = isinstance(scope.axes.get(key), int | float)
    return key in scope.dgp_axes or (isinstance(default, str) and is_number)
