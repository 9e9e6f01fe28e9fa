"""Looking again at a finished run, whose functions and files may have been edited since."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from mcsim.common.process_state import one_blas_thread
from mcsim.compose.design.design import Row
from mcsim.errors import RunError
from mcsim.run.aggregation import summarise
from mcsim.run.dispatch import fill
from mcsim.run.preflight import users_code
from mcsim.run.runner import Run, run_studies
from mcsim.run.staleness import changed_code
from mcsim.run.work_plan import Needs, missing_work, needs_of


def revised_run(run: Run, keys: Mapping[str, Any], title: str | None) -> Run:
    """The run with keys such as its level overridden, or the same run if they change nothing."""
    _detach_functions(run)
    keys = {**keys, "fresh": False, "output_dir": run.study.execution.output_dir}
    study = replace(run.study.revised(**keys), revisited=True)
    # Any change to the design would have added a suffix to the name.
    if study.name == run.study.name:
        return run
    _require_unchanged_functions(run, study.design.rows, title)
    (revised,) = run_studies([study], title)
    return revised


def rows_in_full(run: Run, rows: Sequence[Row], title: str | None) -> list[Row]:
    """The rows with p-values and intervals, as the run would have found them."""
    _detach_functions(run)
    _require_unchanged_functions(run, [row.in_full() for row in rows], title)
    return run.in_full(rows, title)


def _detach_functions(run: Run) -> None:
    for function in run.study.design.functions:
        function.detach()


def _require_unchanged_functions(run: Run, wanted: Sequence[Row], title: str | None) -> None:
    """Raise RunError if the user's functions no longer give the outcomes behind this run.

    The functions were copied as the run began, but the files that they read were not.
    """
    study, needs = run.study, _needs(run.study.design.rows, run)
    jobs = tuple((population.dgp, *counts) for population, counts in needs.items())
    names = {each.target for each in (*study.design.functions, *users_code(jobs))}
    if not names:
        return
    # What is stored can be served after an edit, but new outcomes must not be mixed with it.
    lacking = missing_work(_needs([*study.design.rows, *wanted], run), run.store)
    changed = changed_code(needs, run.store) if lacking or study.effort.target_mcse else set()
    if not changed:
        # A later run may have replaced the stored outcomes, or a prune may have removed them.
        fill(needs, run.store, study.execution, title)
        with one_blas_thread():
            again = summarise(study, run.counts, run.store).table
        if again["estimate"].equals(run.summary.table["estimate"]):
            return
    culprits = " or ".join(sorted({each.target for each in changed} or names))
    raise RunError(
        f"{culprits} no longer gives the outcomes behind these results: something that it reads "
        "has changed since. Undo that change, or run the study again."
    )


def _needs(rows: Sequence[Row], run: Run) -> Needs:
    most = max(run.counts.values())
    return needs_of((row, run.counts.get(row.cell, most)) for row in rows)
