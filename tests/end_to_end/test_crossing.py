"""Every part with every other, and every parameter of each. The parts come from the catalogue."""

import itertools
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from support import READY

from mcsim import InputError
from mcsim.common.part import settable
from mcsim.compose.design.build import alternatives, annotations_of
from mcsim.compose.design.catalogue import all_parts, parts_of, role_of
from mcsim.compose.design.design import Design
from mcsim.compose.design.scope import Resources
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.dgp.arma import Ar1
from mcsim.parts.dgp.base import DGP
from mcsim.parts.method import Reference
from mcsim.parts.population import Population
from mcsim.parts.resample.base import Resampler
from mcsim.parts.resample.wild import Wild
from mcsim.parts.statistics import block_variance
from mcsim.run.simulate import evaluate


def outcomes(T=60, replications=12, **keys):
    """The first row of a study, with its own outcomes and its partner's. Errors pass through."""
    config = {"dgp": "ar1", "B": 39, **keys, "grid": {"T": [T], **keys.get("grid", {})}}
    row, found = Design(config, 0, Resources([Path()])).rows[0].in_full(), []
    for population, method in filter(None, (row.case, row.partner)):
        columns = evaluate(population, range(replications), method.jobs)
        if null := method.null_draws:
            job = null.method.jobs[0]
            columns[null] = evaluate(null.population, range(null.draws), [job])[job]
        found.append(method.conclude(columns, population.key))
    return row, found


REQUIRED = {
    "equations": {
        "model": "y[t] = a * y[t-1] + u[t] + v[t]", "shocks": ["u", "v"], "parameters": {"a": 0.5},
        "truth": {"autocovariances": [2.7, 1.3]},
    },
    "fitted": {"file": "data.csv", "y": "y"},
    "fitted_regression": {"file": "data.csv", "y": "y"},
}  # fmt: skip
SERIES = set(parts_of(DGP)) - {"regression", "var"}
ON_ROWS = {
    "efron",
    "moving_blocks",
    "circular_blocks",
    "nonoverlapping_blocks",
    "stationary_blocks",
}
MEAN_FIXED, MEANS_ONLY = {"fwb", "tft", "hb1"}, {"kernel_blocks", "tapered_blocks"}
ON_SERIES = set(parts_of(Resampler)) - MEANS_ONLY
LIMITS = {"normal", "t", "fixed_b", "chi2"}
ON_VECTORS = ON_ROWS | {"fwb", "afb", "wild", "dependent_wild", "subsampling", "parametric"}
# These are crossed with formulas, and with what they need, in test_formula_crossing.py.
NEED_KEYS = {"bootstrap", "scipy", "critical_value", "simulated"}
ON_REGRESSIONS = (
    "ols",
    "fourier_ols",
    "coefficient_variance",
    "specification_ks",
    "specification_cvm",
)


@pytest.fixture(autouse=True)
def data_file(in_empty_folder):
    noise = np.random.default_rng(0).normal(size=61)
    np.savetxt("data.csv", noise[1:] + noise[:-1], header="y", comments="")


def fitting_methods(dgp, statistic):
    """What makes statistical sense, stated apart from the checks in the code."""
    if statistic in ON_REGRESSIONS:
        limits = {"ols": LIMITS, "fourier_ols": {"normal", "chi2"}}.get(statistic, set())
        return ON_SERIES | limits if dgp == "regression" else set()
    if dgp not in SERIES:
        on_vectors = {"mean": ON_VECTORS - MEAN_FIXED | LIMITS, "autocovariance": ON_VECTORS}
        return on_vectors.get(statistic, set()) if dgp == "var" else set()
    return {
        "mean": ON_SERIES - MEAN_FIXED | MEANS_ONLY | LIMITS,
        **dict.fromkeys(["adf", "dfgls"], ON_SERIES - MEAN_FIXED | {"dickey_fuller"}),
        "kpss": ON_SERIES | {"cramer_von_mises"},
        "autoregression": ON_SERIES | LIMITS,
        "local_whittle": ON_SERIES | {"normal", "chi2"},
        "portmanteau": {"efron", "wild", "parametric", "chi2"},
    }.get(statistic, ON_SERIES)


