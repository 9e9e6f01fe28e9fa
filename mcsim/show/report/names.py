"""What axes, values and measures are called, and what the measures mean."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from mcsim.compose.config.merge import as_list
from mcsim.show.report.maths import GREEK

# The label of each measure, and its definition unless the label says it all.
_MEASURES = {
    "rejection": ("Rejection rate", "the share of replications that reject the null hypothesis"),
    "coverage": ("Coverage", "the share of intervals that hold the true value"),
    "length": ("Mean length", "the mean distance between the ends of the interval"),
    "size_distortion": ("Size distortion", "|rejection rate/level − 1|"),
    "size_corrected_power": (
        "Size-corrected power",
        "the rejection rate with the critical value that gives exact size under the null",
    ),
    "reverse_corrected_power": (
        "Reverse-corrected power",
        "the share of p-values at or below the test’s actual size, which rewards over-rejection",
    ),
    "bias": ("Bias", "the mean of estimate − true value"),
    "mse": ("MSE", "the mean of (estimate − true value)²"),
    "rmse": ("RMSE", "the square root of the mean of (estimate − true value)²"),
    "median_bias": ("Median bias", "the median of estimate − true value"),
    "relative_mse": ("Relative MSE", "the mean of (estimate/true value − 1)²"),
    "mean": ("Mean", None),
    "sd": ("S.d.", "the standard deviation of the estimate over replications"),
    "mean_se": ("Mean s.e.", "the mean of the estimated standard error"),
    "sd_se": ("S.d. of s.e.", "the standard deviation of the estimated standard error"),
    "truth": ("True value", None),
}
_COMPARISONS = {
    "difference": "{of} minus that of {against}",
    "ratio": "{of} divided by that of {against}",
    "lower": "1 where {of} is below that of {against}, and otherwise 0",
}


def name_label(name: str, labels: Mapping[str, str]) -> str:
    """The label of an axis, method or measure: rho becomes $\\rho$, and theta1 $\\theta_1$."""
    if labels.get(name):
        return labels[name]
    if name == "block":
        return r"$\ell$"
    symbol = re.fullmatch(rf"({GREEK}|[A-Za-z])(\d|_\w)?", name)
    if not symbol:
        return name
    letter = f"\\{symbol[1]}" if len(symbol[1]) > 1 else symbol[1]
    return f"${letter}_{symbol[2][-1]}$" if symbol[2] else f"${letter}$"


def measure_label(name: str, labels: Mapping[str, str]) -> str:
    if name in labels or name in _MEASURES:
        return labels.get(name) or _MEASURES.get(name, (name,))[0]
    compared, _, comparison = name.rpartition("_")
    if compared and comparison in _COMPARISONS:
        return f"{measure_label(compared, labels)} {comparison}"
    summary, _, of = name.partition("_")
    if of and summary in ("mean", "sd"):
        return f"{_MEASURES[summary][0]} of {name_label(of, labels)}"
    if summary == "quantile" and re.fullmatch(r"[\d.e-]+", of):
        return f"{100 * float(of):g}% quantile"
    return name_label(name, labels)


def value_label(axis: str, value: Any, labels: Mapping[str, str]) -> str:
    if axis == "measure":
        return measure_label(value, labels)
    if isinstance(value, str):
        return labels.get(value, value)
    return (f"{value:.6g}" if isinstance(value, float) else str(value)).replace("-", "−")


def setting_label(axis: str, value: Any, labels: Mapping[str, str]) -> str:
    """`ρ = 0.5`, or just the value where that is a name."""
    shown = value_label(axis, value, labels)
    named = isinstance(value, str) and not re.fullmatch(r"[-\d.]+", value)
    return shown if named else f"{name_label(axis, labels)} = {shown}"


def settings_label(settings: Mapping[str, Any], labels: Mapping[str, str]) -> str:
    return ", ".join(setting_label(*pair, labels) for pair in settings.items())


def definitions(measures: Iterable[str], header: Mapping[str, Any]) -> list[str]:
    """A sentence for each of the measures whose label does not explain it."""
    labels, meanings = header["presentation"]["labels"], {}
    for name in measures:
        compared, _, comparison = name.rpartition("_")
        if compared and comparison in _COMPARISONS:
            against = _rival(comparison, header["study"])
            meanings[name] = _COMPARISONS[comparison].format(
                of=measure_label(compared, labels), against=labels.get(against, against)
            )
            name = compared
        if meaning := _MEASURES.get(name, ("", None))[1]:
            meanings[name] = meaning
    return [f"{measure_label(name, labels)}: {meaning}." for name, meaning in meanings.items()]


def measures_named(name: str, study: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The keys of each measure of that name, whether the study lists it or one of its methods."""
    owners = [study, *(each for each in study.get("methods", ()) if isinstance(each, dict))]
    listed = [each for owner in owners for each in as_list(owner.get("measures"))]
    return [each for each in listed if isinstance(each, dict) and each.get("name") == name]


def _rival(comparison: str, study: Mapping[str, Any]) -> str:
    rivals = {str(each.get("against")) for each in measures_named(comparison, study)}
    return rivals.pop() if len(rivals) == 1 else "the method that it is compared with"
