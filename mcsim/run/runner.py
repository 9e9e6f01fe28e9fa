"""Running studies: take what the store has, compute the rest, and summarise."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from mcsim.common.files import require_writable
from mcsim.common.process_state import one_blas_thread
from mcsim.compose.design.design import Row
from mcsim.compose.design.study import CheckedStudy
from mcsim.errors import warn
from mcsim.run.aggregation import summarise
from mcsim.run.compiled_trials import check_compiled
from mcsim.run.dispatch import fill
from mcsim.run.header import functions_of, header_of
from mcsim.run.preflight import preflight
from mcsim.run.staleness import discard_all, discard_stale
from mcsim.run.store import Store
from mcsim.run.summary_files import Summary, stored_header
from mcsim.run.work_plan import Needs, estimated_seconds, missing_work, needs_of, priced
from mcsim.run.workers import worker_count


class Run(NamedTuple):
    study: CheckedStudy
    summary: Summary
    counts: dict[int, int]  # replications of each cell
    store: Store
    seconds: dict[str, float]  # spent on simulating each of its populations, by key

    def in_full(self, rows: Sequence[Row], title: str | None) -> list[Row]:
        """The rows with p-values and intervals, after drawing any resamples that they lack."""
        whole = [row.in_full() for row in rows]
        needs = needs_of((row, self.counts[row.cell]) for row in whole)
        fill(needs, self.store, self.study.execution, title)
        return whole


def output_folder(study: CheckedStudy) -> Path:
    return Path(study.execution.output_dir).expanduser()


def run_studies(studies: Sequence[CheckedStudy], title: str | None) -> Iterator[Run]:
    """Cells that studies have in common are simulated once. They share the first one's settings."""
    folder = output_folder(studies[0])
    store = Store(folder / "results" / "store")
    for place in (store.folder, folder / "figures"):
        require_writable(place)
    for study in studies:
        require_writable(folder / "results" / study.name)
        stored_header(folder / "results" / study.name)

    counts, execution = [_first_counts(study) for study in studies], studies[0].execution
    needs = _needs(studies, counts)
    if not studies[0].revisited:
        if any(function.compile for study in studies for function in study.design.functions):
            check_compiled(needs)
        (discard_all if execution.fresh else discard_stale)(needs, store)
        for study in studies:
            _announce_edits(study, folder / "results" / study.name)
    spent = fill(needs, store, execution, title)
    for study, own in zip(studies, counts, strict=True):
        while True:
            if _resamples_raise(study, store):
                study = replace(study, design=study.design.in_full())
            else:
                summary = _summary(study, own, store, may_reuse=not spent)
                more = _counts_for_target(study, own, summary)
                if more == own:
                    break
                own = more
            spent += fill(_needs([study], [own]), store, execution, title)
        keys = {row.case.population.key for row in study.design.rows}
        yield Run(study, summary, own, store, {key: spent[key] for key in keys if key in spent})


def _summary(study: CheckedStudy, counts: dict[int, int], store: Store, may_reuse: bool) -> Summary:
    """No header can vouch for a user's measure, or for outcomes that were just computed."""
    if may_reuse and not study.design.functions:
        folder = output_folder(study) / "results" / study.name
        if summary := Summary.if_current(folder, header_of(study, counts)):
            return summary
    with one_blas_thread():
        return summarise(study, counts, store)


def _announce_edits(study: CheckedStudy, folder: Path) -> None:
    before = (stored_header(folder) or {}).get("functions", [])
    now = functions_of(study)
    edited = {name for name, code in now if [name, code] not in before} & dict(before).keys()
    for name in sorted(edited):
        warn(f"{name} has changed since the last run, so its outcomes from then are not used.")


def _resamples_raise(study: CheckedStudy, store: Store) -> bool:
    """An exception in any resample fails its replication, so then none may be left undrawn."""
    return bool(study.design.functions) and any(
        "failure" in chunk.fields.get(job.key, ())
        for row in study.design.rows
        for job in row.case.method.jobs[1:]
        if getattr(job, "keep", None) == "decision"
        for chunk in store.chunks(row.case.population.key)
    )


def estimated_time(studies: Sequence[CheckedStudy]) -> float:
    """Seconds of waiting for what is not yet stored, before any target_mcse adds to it."""
    store = Store(output_folder(studies[0]) / "results" / "store")
    work = missing_work(_needs(studies, [_first_counts(study) for study in studies]), store)
    seconds = estimated_seconds(priced(work, preflight(work)))
    return seconds / worker_count(studies[0].execution.n_jobs)


def _first_counts(study: CheckedStudy) -> dict[int, int]:
    return dict.fromkeys((row.cell for row in study.design.rows), study.effort.first_replications)


def _needs(studies: Sequence[CheckedStudy], counts: Sequence[dict[int, int]]) -> Needs:
    pairs = zip(studies, counts, strict=True)
    return needs_of((row, own[row.cell]) for study, own in pairs for row in study.design.rows)


def _counts_for_target(
    study: CheckedStudy, counts: dict[int, int], summary: Summary
) -> dict[int, int]:
    """Each step depends only on the cell's own outcomes so far, never on timing."""
    target, more = study.effort.target_mcse, dict(counts)
    for row, mcse in zip(study.design.rows, summary.table["mcse"], strict=True):
        count = counts[row.cell]
        mcse = mcse or row.measure.unseen_error(count, row.case.method.level)
        if target and mcse > target:
            wanted = 100 * math.ceil(count * min((mcse / target) ** 2 * 1.02, 10) / 100)
            more[row.cell] = max(more[row.cell], min(wanted, study.effort.max_replications))
    return more
