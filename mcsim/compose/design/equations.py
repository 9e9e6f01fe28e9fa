"""Reading `equations`, the part whose parameters are whatever names its text uses."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from mcsim.common import formulas
from mcsim.common.spellings import romanised
from mcsim.compose.design import values
from mcsim.compose.design.scope import Scope
from mcsim.compose.design.targets import arguments_of, is_function, value_of_function
from mcsim.errors import InputError, advice, require, within
from mcsim.parts.dgp.equations.process import Equations, free_names
from mcsim.parts.dgp.equations.terms import GIVEN, nearest
from mcsim.parts.dgp.shocks import Shocks

_KEYS = ("model", "shocks", "correlation", "observe", "start", "burn_in", "truth")
_RESERVED = (*_KEYS, "name", "label", "parameters")


def read_equations(
    given: Mapping[str, Any], scope: Scope, convert: Callable[[Any, Any, Scope], Any], scalar: bool
) -> Equations:
    offered = {key: scope[key] for key in _KEYS if scope.offers(key) and key not in given}
    keys = {key: value for key, value in {**offered, **given}.items() if value is not None}
    for key in ("model", "start"):  # either may name an axis
        if isinstance(keys.get(key), str) and keys[key] in scope:
            keys[key] = offered[key] = scope[keys[key]]
    require("model" in keys, "model is missing. Add one such as model: y[t] = 0.5 * y[t-1] + e[t].")
    with within("model"):
        model = _joined(keys["model"], "\n")
    with within("observe"):
        observe = _joined(keys.get("observe", ""), ", ")
    with within("shocks"):
        shocks = _shocks(keys.get("shocks", []))
    with within("parameters"):
        beside = {key: value for key, value in keys.items() if key not in _RESERVED}
        written = _romanised([*values.mapping(keys.get("parameters", {})).items(), *beside.items()])
    for name in written.keys() & {*GIVEN}:
        raise InputError(f"{name} has a meaning already. Give the parameter another name.")
    free = free_names(model, observe, tuple(shocks))
    outer = replace(scope, reserved=scope.reserved | {*_KEYS, *free}, any_spelling=True)
    wanted = {
        *free,
        *_names_in([shocks, *(keys.get(key) for key in _KEYS[2:] if key != "observe")]),
    }
    if is_function(keys.get("truth")):
        wanted |= set(map(romanised, arguments_of(keys["truth"], scope)))
    computed: dict[str, float] = {}
    for name in sorted(wanted & written.keys()):
        _compute(name, written, outer, computed)
    inner = outer.with_parameters(computed)
    parameters = [(name, _parameter(name, place, inner, written)) for name, place in free.items()]

    def read(key: str, annotation: Any, default: Any) -> Any:
        with within(key):
            return convert(annotation, keys.get(key, default), inner)

    with within("shocks"):
        for name, spec in shocks.items():
            with within(name):
                shocks[name] = convert(Shocks, spec or "normal", inner)
    start = {} if keys.get("start") == "zero" else read("start", Mapping[str, float], {})
    with within("truth"):
        truths = _truths(keys.get("truth"), inner)
    process = Equations(
        model,
        tuple(shocks.items()),
        read("correlation", tuple[tuple[float, ...], ...], []),
        observe,
        tuple(_romanised(list(start.items())).items()),
        read("burn_in", int, 0),
        tuple(parameters),
        truths,
    )
    if scalar:
        require(
            process.shape(values.whole(scope["T"]) if "T" in scope else 3).kind == "series",
            "observe gives several series where one is needed. Observe one.",
        )
    # Where the text itself is on an axis, another cell may need the key.
    if not offered.keys() & {"model", "observe", "shocks"}:
        for name in written.keys() - computed.keys():
            raise InputError(
                f"the key '{name}' is used nowhere in the model. {advice(name, [*free, *_KEYS])}"
            )
    return process


def _names_in(value: Any) -> set[str]:
    if isinstance(value, dict | list):
        return set().union(*map(_names_in, value.values() if isinstance(value, dict) else value))
    return set(map(romanised, formulas.names_in(value) or ())) if isinstance(value, str) else set()


def _compute(
    name: str,
    written: Mapping[str, Any],
    scope: Scope,
    computed: dict[str, float],
    waiting: tuple[str, ...] = (),
) -> None:
    """Add a parameter's value to `computed`, after those of the parameters that it follows."""
    if name in computed:
        return
    require(name not in waiting, f"{name} depends on itself. Give it a number.")
    require(len(waiting) < 10, "parameters follow over 10 others. Use numbers.")
    with within(name):
        # In its own formula, as in `rho: rho / 2`, a parameter's name means the axis.
        others = _names_in(written[name]) & written.keys() - ({name} if name in scope else set())
        for other in sorted(others):
            _compute(other, written, scope, computed, (*waiting, name))
        known = scope.with_parameters({other: computed[other] for other in others})
        computed[name] = values.real(written[name], known)


def _parameter(name: str, place: str, scope: Scope, written: Mapping[str, Any]) -> float:
    with within(place):
        require(name not in _RESERVED, f"{name} is a key of equations. Use another name.")
        if name not in scope:
            raise InputError(
                f"the parameter '{name}' has no value. Set it beside model, or in grid."
                + nearest(name, [*written, *scope])
            )
    value = scope[name]
    with within(name):
        return values.real(int(value) if isinstance(value, bool) else value, scope)


def _joined(text: Any, separator: str) -> str:
    return separator.join(map(values.text, text if isinstance(text, list) else [text]))


def _shocks(spec: Any) -> dict[str, Any]:
    """Names, a mapping, or a list that mixes the two."""
    if isinstance(spec, str):
        spec = [name.strip() for name in spec.split(",")]
    pairs: list[tuple[str, Any]] = []
    for each in spec if isinstance(spec, list) else [spec]:
        pairs += each.items() if isinstance(each, dict) else [(values.text(each), "normal")]
    return _romanised(pairs)


def _romanised(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, value in pairs:
        require(romanised(name) not in found, f"{name} is given twice. Keep one.")
        found[romanised(name)] = value
    return found


def _truths(truth: Any, scope: Scope) -> tuple[tuple[str, Any], ...]:
    def numbers(value: Any) -> Any:
        return tuple(map(numbers, value)) if isinstance(value, list) else values.real(value, scope)

    if is_function(truth):
        truth = value_of_function(truth, scope)
    named = truth if isinstance(truth, dict) else {"estimate": truth}
    return tuple((key, numbers(value)) for key, value in named.items() if value is not None)
