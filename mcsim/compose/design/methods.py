"""From an entry of a study's `methods` to the method in one cell."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from mcsim.common.part import Part, Shape, Tail
from mcsim.compose.config.groups import search_path
from mcsim.compose.config.merge import identity
from mcsim.compose.design import values
from mcsim.compose.design.build import build, convert, names_of, parameters_of
from mcsim.compose.design.grid import label_of
from mcsim.compose.design.scope import Scope
from mcsim.compose.design.shared_keys import declined
from mcsim.compose.design.user_statistics import fitted_statistic
from mcsim.errors import InputError, advice, require, unknown, within
from mcsim.parts.dgp.base import DGP
from mcsim.parts.method import Method, Reference
from mcsim.parts.references.own import decides
from mcsim.parts.resample.base import Resampler
from mcsim.parts.statistics.base import Statistic
from mcsim.parts.user.statistic import UserStatistic

_OWN_KEYS = ("statistic", "reference", "tail", "null_value", "level", "measures")
_VARIANCE_KEYS = {"kernel", "M", "prewhiten", "adjust", "variance", "terms", "variance_factor"}


@dataclass(frozen=True)
class Recipe:
    """A method as the study file describes it, with presets filled in."""

    name: str
    label: str
    keys: dict[str, Any]

    @classmethod
    def of(cls, entry: Any) -> "Recipe":
        keys = dict(entry) if isinstance(entry, dict) else {"name": entry}
        if callable(entry) or isinstance(entry, Part):
            keys = {"resampler": entry}
        elif "_target_" in keys:
            own = {key: keys.pop(key) for key in ("name", "label", *_OWN_KEYS) if key in keys}
            keys = own | {"resampler": keys}
        subjects = (keys.get(key) for key in ("use", "resampler", "reference", "statistic"))
        subject = next(filter(None, subjects), None)
        require(
            "name" in keys or identity(subject),
            "each method needs a name, as in {name: mine, ...}.",
        )
        name = values.text(keys.pop("name") if "name" in keys else label_of(subject))
        base = keys.pop("use", None)
        if base is None and not keys.keys() & {"reference", "resampler"}:
            base = name if name in cls.known_names() or "statistic" not in keys else None
        if base is not None:
            preset = cls._base(str(base))
            # A label such as "ℓ = 5" no longer holds if the method sets what the preset did.
            altered = keys.keys() & {*preset, *_as_mapping(preset.get("resampler"))}
            keys = _merged(preset, keys)
            if (base != name or altered) and "label" not in entry:
                keys.pop("label", None)
        if "resampler" in keys:
            keys.setdefault("reference", "bootstrap")
        return cls(name, values.text(keys.pop("label", name)), keys)

    @classmethod
    def default(cls, usual: str, *setting: Any) -> "Recipe":
        """Where no method is named: the function's own test if it has one, or else the usual."""
        method = cls("", "", {}).method(*setting)
        statistic = method.statistic
        require(
            method.reference or not (statistic.opaque and statistic.rejects),
            f"{statistic.name} gives a test statistic but no p_value. Return one, or name a "
            "method: normal, t or a bootstrap.",
        )
        require(
            method.reference
            or not statistic.opaque
            or getattr(statistic, "crash", None)
            or statistic.has_variance(method.shape),
            f"{statistic.name} returns an estimate with no standard error or p_value. Name a "
            "method: a bootstrap such as moving_blocks, or estimator for its mean, bias and MSE.",
        )
        if statistic.opaque and usual == "fixed_b":
            usual = "normal"
        return cls.of("own" if method.reference else statistic.limit or usual)

    @staticmethod
    def known_names() -> set[str]:
        return {*search_path().presets("method"), *names_of(Reference), *names_of(Resampler)}

    @classmethod
    def _base(cls, name: str) -> dict[str, Any]:
        if name not in cls.known_names():
            raise InputError(
                f"unknown method '{name}'. {advice(name, cls.known_names())} A new method needs a "
                "reference, a resampler, a statistic, or use: estimator."
            )
        role = "reference" if name in names_of(Reference) else "resampler"
        return search_path().presets("method").get(name, {role: name})

    def method(self, study: Mapping[str, Any], scope: Scope, dgp: DGP, shape: Shape) -> Method:
        """A setting comes from the method, else from the axis of its name, else from the study."""

        def setting(key: str, annotation: Any, default: Any = None) -> Any:
            value = next((each[key] for each in (self.keys, scope, study) if key in each), default)
            # A formula may use the study's level, as in `level: 2 * level`.
            levels = {} if "level" in scope else {"level": study.get("level", 0.05)}
            names = scope.with_values(levels) if isinstance(value, str) else scope
            with within(key):
                return convert(annotation, value, names)

        common = scope["statistic"] if "statistic" in scope else study.get("statistic")
        statistic, defaults = _statistic_spec(self.keys.get("statistic"), common, shape)
        reference = _as_mapping(self.keys.get("reference"))
        self._route_extra_keys(reference, statistic, identity(defaults | statistic))
        settings = {
            "null_value": setting("null_value", tuple[float, ...] | None),
            "tail": setting("tail", Tail | None),
            "level": setting("level", float, 0.05),
        }
        with within("statistic"), scope.workshop.withholding(_VARIANCE_KEYS) as withheld:
            statistic |= declined(Statistic, statistic, defaults, scope, dgp)
            built = build(Statistic, statistic, scope, defaults)
            if isinstance(built, UserStatistic):
                built = fitted_statistic(built, defaults | statistic, settings, scope, dgp, shape)
        if "reference" not in self.keys and decides(built):
            reference = {"name": "own"}
        reference |= declined(Reference, reference, {}, scope, dgp)
        takes = parameters_of(Reference, identity(reference))
        shared = {key: study[key] for key in takes & study.keys() & {"B", "warp_speed"}}
        method = Method(
            statistic=built,
            reference=build(Reference, reference, scope, shared) if reference else None,
            shape=shape,
            dgp=dgp,
            null_value=settings["null_value"],
            alternative=settings["tail"],
            level=settings["level"],
        )
        if not method.ignores_variance:
            scope.workshop.used |= withheld
        return method

    def _route_extra_keys(
        self, reference: dict[str, Any], statistic: dict[str, Any], statistic_name: Any
    ) -> None:
        """Any other key goes to the first of reference, resampler and statistic that takes it."""
        resampler = _as_mapping(self.keys.get("resampler", reference.get("resampler")))
        targets = [
            (reference, parameters_of(Reference, identity(reference))),
            (resampler, parameters_of(Resampler, identity(resampler))),
            (statistic, parameters_of(Statistic, statistic_name)),
        ]
        for key, value in self.keys.items():
            if key not in (*_OWN_KEYS, "resampler"):
                target = next((spec for spec, takes in targets if key in takes), None)
                if target is None:
                    known = [name for _, takes in targets for name in takes]
                    raise unknown("key", key, [*_OWN_KEYS, "label", "resampler", "use", *known])
                target[key] = value
        if resampler:
            ready_made = isinstance(resampler.get("name"), Part)
            reference["resampler"] = resampler["name"] if ready_made else resampler


def _as_mapping(spec: Any) -> dict[str, Any]:
    if isinstance(spec, dict) or spec in (None, "none"):
        return dict(spec) if isinstance(spec, dict) else {}
    return {"_target_" if callable(spec) else "name": spec}


def _merged(base: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    merged = base | own
    for key in base.keys() & own.keys() & {"statistic", "reference", "resampler"}:
        if isinstance(own[key], dict) and identity(own[key]) in (None, identity(base[key])):
            merged[key] = _as_mapping(base[key]) | own[key]
    return merged


def _statistic_spec(own: Any, common: Any, shape: Shape) -> tuple[dict[str, Any], dict[str, Any]]:
    """The method's own keys, and those of the study's statistic unless it names another."""
    own, common = _as_mapping(own), _as_mapping(common)
    if identity(common) is None:
        common["name"] = "ols" if shape.kind == "regression" else "mean"
    return own, common if identity(own) in (None, identity(common)) else {}
