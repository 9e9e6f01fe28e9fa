"""A JSON schema of study files, with which an editor completes and checks them.

It is made from the catalogue and the parts' annotations, so a new part appears by itself. It checks
keys and names. Ranges and combinations are left to mcsim, which checks them before any work starts.

The name of an axis can stand wherever a part or a number can, and a schema cannot look that name
up. So the parts are described twice: strictly, for a study whose axes are all parameters of parts,
and leniently, for one that has axes of its own or extends another.
"""

import inspect
import re
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, is_dataclass
from types import NoneType
from typing import Any, TypeAlias, get_args, get_origin

from mcsim.common.part import Tail, describe, settable
from mcsim.common.spellings import SPELLINGS
from mcsim.compose.config import bundled
from mcsim.compose.config.groups import search_path
from mcsim.compose.config.settings import KEYS, Effort, Execution, Presentation, keys_of
from mcsim.compose.design.build import alternatives, annotations_of, names_of, parameters_of
from mcsim.compose.design.catalogue import ROLES, all_parts, parts_of
from mcsim.compose.design.methods import Recipe
from mcsim.compose.design.statistics import COMMON_KEYS, FORMULA_KEYS
from mcsim.numerics.hac.kernels import OwnKernel
from mcsim.parts.dgp.base import DGP
from mcsim.parts.measures.base import Measure
from mcsim.parts.method import Reference
from mcsim.parts.resample.base import Resampler
from mcsim.parts.statistics.base import Statistic

Schema: TypeAlias = dict[str, Any]

# The keys that no record of settings annotates. All but the last may be axes too.
_DESIGN_TYPES: dict[str, Any] = {
    "dgp": DGP, "statistic": Statistic, "T": int, "level": float, "tail": Tail,
    "null_value": tuple[float, ...], "B": int, "warp_speed": bool, "measures": Measure,
}  # fmt: skip
_TEXT: Schema = {"type": ["string", "number", "boolean"]}
_WORD: Schema = {"type": "string"}
_SWITCH: Schema = {"anyOf": [{"type": "boolean"}, {"enum": ["yes", "no", "on", "off", 0, 1]}]}
# Text that is more than a bare name.
_FORMULA: Schema = {"type": "string", "pattern": r"^[0-9]|[^A-Za-z0-9_]|^pi$"}
# null removes a key, and ${key} repeats another.
_ANYWHERE: Schema = {"type": ["null", "string"], "pattern": r"^\$\{.+\}$"}
_HAS_TARGET: Schema = {"required": ["_target_"]}
_RANGE: Schema = {
    "type": "object",
    "properties": {"from": {}, "to": {}, "by": {}},
    "required": ["from", "to"],
    "additionalProperties": False,
}


def study_schema() -> Schema:
    """With the presets and options that are on the search path now."""
    axes = {name for part in all_parts() for name in keys_of(part)}
    axes |= {key for name in names_of(DGP) for key in parameters_of(DGP, name)}
    axes |= {*_DESIGN_TYPES, *SPELLINGS}
    definitions: dict[str, Schema] = {"anywhere": _ANYWHERE, "known_axis": _one_of_names(axes)}
    strict, lenient = (_Writer(definitions, is_strict).study() for is_strict in (True, False))
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "An mcsim study",
        "type": "object",
        "if": {"properties": {"defaults": False, "grid": {"propertyNames": _ref("known_axis")}}},
        "then": strict,
        "else": lenient,
        "allOf": [_names_without_defaults()],
        "definitions": definitions,
    }


def _names_without_defaults() -> Schema:
    """A bare method is one of ours, unless a study that this one extends has defined it."""
    is_name = {"type": "string", "not": _ANYWHERE}
    method = {"if": is_name, "then": {"enum": sorted(Recipe.known_names())}}
    return {
        "if": {"properties": {"defaults": False}},
        "then": {"properties": {"methods": {**method, "items": method}}},
    }