@pytest.mark.parametrize("dgp", parts_of(DGP))
def test_each_combination_runs_or_is_refused_with_a_reason(dgp):
    methods = sorted({*parts_of(Resampler), *parts_of(Reference)} - NEED_KEYS)
    for (statistic, part), method in itertools.product(READY.items(), methods):
        keys = {"dgp": {"name": dgp, **REQUIRED.get(dgp, {})}}
        keys |= {"statistic": statistic, "methods": [method]}
        keys |= {} if part().rejects else {"null_value": 0}
        if method in fitting_methods(dgp, statistic):
            _, (found,) = outcomes(**keys)
            assert not found.failed.any() and np.isfinite(found.p_value).all(), keys
        else:
            with pytest.raises(
                InputError, match=rf": .*({method}|{statistic}|sieve).*\. [A-Z].*\.$"
            ):
                outcomes(**keys)


def with_dgp(spec):
    return {"dgp": spec, "methods": [{"name": "m", "statistic": "autocovariance"}]}


WALD = ("ols", "autoregression", "iv", "moments", "impulse_response")


def with_statistic(dgp="ar1"):
    def study(spec):
        method = "estimator" if spec["name"] not in WALD else "normal"
        null = {"null_value": 0.1} if spec["name"] in WALD[2:] or "formula" in spec else {}
        return {"dgp": dgp, "statistic": spec, "methods": [method], "measures": ["mean"], **null}

    return study


def with_resampler(spec):
    return {"methods": [{"name": "m", "resampler": spec}], "measures": ["length"]}


def with_reference(spec):
    statistic = "adf" if spec["name"] == "dickey_fuller" else {"name": "mean", "M": 5}
    return {"statistic": statistic, "methods": [{"name": "m", "reference": spec}]}


def with_measure(spec):
    grid = {"mean": [0.3, 0.1, 0], "M": ["andrews"]}
    methods = ["nb5", "fixed_b", {"name": "narrow", "reference": "normal", "M": 1}]
    return {"grid": grid, "methods": methods, "measures": [spec], "null_value": 0}


