"""From an entry of a study's `methods` to the method in one cell."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, get_args

from mcsim.common.part import DEFAULT_LEVEL, Part, Tail
from mcsim.common.spellings import romanised
from mcsim.compose.config.groups import search_path
from mcsim.compose.config.merge import as_list, identity
from mcsim.compose.design import values
from mcsim.compose.design.build import (
    build,
    convert,
    keys_left_alone,
    names_of,
    parameters_of,
    resolved,
)
from mcsim.compose.design.catalogue import LATER_NAMES
from mcsim.compose.design.grid import label_of
from mcsim.compose.design.scope import Scope, Setting, reused, with_dgp_parameters
from mcsim.compose.design.statistics import (
    COMMON_KEYS,
    as_mapping,
    names_in_formulas,
    read_estimator,
    usual_statistic,
)
from mcsim.compose.design.targets import arguments_of, is_function
from mcsim.compose.design.user_functions import with_users_resampler
from mcsim.errors import InputError, advice, require, unknown, within
from mcsim.parts.method import Method, NullDraws, Reference
from mcsim.parts.population import Population
from mcsim.parts.references.bootstrap import Bootstrap
from mcsim.parts.references.distributions import Simulated
from mcsim.parts.resample.base import Resampler
from mcsim.parts.resample.schemes import SchemeName
from mcsim.parts.statistics.base import Statistic
from mcsim.parts.user.own_test import decides
from mcsim.parts.user.resampler import UserResampler
from mcsim.parts.user.statistic import crash_of
from mcsim.parts.variances import VARIANCE_KEYS

_OWN_KEYS = ("statistic", "reference", "tail", "null_value", "level", "measures")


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
            is_known = name in cls.known_names() and not _is_only_a_name(name, keys)
            base = name if is_known or "statistic" not in keys else None
        if base is not None:
            preset = cls._base(str(base))
            # A label such as "ℓ = 5" no longer holds if the method sets what the preset did.
            altered = keys.keys() & {*preset, *as_mapping(preset.get("resampler"))}
            keys = _merged(preset, keys)
            if (base != name or altered) and "label" not in entry:
                keys.pop("label", None)
        if "resampler" in keys:
            keys.setdefault("reference", "bootstrap")
        return cls(name, values.text(keys.pop("label", name)), keys)

    def usual_method(self, setting: Setting, on_data: bool = False) -> str:
        """The method that is meant where none is named, for the statistic that these keys give."""
        method = self.estimator(setting, strict=False)
        statistic, name = method.statistic, method.statistic.name
        if decides(statistic):
            return "own"
        if method.is_undeclared:
            require(
                not statistic.rejects,
                f"{name} gives a test statistic but no p_value. Return one, or name a method: "
                "normal, t, chi2, simulated or a bootstrap.",
            )
            require(
                crash_of(statistic) or statistic.has_variance(method.shape),
                f"{name} returns an estimate with no standard error or p_value. Name a method: a "
                "bootstrap such as moving_blocks, or estimator for its mean, bias and MSE.",
            )
        if statistic.rejects:
            return statistic.usual_method or (method.limit.reference if method.limit else "normal")
        # A study shows the textbook test. One data set gets the more accurate critical values.
        if on_data and statistic.sandwich:
            return "fixed_b" if statistic.window else "t"
        return "normal"

    @staticmethod
    def known_names() -> set[str]:
        return {*search_path().presets("method"), *names_of(Reference), *names_of(Resampler)}

    @classmethod
    def _base(cls, name: str) -> dict[str, Any]:
        require(
            name in cls.known_names() or name not in (*get_args(SchemeName), "var"),
            f"{name} is a scheme, which needs a resampler. Name one as the method, such as wild, "
            f"and add resample: {name}.",
        )
        if name not in cls.known_names():
            raise InputError(
                f"unknown method '{name}'. {advice(name, cls.known_names())} A new method needs a "
                "reference, a resampler, a statistic, or use: estimator."
            )
        role = "reference" if name in names_of(Reference) else "resampler"
        return search_path().presets("method").get(name, {role: name})

    def method(self, setting: Setting) -> Method:
        return self.with_reference(self.estimator(setting), setting)

    def estimator(self, setting: Setting, strict: bool = True) -> Method:
        """The method without its reference.

        A key comes from the method, else from the axis of its name, else from the study.
        """

        def settled(scope: Scope) -> tuple[Any, ...]:
            return self._settings(setting._replace(scope=scope), strict)

        # A null value that is a formula may use the DGP's parameters, as a truth may.
        sources = self.keys, setting.scope, setting.study
        null = next((each["null_value"] for each in sources if "null_value" in each), None)
        dgp = setting.dgp if any(isinstance(each, str) for each in as_list(null)) else None
        inputs = self, setting.study, setting.sample.kind, strict, dgp
        own, common, null_value, tail, level = reused(settled, setting.scope, *inputs)
        blank = Method(Statistic(), None, setting.sample, setting.dgp, null_value, tail, level)
        with within("statistic"):
            return read_estimator(own, common, blank, setting)

    def _settings(self, setting: Setting, strict: bool) -> tuple[Any, ...]:
        """The statistic's own keys and the study's, then the null value, the tail and the level."""
        study, scope = setting.study, setting.scope

        def value_of(key: str, annotation: Any, default: Any = None) -> Any:
            value = next((each[key] for each in (self.keys, scope, study) if key in each), default)
            # A formula may use the study's level, as in `level: 2 * level`.
            levels = {} if "level" in scope else {"level": study.get("level", DEFAULT_LEVEL)}
            with within(key):
                names = with_dgp_parameters(setting) if key == "null_value" else scope
                return convert(
                    annotation,
                    value,
                    names.with_values(levels) if isinstance(value, str) else names,
                )

        own, common, _ = self._specs(setting, strict)
        return (
            own,
            common,
            value_of("null_value", tuple[float, ...] | None),
            value_of("tail", Tail | None),
            value_of("level", float, DEFAULT_LEVEL),
        )

    def _reference(self, setting: Setting, is_own: bool) -> Reference | None:
        scope, (_, _, spec) = setting.scope, self._specs(setting)
        if is_own:
            spec = {"name": "own"}
        if not spec:
            return None
        if isinstance(part := resolved(Reference, spec, scope)[0], type):
            spec |= keys_left_alone(part, spec, {}, scope)
        takes = parameters_of(Reference, identity(spec))
        shared = {
            key: setting.study[key] for key in takes & setting.study.keys() & {"B", "warp_speed"}
        }
        return build(Reference, spec, scope, shared)

    def with_reference(self, estimator: Method, setting: Setting) -> Method:
        def built(scope: Scope) -> Reference | None:
            return self._reference(setting._replace(scope=scope), is_own)

        is_own = "reference" not in self.keys and decides(estimator.statistic)
        reference = reused(built, setting.scope, self, setting.study, setting.sample.kind, is_own)
        if reference is None:
            return estimator
        if isinstance(reference, Simulated):
            with within(reference.name):
                reference = self._with_null_draws(reference, estimator, setting)
        elif isinstance(reference, Bootstrap) and isinstance(reference.resampler, UserResampler):
            reference = with_users_resampler(
                reference, reference.resampler, estimator, setting.scope
            )
        return replace(estimator, reference=reference)

    def _specs(self, setting: Setting, strict: bool = True) -> tuple[dict[str, Any], ...]:
        """Its statistic's keys, those that the study gives that statistic, and its reference's.

        Any further key goes to the first of reference, resampler and statistic that takes it.
        """
        scope, reference = setting.scope, as_mapping(self.keys.get("reference"))
        resampler = as_mapping(self.keys.get("resampler", reference.get("resampler")))
        own = as_mapping(self.keys.get("statistic"))
        common = as_mapping(
            scope["statistic"] if "statistic" in scope else setting.study.get("statistic")
        )
        if identity(common) is None:
            common["name"] = usual_statistic(common | self.keys | own, setting.sample)
        if identity(own) not in (None, identity(common)):
            common = {}
        extra = {
            key: value for key, value in self.keys.items() if key not in (*_OWN_KEYS, "resampler")
        }
        statistic = common | own
        of_statistic = (
            {*parameters_of(Statistic, identity(statistic)), *COMMON_KEYS} if extra else set()
        )
        if extra and is_function(statistic):
            of_statistic |= {
                *arguments_of(statistic, scope)[1:],
                *VARIANCE_KEYS,
                "rejects",
                "formula",
            }
        targets = [
            (reference, parameters_of(Reference, identity(reference))),
            (
                resampler,
                parameters_of(Resampler, identity(resampler)) | {*arguments_of(resampler, scope)},
            ),
            (own, of_statistic),
        ]
        for key, value in extra.items():
            target = next((spec for spec, takes in targets if key in takes), None)
            if target is None and romanised(key) in names_in_formulas(statistic | extra):
                target = own
            elif target is None and identity(reference) == "scipy":
                target = reference
            if target is not None:
                target[key] = value
            elif strict:
                require(
                    resampler or key not in parameters_of(Reference, "bootstrap"),
                    f"{key} is a key of a bootstrap. Name one as the method, such as wild.",
                )
                known = [name for _, takes in targets for name in takes]
                raise unknown("key", key, [*_OWN_KEYS, "label", "resampler", "use", *known])
        if resampler:
            ready_made = isinstance(resampler.get("name"), Part)
            reference["resampler"] = resampler["name"] if ready_made else resampler
        return own, common, reference

    def _with_null_draws(
        self, reference: Simulated, estimator: Method, setting: Setting
    ) -> Simulated:
        require(
            reference.under is not None or reference.dgp,
            "the null hypothesis is missing. Add under: {delta: 0}, say, or name its process in "
            "dgp.",
        )
        require(
            setting.elsewhere or reference.under is None,
            "under changes a study's DGP, and data have none. Name the null's process in dgp.",
        )
        T, changes = reference.T or setting.sample.T, dict(reference.under or {})
        require(T >= 3, f"T = {T} is out of range. Use 3 or more.")
        if setting.elsewhere:
            setting = setting.elsewhere({"T": T} | changes)
        else:
            setting = setting._replace(scope=setting.scope.with_values({"T": T}))
        population = Population(
            reference.dgp or setting.dgp, changes.get("T", T), setting.seed, "reference"
        )
        sample, own = population.shape, estimator.sample
        if (
            reference.dgp
            and not {*own.names} <= {*sample.names}
            and sample.variables == own.variables
        ):
            sample = replace(own, T=sample.T)  # its variables stand for the sample's, in order
        under_null = self.estimator(setting._replace(dgp=population.dgp, sample=sample))
        if under_null.truth is not None:
            under_null = replace(under_null, null_value=None)
        under_null.statistic.check(under_null.shape)
        require(
            under_null.null,
            f"the true value of {under_null.statistic.name} under the null is not known. Set "
            "null_value.",
        )
        return replace(reference, simulation=NullDraws(population, under_null, reference.draws))


def _is_only_a_name(name: str, keys: Mapping[str, Any]) -> bool:
    """Whether a method such as {name: scipy, statistic: f} only shares a later part's name."""
    if (
        name not in LATER_NAMES
        or name in search_path().presets("method")
        or keys.keys() - {"label", *_OWN_KEYS}
    ):
        return False
    return is_function(keys.get("statistic")) or name not in ("chi2", "parametric")


def _merged(base: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    merged = base | own
    for key in base.keys() & own.keys() & {"statistic", "reference", "resampler"}:
        if isinstance(own[key], dict) and identity(own[key]) in (None, identity(base[key])):
            merged[key] = as_mapping(base[key]) | own[key]
    return merged
