"""Every part that a study can name, found in the code itself."""

import importlib
import pkgutil
from functools import cache

from mcsim.common.part import Part
from mcsim.numerics.hac.kernels import OwnKernel
from mcsim.parts.dgp.base import DGP
from mcsim.parts.dgp.innovations import Innovations
from mcsim.parts.measures.base import Measure
from mcsim.parts.method import Reference
from mcsim.parts.resample.base import Resampler
from mcsim.parts.resample.var_scheme import VarChoice
from mcsim.parts.statistics.base import Statistic

_PACKAGES = (
    "numerics.hac", "parts.dgp", "parts.resample", "parts.statistics", "parts.references",
    "parts.measures", "parts.fitted_regression",
)  # fmt: skip
# Studies from before these parts may use their names for a method, a preset or an axis of their
# own. Such a study keeps its meaning.
LATER_NAMES = frozenset({
    "iv", "overidentification", "moments", "impulse_response", "portmanteau", "sup", "influence",
    "chi2", "scipy", "critical_value", "simulated", "parametric", "rmse", "median_bias", "quantile",
})  # fmt: skip
# Any other kind of part is a rule.
ROLES: dict[type[Part], str] = {
    DGP: "DGP",
    Innovations: "innovations",
    Statistic: "statistic",
    Reference: "reference",
    Resampler: "resampler",
    Measure: "measure",
    VarChoice: "scheme",
    OwnKernel: "kernel",
}


@cache
def all_parts() -> list[type[Part]]:
    for package in _PACKAGES:
        path = importlib.import_module(f"mcsim.{package}").__path__
        for module in pkgutil.iter_modules(path):
            importlib.import_module(f"mcsim.{package}.{module.name}")
    importlib.import_module("mcsim.parts.user.own_test")
    found, waiting = {}, [Part]
    while waiting:
        part = waiting.pop()
        waiting += part.__subclasses__()
        if (
            part.listed
            and isinstance(vars(part).get("name"), str)
            and part.__module__.startswith("mcsim.")
        ):
            found[part.name, part.__qualname__, part.__module__] = part
    return [found[key] for key in sorted(found)]


@cache
def parts_of(base: type) -> dict[str, type]:
    return {part.name: part for part in all_parts() if issubclass(part, base)}


def role_of(part: type[Part]) -> str:
    return next((role for base, role in ROLES.items() if issubclass(part, base)), "rule")
