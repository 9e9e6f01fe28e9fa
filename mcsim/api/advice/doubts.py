"""Signs that the simulation cannot vouch for a test, whatever its table says."""

from mcsim.api.advice.question import Question
from mcsim.api.advice.subject import Subject

_BIASED = 0.4  # standard deviations, at which a 5% test with the true variance rejects 7%
_STRONG, _FEW_CYCLES = 0.4, 12  # a seasonal autocorrelation, and a count


def doubts(subject: Subject) -> list[str]:
    """Those that override the table, for every test."""
    dynamics, found = subject.dynamics, []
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
    if dynamics.is_biased:
        found.append(
            "The residuals are autocorrelated, and a regressor moves with earlier errors, as a lag "
            "of y does. Least squares is then biased however long the sample, and no standard "
            "error "
            "repairs that. Add lags until the autocorrelation is gone."
        )
    elif left := dynamics.errors.dependence_left:
        found.append(
            f"No fitted process explains the {what}: after whitening, an autocorrelation of "
            f"{left[1]:.2f} is left at lag {left[0]}. Model it, as with that lag or seasonal "
            "dummies."
        )
    return found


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
