"""What a test or an interval on one data set returns."""

from dataclasses import dataclass, field

# Tabulated distributions, such as fixed-b's, do not reach further into the tail.
_LEAST_P_VALUE = 1e-10


class _Answer:
    def _repr_html_(self) -> str:
        from mcsim.show.report.notebook import text_html  # only a notebook pays for this import

        return text_html(repr(self))


@dataclass(frozen=True)
class TestResult(_Answer):
    """The result of `hypothesis_test`. Printing it gives a short report.

    Attributes
    ----------
    method : str
        The names of the statistic and of the method.
    T : int
        The sample size.
    statistic : float or None
        The test statistic. It is None if your own function returns only a p-value or an interval.
    p_value : float or None
        It is None for a method that has only critical values, such as "edgeworth".
    rejected : bool
        Whether the null hypothesis is rejected at `level`.
    level : float
        The nominal level of the test.
    estimate, se : float or None
        The estimate and its standard error. A joint test has neither, nor has a test such as ADF.
    bandwidth : float or None
        What the data chose, if anything: the bandwidth, the lag order, the best value of `sup`,
        or else the block length.
    coefficient : str or None
        In a regression, the terms or the function of coefficients that it is about.

    Examples
    --------
    >>> import numpy as np
    >>> y = 0.3 + np.random.default_rng(0).standard_normal(100)
    >>> result = mcsim.hypothesis_test(y)
    >>> result.rejected, round(result.estimate, 3)
    (True, 0.381)
    """

    __test__ = False  # not a test case, whatever pytest makes of its name
    method: str
    T: int
    statistic: float | None
    p_value: float | None
    rejected: bool
    level: float
    estimate: float | None
    se: float | None
    bandwidth: float | None
    coefficient: str | None = field(default=None, compare=False)

    def __repr__(self) -> str:
        verdict = f"{'rejected' if self.rejected else 'not rejected'} at {self.level:.3g}"
        return _described(self, ("statistic", "p_value"), null=verdict)


@dataclass(frozen=True)
class Interval(_Answer):
    """The result of `confidence_interval`. Printing it gives a short report.

    Attributes
    ----------
    method : str
        The names of the statistic and of the method.
    T : int
        The sample size.
    lower, upper : float
        The limits. One of them is infinite if the interval is one-sided.
    confidence : float
        The nominal coverage, such as 0.95.
    estimate, se : float or None
        The estimate and its standard error, where the statistic gives them.
    bandwidth : float or None
        What a rule chose, if one did: the bandwidth, the lag order, or else the block length.
    coefficient : str or None
        In a regression, the terms or the function of coefficients that it is about.

    Examples
    --------
    >>> import numpy as np
    >>> y = 0.3 + np.random.default_rng(0).standard_normal(100)
    >>> interval = mcsim.confidence_interval(y)
    >>> round(interval.lower, 3), round(interval.upper, 3)
    (0.179, 0.583)
    """

    method: str
    T: int
    lower: float
    upper: float
    confidence: float
    estimate: float | None
    se: float | None
    bandwidth: float | None
    coefficient: str | None = field(default=None, compare=False)

    def __repr__(self) -> str:
        bounds, percent = f"[{self.lower:.5g}, {self.upper:.5g}]", 100 * self.confidence
        return _described(self, (), interval=f"{bounds} with {percent:.4g}% confidence")


def _described(answer: TestResult | Interval, more: tuple[str, ...], **conclusion: str) -> str:
    numbers = {name: getattr(answer, name) for name in ("estimate", "se", "bandwidth", *more)}
    shown = {name: f"{value:.5g}" for name, value in numbers.items() if value is not None}
    if (numbers.get("p_value") or 1) < _LEAST_P_VALUE:
        shown["p_value"] = f"< {_LEAST_P_VALUE:g}"
    lines = [f"  {name:10} {text}" for name, text in (shown | conclusion).items()]
    subject = f" for {answer.coefficient}" if answer.coefficient else ""
    return "\n".join([f"{answer.method}{subject}, T = {answer.T}", *lines])
