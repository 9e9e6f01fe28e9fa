"""What a test or an interval on one data set returns."""

from dataclasses import dataclass, field


class _Answer:
    def _repr_html_(self) -> str:
        from mcsim.show.report.notebook import text_html  # only a notebook pays for this import

        return text_html(repr(self))


@dataclass(frozen=True)
class TestResult(_Answer):
    """`estimate` and `se` are None for a joint or pure test, and `p_value` for an Edgeworth one."""

    __test__ = False  # not a test case, whatever pytest makes of its name
    method: str
    T: int
    statistic: float | None  # None if a function returns only a p-value or an interval
    p_value: float | None
    rejected: bool
    level: float
    estimate: float | None
    se: float | None
    bandwidth: float | None  # if a rule chose one
    # Of a regression: the terms, or the function of coefficients, that it is about.
    coefficient: str | None = field(default=None, compare=False)

    def __repr__(self) -> str:
        verdict = f"{'rejected' if self.rejected else 'not rejected'} at {self.level:.3g}"
        return _described(self, ("statistic", "p_value"), null=verdict)


@dataclass(frozen=True)
class Interval(_Answer):
    method: str
    T: int
    lower: float
    upper: float
    confidence: float
    estimate: float | None  # None if a function returns only the limits
    se: float | None
    bandwidth: float | None  # if a rule chose one
    # Of a regression: the terms, or the function of coefficients, that it is about.
    coefficient: str | None = field(default=None, compare=False)

    def __repr__(self) -> str:
        bounds, percent = f"[{self.lower:.5g}, {self.upper:.5g}]", 100 * self.confidence
        return _described(self, (), interval=f"{bounds} with {percent:.4g}% confidence")


def _described(answer: TestResult | Interval, more: tuple[str, ...], **conclusion: str) -> str:
    numbers = {name: getattr(answer, name) for name in ("estimate", "se", "bandwidth", *more)}
    shown = {name: f"{value:.5g}" for name, value in numbers.items() if value is not None}
    lines = [f"  {name:10} {text}" for name, text in (shown | conclusion).items()]
    subject = f" for {answer.coefficient}" if answer.coefficient else ""
    return "\n".join([f"{answer.method}{subject}, T = {answer.T}", *lines])
