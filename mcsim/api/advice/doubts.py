"""Signs that the simulation cannot vouch for a test, whatever its table says."""

import numpy as np

from mcsim.api.advice.question import Question
from mcsim.api.advice.subject import Subject

_BIASED = 0.4  # standard deviations, at which a 5% test with the true variance rejects 7%
_NEAR_UNIT_ROOT = 5  # T(1 − ρ)
_STRONG, _FEW_CYCLES = 0.4, 12  # a seasonal autocorrelation, and a count


def doubts(question: Question) -> list[str]:
    """Those that override the table, for every test."""
    subject, dynamics, found = question.subject, question.subject.dynamics, []
    what = "residuals" if subject.is_regression else "data"
    if dynamics.errors is dynamics.unrestricted and dynamics.errors.looks_integrated:
        risk = (
            "the regression may be spurious"
            if subject.is_regression
            else "there is no mean to test"
        )
        found.append(
            f"The {what} look like a unit root, or too near one to tell. If it is one, {risk} and "
            "the simulated sizes are too small. Consider differences."
        )
    if _tests_a_unit_root(question):
        found.append(
            "The null hypothesis is a unit root, or near one. The fitted processes are less "
            "persistent, most of all where a test rejects wrongly, so the simulated sizes are too "
            "small. Use the statistic adf or dfgls in hypothesis_test."
        )
    if dynamics.is_biased:
        found.append(
            "The residuals are autocorrelated, and a regressor moves with earlier errors, as a lag "
            "of y does. Least squares is then biased however long the sample, and no standard "
            "error repairs that. Add lags until the autocorrelation is gone."
        )
    elif left := dynamics.errors.dependence_left:
        found.append(
            f"No fitted process explains the {what}: after whitening, an autocorrelation of "
            f"{left[1]:.2f} is left at lag {left[0]}. Model it, as with that lag or seasonal "
            "dummies."
        )
    return found


def _tests_a_unit_root(question: Question) -> bool:
    """Whether the null hypothesis all but fixes the sum of the lags of y, and at about one."""
    gap, weights = question.subject.dynamics.equation.gap_to_unit_root()
    if not weights.any():
        return False
    slopes = np.linalg.lstsq(question.weights.T, weights)[0]
    fixed_part = slopes @ question.weights
    gap_under_null = gap + slopes @ (question.estimates - np.array(question.null_value))
    is_fixed = fixed_part @ fixed_part > 0.9 * (weights @ weights)
    return bool(is_fixed and gap_under_null * len(weights) < _NEAR_UNIT_ROOT)


def bias_notes(question: Question) -> list[str]:
    """A test can seem to cope with a bias just when the sample understates that bias."""
    dynamics = question.subject.dynamics
    if not dynamics.horizon or dynamics.is_biased:
        return []
    ratios = abs(question.biases) / question.spreads
    if ratios.max() < _BIASED:
        return []
    worst = int(ratios.argmax())
    return [
        f"The estimate for {question.tested[worst].label} is biased by about "
        f"{question.biases[worst]:.2g}, or {ratios[worst]:.1f} standard deviations, because a "
        f"regressor moves with earlier errors. No test here fully allows for that."
    ]


def season_notes(subject: Subject) -> list[str]:
    """A test seems to cope with a strong season mostly where a few cycles understate it."""
    model = subject.dynamics.errors.likeliest
    if not model.season or model.ar[model.season - 1] < _STRONG:
        return []
    if (cycles := subject.rows // model.season) > _FEW_CYCLES:
        return []
    return [
        f"The errors have a strong season of {model.season} periods, and the data hold only "
        f"{cycles} cycles. So few cannot tell how long it lasts, and the true sizes may be well "
        "above those shown."
    ]