class _Writer:
    """Describes a study, and adds each kind of part that it meets to `definitions`."""

    def __init__(self, definitions: dict[str, Schema], is_strict: bool) -> None:
        self.definitions, self.is_strict = definitions, is_strict
        self.axis = _ref("known_axis") if is_strict else _WORD

    def study(self) -> Schema:
        keys: dict[str, Schema] = {key: {} for key in KEYS}
        for record in (Effort, Execution, Presentation):
            keys |= self.fields_of(record, on_axes=False)
        design = {
            key: {"anyOf": [_one_or_several(self.value(annotation)), _RANGE]}
            for key, annotation in _DESIGN_TYPES.items()
        }
        has_ends = {"type": "object", "anyOf": [{"required": ["from"]}, {"required": ["to"]}]}
        other_axis = {"if": has_ends, "then": _RANGE}
        grid = {
            "type": "object",
            "properties": _optional(design),
            "additionalProperties": other_axis,
        }
        studies = {"examples": sorted(bundled.studies())}
        keys |= design | {
            "methods": _one_or_several(self.method()),
            "grid": {"anyOf": [_option_of("grid"), grid]},
            "test": {"anyOf": [_option_of("test"), {"type": "object"}]},
            "bootstrap": _one_or_several({"anyOf": [_option_of("bootstrap"), {"type": "object"}]}),
            "defaults": {"items": studies},
        }
        return _mapping_of(keys)

    def value(self, annotation: Any, on_axes: bool = True) -> Schema:
        """What `build.convert` takes for this annotation. One that is not known here takes all."""
        options, choices, bases = alternatives(annotation)
        forms: list[Schema] = [{"enum": list(choices)}] if choices else []
        for option in options:
            if option is OwnKernel:  # it can only be a function
                forms.append({"type": "object", **_HAS_TARGET})
            elif option in bases:
                forms.append(self.part(option))
            elif option in (int, float):
                forms += [{"type": "integer" if option is int else "number"}, _FORMULA]
                forms += [self.axis] if on_axes else []
            elif option in (bool, str):
                forms.append(_SWITCH if option is bool else _TEXT)
            elif option is NoneType:
                forms.append({"enum": [None, "none"]})
            elif get_origin(option) is tuple:
                forms.append(_one_or_several(self.value(get_args(option)[0], on_axes)))
            elif get_origin(option) is Mapping:
                items = self.value(get_args(option)[1], on_axes)
                forms.append({"type": "object", "additionalProperties": items})
            elif is_dataclass(option):
                forms.append(_mapping_of(self.fields_of(option, on_axes)))
            elif not (get_args(option) and {*get_args(option)} <= {*choices}):
                return {}
        return forms[0] if len(forms) == 1 else {"anyOf": forms}

    def fields_of(self, record: Any, on_axes: bool = True) -> dict[str, Schema]:
        keys = {}
        for field in settable(record):
            # A field that says what it `takes` has a reader of its own.
            annotation = Any if "takes" in field.metadata else annotations_of(record)[field.name]
            schema = self.value(annotation, on_axes)
            if field.default is not MISSING:
                schema = {"allOf": [schema], "default": describe(field.default)}
            keys[field.metadata.get("key", field.name)] = schema
        return keys

    def part(self, base: type) -> Schema:
        """A name, a mapping with a name and its parameters, or a user's function."""
        key = f"{'strict' if self.is_strict else 'lenient'}_{base.__name__}"
        if key not in self.definitions:
            self.definitions[key] = {}  # parts nest, so this one may be met again below
            names = sorted(names_of(base))
            named = {"anyOf": [*(_documented(base, name) for name in names), self.axis]}
            cases = [
                {
                    "if": {"properties": {"name": {"const": name}}, "required": ["name"]},
                    "then": self.parameters(base, name),
                }
                for name in names
            ]
            if self.is_strict:
                unnamed = _open_beside_formulas(
                    _mapping_of(self.any_parameter([base]) | {"label": _TEXT})
                )
                cases.append({"if": {"required": ["name"]}, "else": unnamed})
            mapping = {
                "type": "object",
                "properties": {"_target_": _WORD},
                "if": _HAS_TARGET,
                "else": {"properties": {"name": named}, "allOf": cases},
            }
            self.definitions[key] = {"anyOf": [named, mapping]}
        return _ref(key)

    def parameters(self, base: type, name: str) -> Schema:
        """The keys of a part, or those of a preset with the part that it is made from."""
        part = parts_of(base).get(name)
        keys: dict[str, Schema] = {key: {} for key in sorted(parameters_of(base, name))}
        if part is None:
            preset = search_path().presets("dgp" if issubclass(base, DGP) else "statistic")[name]
            part = parts_of(base).get(preset.get("name", ""))
        keys |= (self.fields_of(part) if part else {}) | {"name": {}, "label": _TEXT}
        # A function, and a model that is typed in, have parameters that only they know.
        schema = _mapping_of(keys, closed=part is not None and "parameters" not in keys)
        if base is not Statistic:
            return schema
        schema["properties"] |= {key: {} for key in COMMON_KEYS}
        return _open_beside_formulas(schema)

    def any_parameter(self, bases: Iterable[type]) -> dict[str, Schema]:
        """The keys of all parts of these kinds, each with what any of them takes."""
        forms: dict[str, list[Schema]] = {}
        for base in bases:
            for name in sorted(names_of(base)):
                known = self.parameters(base, name)["properties"]
                for key in sorted(known.keys() - {"name", "label"}):
                    form = {word: each for word, each in known[key].items() if word != "default"}
                    if form not in forms.setdefault(key, []):
                        forms[key].append(form)
        return {key: {"anyOf": each} for key, each in forms.items()}

    def method(self) -> Schema:
        known = {"enum": sorted(Recipe.known_names())}
        keys = self.any_parameter([Reference, Resampler, Statistic])
        keys |= {key: self.value(_DESIGN_TYPES[key]) for key in ("statistic", "level", "tail")}
        keys |= {
            "name": {"anyOf": [known, _TEXT]},
            "label": _TEXT,
            "use": known,
            "reference": self.value(Reference | None),
            "resampler": self.part(Resampler),
            "null_value": self.value(_DESIGN_TYPES["null_value"]),
            "measures": _one_or_several(self.part(Measure)),
        }
        mapping = {
            "type": "object",
            "if": _HAS_TARGET,
            "else": _open_beside_formulas(_mapping_of(keys), "statistic", "resampler"),
        }
        key = f"{'strict' if self.is_strict else 'lenient'}_method"
        self.definitions[key] = {"anyOf": [known, _WORD, mapping]}
        return _ref(key)


