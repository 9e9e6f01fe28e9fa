"""The methods of a study, applied to one data set of the user's."""

from dataclasses import replace
from typing import Any

from mcsim.api.answers import Interval, TestResult
from mcsim.api.samples import sample_of
from mcsim.config.layers import as_list, plain
from mcsim.design import values
from mcsim.design.methods import Recipe
from mcsim.design.scope import Scope, Workshop
from mcsim.errors import InputError, require, unknown, within
from mcsim.inference.job_results import compute
from mcsim.inference.method import Method
from mcsim.inference.outcomes import Outcomes
from mcsim.lanes.streams import Streams
from mcsim.parts import Array, Shape, describe
from mcsim.run.simulate import one_blas_thread


def hypothesis_test(
    y: Any, X: Any = None, *, method: Any = "fixed_b", seed: int = 0, **keys: Any
) -> TestResult:
    """Test a series (T,), a vector series (T, k), or the regression of y on a constant and X.

    `method` and `keys` are those of an entry in a study's `methods`: statistic, null_value (0 by
    default), tail, level, and any parameter of the statistic, reference or resampler.

    >>> hypothesis_test(x, method="fixed_b", kernel="qs", M=10).p_value
    """
    name, built, outcomes = _apply(y, X, method, seed, keys, intervals=False)
    estimates = built.restrictions == 1 and not built.statistic.rejects
    assert outcomes.statistic is not None and outcomes.rejected is not None
    return TestResult(
        method=name,
        T=built.shape.T,
        statistic=float(outcomes.statistic[0]),
        p_value=_number(outcomes.p_value),
        rejected=bool(outcomes.rejected[0]),
        level=built.level,
        estimate=_number(outcomes.estimate) if estimates else None,
        se=_number(outcomes.se),
        bandwidth=_number(outcomes.bandwidth),
    )


def confidence_interval(
    y: Any,
    X: Any = None,
    *,
    method: Any = "fixed_b",
    confidence: float = 0.95,
    seed: int = 0,
    **keys: Any,
) -> Interval:
    """The values that `hypothesis_test` would not reject. It is symmetric unless `tail` says not.

    >>> confidence_interval(x, method="moving_blocks", block=5, tail="equal_tailed")
    """
    require("level" not in keys, "an interval takes confidence, as in confidence=0.95, not level.")
    require(0 < confidence < 1, f"confidence = {confidence} is no probability. Use 0.95 for 95%.")
    level = round(1 - confidence, 12)
    name, built, outcomes = _apply(y, X, method, seed, keys | {"level": level}, intervals=True)
    if outcomes.lower is None or outcomes.upper is None:
        raise InputError(f"{name} is a test that gives no interval. Use hypothesis_test.")
    return Interval(
        method=name,
        T=built.shape.T,
        lower=float(outcomes.lower[0]),
        upper=float(outcomes.upper[0]),
        confidence=confidence,
        estimate=float(outcomes.estimate[0]),
        se=_number(outcomes.se),
        bandwidth=_number(outcomes.bandwidth),
    )


def _position(coefficient: Any, columns: Any) -> Any:
    """A column's name stands for its number."""
    names = {"const": 0} | {str(name): number for number, name in enumerate(columns, start=1)}
    if isinstance(coefficient, str) and coefficient not in names:
        raise unknown("column of X", coefficient, names)
    return names[coefficient] if isinstance(coefficient, str) else coefficient


def _number(array: Array | None) -> float | None:
    return None if array is None else float(array[0])


def _apply(
    y: Any, X: Any, entry: Any, seed: int, keys: dict[str, Any], intervals: bool
) -> tuple[str, Method, Outcomes]:
    sample, kind = sample_of(y, X)
    keys = plain(keys)
    with within("seed"):
        seed = values.whole(plain(seed))
    if "coefficient" in keys and hasattr(X, "columns"):
        keys["coefficient"] = [_position(each, X.columns) for each in as_list(keys["coefficient"])]
    if not isinstance(entry, dict):
        entry = {"resampler": entry} if callable(entry) else {"name": entry, "use": entry}
    recipe, shape = Recipe.of(plain(entry) | keys), Shape(kind, len(sample), sample.shape[1])
    given = {key: keys[key] for key in ("M", "block") if key in keys}
    method = recipe.method({}, Scope(Workshop([]), {"T": shape.T, **given}), None, shape)
    require(method.reference, f"{recipe.name} only estimates. Choose a method such as fixed_b.")
    require(
        not getattr(method.reference, "warp_speed", False),
        "warp speed needs many samples. Remove warp_speed.",
    )
    null = method.null_value if method.null_value or method.statistic.rejects else (0.0,)
    method = replace(method, null_value=null, intervals=intervals and method.restrictions == 1)
    method.check()
    require(
        not method.undefined,
        f"{recipe.name} is undefined here: {method.undefined}. Use a shorter block.",
    )

    def streams_of(resampler: Any) -> Streams:
        return Streams.keyed([seed, describe(resampler)], range(1))

    with one_blas_thread():
        outcomes = method.conclude(compute(sample, kind, method.jobs, streams_of))
    require(
        not outcomes.failed[0],
        f"{method.statistic.name} has no value for these data: the design is singular or the "
        "variance estimate is not positive. Drop collinear regressors, or try the bartlett kernel.",
    )
    return f"{method.statistic.name} by {recipe.name}", method, outcomes
