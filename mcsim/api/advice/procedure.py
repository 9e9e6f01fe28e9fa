"""`advise`: apply the candidates to the data, simulate them, and write down what was done."""

from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from mcsim.api.advice import rule
from mcsim.api.advice.answer import Advice, with_background
from mcsim.api.advice.candidates import Candidate, candidates
from mcsim.api.advice.doubts import doubts
from mcsim.api.advice.extremes import exactly_fitted
from mcsim.api.advice.question import Question, question_of
from mcsim.api.advice.written import folder_name, write_study, write_table
from mcsim.api.data import confidence_interval, hypothesis_test
from mcsim.common.files import require_writable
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
    coefficient: int | str | None = None,
    null_value: float = 0.0,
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
) -> Advice:
    """Which test of a mean, or of a coefficient in the regression of y on X, suits these data.

    `coefficient` is a column of X (the first by default), its number from 1, or `const`. `methods`
    replaces the usual candidates. `replications` are for each of ten fitted processes. The study,
    its data and the table are written to results/<name>. `na_values` lists the codes that mean
    missing. Incomplete rows inside the sample are refused, unless `missing` is "drop".

    >>> advise(inflation, unemployment).recommended
    """
    _require_single(
        null_value=null_value, level=level, tail=tail, replications=replications, seed=seed,
        n_jobs=n_jobs,
    )  # fmt: skip
    question = question_of(y, X, coefficient, null_value, level, tail, missing, na_values)
    counts = {"seed": seed} | ({} if replications is None else {"replications": replications})
    effort = construct(Effort, plain(counts))
    place = {"output_dir": str(output_dir), "n_jobs": plain(n_jobs)}
    construct(Execution, place)
    require(
        replications is None or effort.replications * question.level >= 10,
        f"replications = {replications} cannot measure a size of {question.level:g}. "
        f"Use at least {np.ceil(10 / question.level):.0f}.",
    )
    folder = Path(output_dir).expanduser() / "results" / folder_name(question, name)
    require_writable(folder)

    tried, notes = candidates(question.T, question.is_regression, methods), doubts(question)
    answers = {}
    refused: dict[str, list[str]] = {}  # the methods, by their reason
    for method, candidate in tried.items():
        try:
            with announcing(progress):
                answers[method] = _applied(candidate, question, effort.seed)
        except InputError as error:
            if methods is not None:
                raise InputError(f"{method}: {error}") from error.__cause__
            refused.setdefault(_reason(error, question), []).append(method)
    reasons = [f"{', '.join(names)}: {reason}" for reason, names in refused.items()]
    if not answers:
        raise InputError(reasons[0])
    notes += [f"Left out {reason}" for reason in reasons]

    usable = {method: tried[method] for method in answers}
    count = None if replications is None else effort.replications
    file, keys = write_study(folder, question, usable, count, effort.seed)
    (run,) = run_studies([load(file, place)], folder.name if progress else None)
    simulated = rule.performance(run.summary.table)
    recommended = rule.recommend(simulated, question.level)
    table = pd.DataFrame.from_dict(answers, "index").join(simulated).reset_index(names="method")
    write_table(folder, table, question, recommended)
    holds = bool(rule.holds(simulated.loc[recommended, "size"], question.level))
    notes += _failures(run.summary.table, recommended)
    advice = Advice(table, recommended, holds, tuple(notes), folder)
    return with_background(advice, question, usable[recommended], keys | place)


def _require_single(**keys: Any) -> None:
    """The command line reads 2,5 as a list, and there is no grid to put one in."""
    for key, value in plain(keys).items():
        if isinstance(value, list):
            numbers = all(isinstance(each, int | float) for each in value)
            fix = "Write a number without commas, as in 2.5 or 1000." if numbers else "Choose one."
            raise InputError(f"{key} takes one value, not {values.shown(value)}. {fix}")


def _applied(candidate: Candidate, question: Question, seed: int) -> dict[str, float]:
    y, *x = question.data.values
    X = np.transpose(x) if x else None
    keys: dict[str, Any] = {"statistic": question.statistic, "tail": question.tail, "seed": seed}
    # Caveats say in general that a method may fail. The simulation says by how much.
    with warnings_ignored(MethodWarning):
        keys |= {"method": candidate.keys, "check": False}
        test = hypothesis_test(y, X, null_value=question.null_value, level=question.level, **keys)
        interval = confidence_interval(y, X, confidence=1 - question.level, **keys)
    p_value = np.nan if test.p_value is None else test.p_value
    return {"p_value": p_value, "lower": interval.lower, "upper": interval.upper}


def _reason(error: InputError, question: Question) -> str:
    """A test can only list what may leave it without a value. Here the cause may be known."""
    if "has no value" in str(error) and (rows := exactly_fitted(question)):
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
