"""Signs in the data that the simulation cannot vouch for any test, whatever its table says."""

from mcsim.api.advice.subject import Subject


def doubts(subject: Subject) -> list[str]:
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
