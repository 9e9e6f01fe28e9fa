"""Fitting a user's statistic to a cell: what it returns there, and what it must be told."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mcsim.common.part import Shape
from mcsim.compose.design import values
from mcsim.compose.design.scope import Scope
from mcsim.errors import require, within
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.dgp.base import DGP
from mcsim.parts.references.own import decides
from mcsim.parts.user.probe import probed
from mcsim.parts.user.statistic import UserStatistic

_PROBES = 12


def fitted_statistic(
    statistic: UserStatistic,
    spec: Mapping[str, Any],
    settings: Mapping[str, Any],
    scope: Scope,
    dgp: DGP,
    shape: Shape,
) -> UserStatistic:
    """`settings` are the method's level, tail and null value."""
    parameters = statistic.function.parameters
    told = _in_plain_words(statistic, settings, dgp, shape)
    told = {key: told[key] for key in told.keys() & parameters.keys() - spec.keys()}
    required = {k: v for k, v in told.items() if parameters[k].default is parameters[k].empty}
    if "null_value" in required:
        require(
            required["null_value"] is not None,
            f"{statistic.name} takes null_value, and the true value is not known. Set null_value.",
        )
    fitted = _probed(_with_arguments(statistic, required), scope, dgp, shape)
    if decides(fitted):  # its own test must follow the study, whatever its defaults are
        usual = getattr(parameters.get("level"), "default", None)
        require(
            "level" not in told or not isinstance(usual, float) or usual <= 0.5,
            f"{statistic.name} has level = {usual}, but would be given the level of the test, such "
            "as 0.05. Use 1 - level in it, or rename the argument.",
        )
        fitted = _with_arguments(fitted, {k: v for k, v in told.items() if v is not None})
    fitted = replace(fitted.in_tail(settings["tail"]), known=statistic.known)
    if fitted.components == 1:
        require(
            not isinstance(fitted.known, tuple),
            f"{fitted.name} returns one estimate, so its truth must be one number.",
        )
        return fitted
    require(
        not isinstance(fitted.known, tuple) or len(fitted.known) == fitted.components,
        f"{fitted.name} returns {fitted.components} estimates. List as many values in truth.",
    )
    scope.workshop.components = max(scope.workshop.components, fitted.components)
    with within("component"):
        return replace(fitted, component=values.whole(scope.get("component", 0)))


def _in_plain_words(
    statistic: UserStatistic, settings: Mapping[str, Any], dgp: DGP, shape: Shape
) -> dict[str, Any]:
    null = settings["null_value"] or statistic.truth(dgp, shape.T)
    null = None if null is None else np.ravel(null).tolist()
    return {
        "level": settings["level"],
        "tail": settings["tail"] or "two_sided",
        "null_value": null and (null[0] if len(null) == 1 else tuple(null)),
    }


def _with_arguments(statistic: UserStatistic, more: Mapping[str, Any]) -> UserStatistic:
    return replace(
        statistic, arguments=tuple(sorted({**dict(statistic.arguments), **more}.items()))
    )


def _probed(statistic: UserStatistic, scope: Scope, dgp: DGP, shape: Shape) -> UserStatistic:
    key = statistic, shape
    if key not in scope.workshop.probes:
        streams = Streams.keyed("probe", range(_PROBES))
        try:
            samples = dgp.simulate(streams, shape.T)
        except Exception:  # a user's DGP may fail now and then; the run will record that
            samples = np.abs([streams.normal(shape.T) for _ in range(shape.variables)])
        scope.workshop.probes[key] = probed(statistic, samples, shape.kind)
    return scope.workshop.probes[key]