REGRESSION = {"name": "regression", "count": 2, "errors": "ar1"}
SHIFTED = REGRESSION | {"regressors": [{"name": "iid", "mean": 5}]}
LONG_AR = {"name": "arma", "ar": [0.3, 0, 0, 0.4]}
COMPARED = {"of": "rejection", "against": "fixed_b"}
# How a study uses a part, by its role or else by its class.
STUDIES = {
    "DGP": with_dgp,
    "innovations": lambda spec: with_dgp({"name": "iid", "innovations": spec}),
    "statistic": with_statistic(),
    "resampler": with_resampler,
    "reference": with_reference,
    "measure": with_measure,
    "Regression": lambda spec: with_statistic(spec)({"name": "ols"}) | {"null_value": 0},
    "Fitted": lambda spec: {"dgp": spec, "null_value": 0},
    "Var": lambda spec: {"dgp": spec, "null_value": 0},
    "Autocovariance": with_statistic("var"),
    **dict.fromkeys(["Adf", "Dfgls"], with_statistic({"name": "random_walk", "steps": LONG_AR})),
    "CoefficientVariance": with_statistic(REGRESSION),
    **dict.fromkeys(
        ["AndrewsBlock", "PolitisWhite"],
        lambda spec: with_resampler({"name": "moving_blocks", "block": spec}) | {"dgp": SHIFTED},
    ),
    **dict.fromkeys(
        [
            "Ols",
            "Iv",
            "Overidentification",
            "Sup",
            "FourierOls",
            "SpecificationKs",
            "SpecificationCvm",
        ],
        with_statistic(REGRESSION),
    ),
    **dict.fromkeys(
        ["Andrews", "NeweyWest"],
        lambda spec: with_statistic(REGRESSION)({"name": "ols", "M": spec}),
    ),
    "Oracle": lambda spec: with_resampler({"name": "kernel_blocks", "block": spec}),
    "PlugIn": lambda spec: with_statistic()({"name": "local_whittle", "m": spec}),
    "TimeFrequencyToggle": lambda spec: with_resampler(spec) | {"statistic": "autocovariance"},
    "VarChoice": lambda spec: (
        with_reference({"name": "bootstrap", "resampler": "wild", "resample": spec})
        | {"dgp": LONG_AR}
    ),
    "Simulated": lambda spec: with_reference(spec) | {"null_value": 0},
    "Portmanteau": with_statistic(),
    "Moments": with_statistic(),
    "ImpulseResponse": with_statistic(
        {"name": "var", "A": [[0.5, 0.2], [0.1, 0.4]], "covariance": [[1, 0.5], [0.5, 1]]}
    ),
    "Bootstrap": lambda spec: with_reference(spec) | {"dgp": REGRESSION, "statistic": "ols"},
}
# What a part needs for all of its parameters to matter.
GIVEN = {
    **REQUIRED,
    "regression": {"count": 2},
    "arma": {"ar": [0.5]},
    "autoregression": {"order": 2},
    "kpss": {"M": 5},
    **{
        name: {"formula": "y ~ x1 + x2 | x1 + x2 + x1^2 + x2^2"}
        for name in ("iv", "overidentification")
    },
    "moments": {"estimate": "mean(y^2)"},
    "impulse_response": {"impulse": "y1", "response": "y2"},
    "sup": {"statistic": {"formula": "y ~ (t > k)"}, "over": {"k": [20, 30]}},
    "scipy": {"distribution": "norm"},
    "critical_value": {"value": 2},
    "simulated": {"under": {"rho": 0}, "draws": 99},
    "quantile": {"p": 0.3},
    "bootstrap": {"resampler": {"name": "moving_blocks", "block": 7}},
    **{name: {"block": 7} for name in ON_ROWS - {"efron"}},
    **dict.fromkeys(("difference", "ratio", "lower"), COMPARED),
    **{f"{name}_corrected_power": {"under_null": {"mean": 0}} for name in ("size", "reverse")},
}
NEEDS = {
    ("statistic", "terms"): {"variance": "cosine"},
    ("reference", "inner_B"): {"iterate": "double"},
}
# These only say where the numbers are, and are tested with the reader.
SOURCE_OF_DATA = {
    (name, key)
    for name in ("fitted", "fitted_regression")
    for key in ("file", "y", "x", "sheet", "date", "decimal", "missing", "na_values")
}
# Other values, where no rule of thumb gives one.
OTHER = {
    "innovations": "t", "ar": [0.2], "ma": [0.4], "steps": "ar1", "errors": "ar1", "beta": [0, 1],
    "regressors": ["ar1"], "A": [[0.1, 0], [0, 0.1]], "covariance": [[1, 0.5], [0.5, 1]],
    "M": 3, "block": 4, "m": 5, "R": [[0, 1, 1]], "points": [0.5], "bounds": [0, 0.1], "lags": 2,
    "max_lags": 1, "resamples": 20, "pilot": 1, "then": "afb", "order": 3, "max_order": 0,
    "terms": 1, "df": 7, "bandwidth": 9, "resampler": "efron", "against": "narrow", "of": "mse",
    "under_null": {"mean": 0.1}, "count": 3, "omega": 1.5, "threshold": 9,
    "coefficient": 2, "mean": 0.5,
    "model": "y[t] = a * u[t]", "shocks": {"u": "t", "v": "normal"}, "correlation": 0.5,
    "observe": "u[t]", "start": {"y": 1}, "parameters": {"a": 0.1}, "truths": {"mean": 1},
    "estimate": "mean(y^3)", "impulse": "y2", "response": "y1", "over": {"k": [10]}, "inner_B": 9,
    "statistic": {"formula": "y ~ x1 * (t > k)"}, "distribution": "logistic", "value": 1,
    "under": {"rho": 0.8}, "dgp": "garch", "T": 20,
}  # fmt: skip
OWN_OTHER = {
    ("fitted", "beta"): [1], ("scipy", "parameters"): {"scale": 2}, ("long_memory", "terms"): 0,
    ("overidentification", "terms"): 9, ("var", "max_order"): 1,
    ("fitted_regression", "formula"): "y ~ y[t-1]", ("fitted_regression", "caution"): 0.95,
}  # fmt: skip
# Choices that the product refuses here, by name, since they do not suit these studies.
REFUSED = [
    ("kernel", "blocks"),
    ("centre", "model"),
    *(("resample", each) for each in ("differences", "detrended", "recursive")),
]
# Spelling out what the default stands for here.
THE_DEFAULT = {
    ("type", "percentile_t"),
    ("resample", "pairs"),
    ("resample", "data"),
    ("centre", "sample"),
}