def _open_beside_formulas(schema: Schema, *functions: str) -> Schema:
    """Any key may be a parameter of a formula, or an argument of a function among `functions`."""
    has_formula = [{"required": [key]} for key in (*FORMULA_KEYS, "over", "distribution")]
    has_function = [
        {"required": [key], "properties": {key: {"type": "object", **_HAS_TARGET}}}
        for key in functions
    ]
    closed = {
        "properties": dict.fromkeys(schema["properties"], True),
        **{key: schema[key] for key in schema.keys() - {"type", "properties"}},
    }
    opened = {key: schema[key] for key in ("type", "properties")}
    return opened | {"if": {"anyOf": [*has_formula, *has_function]}, "else": closed}


def _documented(base: type, name: str) -> Schema:
    """A part's name, with the docstring that an editor shows beside it."""
    part = parts_of(base).get(name)
    about = inspect.getdoc(part) if part else f"A preset {ROLES.get(base, 'part')}."
    return {"const": name, "description": about or ""}


def _mapping_of(keys: Mapping[str, Schema], closed: bool = True) -> Schema:
    """A key may also be written with dots, or in its Greek spelling."""
    return {
        "type": "object",
        "properties": _optional(keys),
        "patternProperties": {rf"\.|^({'|'.join(SPELLINGS)})$": {}},
        "additionalProperties": not closed,
    }


def _optional(keys: Mapping[str, Schema]) -> dict[str, Schema]:
    return {key: _or_unset(schema) for key, schema in keys.items()}


def _or_unset(schema: Schema) -> Schema:
    return {"anyOf": [schema, _ref("anywhere")]} if schema else {}


def _one_or_several(item: Schema) -> Schema:
    return {"anyOf": [item, {"type": "array", "items": _or_unset(item)}]}


def _option_of(group: str) -> Schema:
    return {"enum": sorted(search_path().options(group))}


def _one_of_names(names: Iterable[str]) -> Schema:
    """As a pattern, because an editor would offer each member of an enum as a completion."""
    return {"type": "string", "pattern": f"^({'|'.join(map(re.escape, sorted(names)))})$"}


def _ref(key: str) -> Schema:
    return {"$ref": f"#/definitions/{key}"}
