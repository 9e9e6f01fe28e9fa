"""`advise`: apply the candidates to the data, simulate them, and write down what was done."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from mcsim.api.advice import rule
from mcsim.api.advice.answer import Advice, advice_from
from mcsim.api.advice.doubts import bias_notes, doubts, season_notes
from mcsim.api.advice.extremes import exactly_fitted, extremes
from mcsim.api.advice.finding import Finding
from mcsim.api.advice.question import Question, question_of
from mcsim.api.advice.subject import Subject, subject_of
from mcsim.api.advice.written import folder_name, write_study, write_table
from mcsim.api.candidates import Candidate
from mcsim.api.data import confidence_interval, hypothesis_test
from mcsim.common.files import require_writable, write_atomically
from mcsim.common.part import DEFAULT_LEVEL, Tail
from mcsim.common.process_state import in_turn, warnings_ignored
from mcsim.compose.config.layers import plain
from mcsim.compose.config.settings import Effort, Execution
from mcsim.compose.design import values
from mcsim.compose.design.build import construct
from mcsim.compose.design.study import load
from mcsim.errors import InputError, MethodWarning, require
from mcsim.numerics.lanes.compile_time import announcing
from mcsim.run.runner import run_studies


@in_turn
def advise(
    y: Any,
    X: Any = None,
    *,
    coefficient: Any = None,
    null_value: float | Sequence[float] = 0.0,
    level: float = DEFAULT_LEVEL,
    tail: Tail = "two_sided",
    methods: Any = None,
    replications: int | None = None,
    seed: int = 0,
    name: str | None = None,
    output_dir: str | Path = ".",
    n_jobs: int = -1,
    progress: bool = True,
    missing: Literal["refuse", "drop"] = "refuse",
    na_values: Any = (),
    data: Any = None,
    date: str | None = None,
    sheet: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
) -> Advice:
    """Which test of a mean, or of a regression's coefficients, suits these data.

    Each candidate test is applied to the data, and simulated on ten processes fitted to them.

    Parameters
    ----------
    y : array, series, formula or fitted model
        The series, a formula such as "y ~ x + y[t-1]", or a regression that statsmodels fitted by
        OLS.
    X : array or frame, optional
        The regressors, if `y` is a series. A constant is added.
    coefficient : str, int or list, optional
        A regressor (the first by default), its number from 1, "const", or a function such as
        "b2 / (1 - b1)". A list or a range is tested jointly, and "all" advises on each.
    null_value : float or list
        The value under the null hypothesis, or one for each restriction.
    level : float
        The nominal level, from 0.005 to 0.25.
    tail : str
        "two_sided", "equal_tailed", "left" or "right".
    methods : list, optional
        Replaces the usual candidates. It takes their names, and whatever a study's `methods` does.
    replications : int, optional
        For each fitted process. The default is 25 / level, and at least 500.
    seed : int
        The seed of the simulation and of the bootstraps.
    name, output_dir : str
        The study, its data and the table are written to <output_dir>/results/<name>.
    n_jobs : int
        The number of workers, or -1 for every core.
    progress : bool
        Whether to show the progress.
    missing : str
        Incomplete rows inside the sample are refused, unless this is "drop".
    na_values : list
        The codes that mean missing.
    data : frame, dict or path
        The variables of a formula.
    date : str, optional
        The column of dates in `data`, or in the frame of a fit.
    sheet, decimal : str, optional
        A workbook's sheet, and "point" or "comma", where a file leaves them open.

    Returns
    -------
    Advice
        Printing it gives the recommendation, the doubts and the table.

    Examples
    --------
    >>> import numpy as np
    >>> y = np.random.default_rng(0).standard_normal(80)
    >>> advice = mcsim.advise(y, methods=["white"], replications=200, n_jobs=1, progress=False)
    >>> advice.recommended, advice.holds
    ('white', True)
    >>> mcsim.hypothesis_test(y, method=advice.method).rejected
    False
    """
    _require_single(level=level, tail=tail, replications=replications, seed=seed, n_jobs=n_jobs)
    subject = subject_of(
        y, X, data, missing=missing, na_values=na_values, date=date, sheet=sheet, decimal=decimal
    )
    on_all = isinstance(coefficient, str) and coefficient == "all" and "all" not in subject.names
    questions = [
        question_of(subject, each, null_value, level, tail)
        for each in (_every_coefficient(subject) if on_all else [coefficient])
    ]
    level = questions[0].level
    counts = {"seed": seed} | ({} if replications is None else {"replications": replications})
    effort = construct(Effort, plain(counts))
    place = {"output_dir": str(output_dir), "n_jobs": plain(n_jobs)}
    construct(Execution, place)
    require(
        replications is None or effort.replications * level >= 10,
        f"replications = {replications} cannot measure a size of {level:g}. "
        f"Use at least {np.ceil(10 / level):.0f}.",
    )
    results = Path(output_dir).expanduser() / "results"
    folders = [results / folder_name(question, name, on_all) for question in questions]
    require_writable(folders[0])
    with announcing(progress):
        applied = [_all_applied(question, methods, effort.seed) for question in questions]

    count, findings = None if replications is None else effort.replications, []
    for question, folder, (usable, answers, left_out) in zip(
        questions, folders, applied, strict=True
    ):
        file, keys = write_study(folder, question, usable, count, effort.seed)
        (run,) = run_studies([load(file, place)], folder.name if progress else None)
        simulated = rule.performance(run.summary.table)
        best = rule.recommend(simulated, level)
        table = answers.join(simulated).reset_index(names="method")
        write_table(folder, table, question, best)
        failures = _failures(run.summary.table, best)
        notes = (
            *bias_notes(question),
            *season_notes(subject),
            *extremes(question),
            *left_out,
            *failures,
        )
        findings.append(
            Finding(
                question,
                table,
                best,
                usable[best],
                tuple(doubts(question)),
                notes,
                folder,
                keys | place,
            )
        )
    advice = advice_from(findings)
    write_atomically(advice.folder / "coefficients.tex", advice.to_latex().encode())
    return advice


def _every_coefficient(subject: Subject) -> list[Any]:
    if not subject.is_regression:
        return [None]
    return [
        *(f"b{number}" for number in range(1, len(subject.terms))),
        *["const"] * subject.has_constant,
    ]


def _all_applied(
    question: Question, methods: Any, seed: int
) -> tuple[dict[str, Candidate], pd.DataFrame, list[str]]:
    """The candidates that serve these data, their results, and notes on those that do not."""
    tried, answers = question.candidates(methods), {}
    refused: dict[str, list[str]] = {}  # the methods, by their reason
    for method, candidate in tried.items():
        try:
            answers[method] = _applied(candidate, question, seed)
        except InputError as error:
            if methods is not None:
                raise InputError(f"{method}: {error}") from error.__cause__
            refused.setdefault(_reason(error, question), []).append(method)
    if not answers:
        raise InputError(next(iter(refused)))
    notes = [f"Left out {', '.join(names)}: {reason}" for reason, names in refused.items()]
    usable = {method: tried[method] for method in answers}
    return usable, pd.DataFrame.from_dict(answers, "index"), notes


def _require_single(**keys: Any) -> None:
    """The command line reads 2,5 as a list, and there is no grid to put one in."""
    for key, value in plain(keys).items():
        if isinstance(value, list):
            numbers = all(isinstance(each, int | float) for each in value)
            fix = "Write a number without commas, as in 2.5 or 1000." if numbers else "Choose one."
            raise InputError(f"{key} takes one value, not {values.shown(value)}. {fix}")


def _applied(candidate: Candidate, question: Question, seed: int) -> dict[str, float]:
    subject = question.subject
    data = dict(zip(subject.headers, subject.data.values, strict=True))
    keys: dict[str, Any] = {"statistic": question.statistic, "tail": question.tail, "seed": seed}
    keys |= {"method": candidate.keys, "check": False, "data": data, "date": "none"}
    lower = upper = np.nan
    # Caveats say in general that a method may fail. The simulation says by how much.
    with warnings_ignored(MethodWarning):
        test = hypothesis_test(null_value=list(question.null_value), level=question.level, **keys)
        is_for_one_null = (
            candidate.keys.get("impose_null") or candidate.keys.get("residuals") == "restricted"
        )
        if not question.is_joint and not is_for_one_null:
            interval = confidence_interval(confidence=1 - question.level, **keys)
            lower, upper = interval.lower, interval.upper
    p_value = np.nan if test.p_value is None else test.p_value
    return {"p_value": p_value, "lower": lower, "upper": upper}


def _reason(error: InputError, question: Question) -> str:
    """A test can only list what may leave it without a value. Here the cause may be known."""
    if "has no value" in str(error) and (rows := exactly_fitted(question.subject)):
        return (
            f"the regressors fit {rows[0]} exactly, as a dummy for one date does. HC3 needs "
            "a residual there."
        )
    return str(error)


def _failures(summary: pd.DataFrame, method: str) -> list[str]:
    rows = summary[summary["method"] == method]
    share = rows["failures"].sum() / rows["replications"].sum()
    note = f"{method} had no value in {share:.0%} of the simulated samples, which its size omits."
    return [note] if share >= 0.01 else []