def other_values(part, field):
    _, choices, _ = alternatives(annotations_of(part)[field.name])
    others = [choice for choice in choices if choice != field.default]
    others = [choice for choice in others if (field.name, choice) not in THE_DEFAULT]
    if (part.name, field.name) in OWN_OTHER:
        return [OWN_OTHER[part.name, field.name]]
    if field.name == "formula":
        return ["y ~ x2" if part.name == "ols" else "y ~ x2 + x1 | x1 + x2 + x1^3"]
    if isinstance(field.default, bool):
        return [not field.default]
    if field.name in OTHER and (not choices or int in alternatives(field.type)[0]):
        return [*others, OTHER[field.name]]
    if choices:
        return others
    if isinstance(field.default, float):
        return [0.9 * field.default or 0.1]
    return [field.default + 1]


def result(keys):
    row, found = outcomes(replications=60, **keys)
    value = row.measure.evaluate(found[0], found[-1])
    truth = [found[0].truth or 0.0, value.value, value.mcse]
    return np.concatenate([truth, *found[0].per_replication().values()])


@pytest.fixture
def fixed_streams(monkeypatch):
    """Every field keys a random stream, so with the usual streams an idle one matters too."""

    def streams(self, numbers, resampler=None):
        return Streams.keyed([self.purpose, resampler is None], numbers)

    monkeypatch.setattr(Population, "streams", streams)
    monkeypatch.setattr(block_variance, "describe", lambda part: "fixed")


def test_an_unused_field_is_found_out(fixed_streams):
    @dataclass(frozen=True)
    class IdleAr1(Ar1):
        idle: int = 0

    @dataclass(frozen=True)
    class IdleWild(Wild):
        idle: int = 0

    for study, part in ((with_dgp, IdleAr1), (with_resampler, IdleWild)):
        assert np.array_equal(result(study(part(idle=1))), result(study(part())), equal_nan=True)


@pytest.mark.parametrize("part", [p for p in all_parts() if settable(p)], ids=lambda p: p.__name__)
def test_every_parameter_changes_the_result(part, fixed_streams):
    study = STUDIES.get(part.__name__) or STUDIES[role_of(part)]
    spec = {"name": part.name, **GIVEN.get(part.name, {})}
    for field in settable(part):
        if (part.name, field.name) in SOURCE_OF_DATA:
            continue
        given = spec | NEEDS.get((role_of(part), field.name), {})
        usual = result(study(given))
        for value in other_values(part, field):
            changed = study(given | {field.metadata.get("key", field.name): value})
            if (field.name, value) in REFUSED:
                with pytest.raises(InputError):
                    result(changed)
            else:
                assert not np.array_equal(result(changed), usual, equal_nan=True), changed
