"""Running studies: take what the store has, compute the rest, and summarise."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from mcsim.common.files import require_writable
from mcsim.common.process_state import one_blas_thread
from mcsim.compose.config.settings import Execution
from mcsim.compose.design.design import Row
from mcsim.compose.design.study import CheckedStudy
from mcsim.errors import RunError, warn
from mcsim.run.aggregation import summarise
from mcsim.run.compiled_trials import check_compiled
from mcsim.run.dispatch import fill
from mcsim.run.header import functions_of, header_of
from mcsim.run.preflight import preflight
from mcsim.run.reservations import Reservation, store_locked
from mcsim.run.staleness import adopt, discard_stale, with_stored_sources
from mcsim.run.store import Store
from mcsim.run.summary_files import Saved, Summary, stored_header
from mcsim.run.work_plan import Needs, estimated_seconds, missing_work, needs_of, priced
from mcsim.run.workers import worker_count


class Run(NamedTuple):
    study: CheckedStudy
    summary: Summary
    counts: dict[int, int]  # replications of each cell
    store: Store
    seconds: dict[str, float]  # spent on simulating each of its populations, by key
    saved: Saved

    def in_full(self, rows: Sequence[Row], title: str | None) -> list[Row]:
        """The rows with p-values and intervals, after drawing any resamples that they lack."""
        whole = [row.in_full() for row in rows]
        needs = needs_of((row, self.counts[row.cell]) for row in whole)
        fill(needs, self.store, self.study.execution, title)
        return whole


def output_folder(study: CheckedStudy) -> Path:
    return Path(study.execution.output_dir).expanduser()


def _run_folder(study: CheckedStudy) -> Path:
    return output_folder(study) / "results" / study.name


def _store_of(study: CheckedStudy) -> Store:
    return Store(output_folder(study) / "results" / "store")


def run_studies(studies: Sequence[CheckedStudy], title: str | None) -> Iterator[Run]:
    """Run them, and save each one's summary.

    Cells that studies have in common are simulated once. They share the first one's settings.
    """
    store, execution = _store_of(studies[0]), studies[0].execution
    for place in (store.folder, output_folder(studies[0]) / "figures"):
        require_writable(place)
    for study in studies:
        require_writable(_run_folder(study))
        stored_header(_run_folder(study))

    needs = _first_needs(studies)
    with Reservation(store, [study.name for study in studies], needs) as reservation:
        fresh = reservation.fresh_store(start=execution.fresh)
        if fresh and not execution.fresh:
            warn("going on with the fresh=true run of this study that was stopped.")
        with advice_on_resuming(execution.fresh):
            simulation = _Simulation(store, fresh, execution, title)
            for study, counts, summary in simulation.of(studies, needs):
                with store_locked(store):
                    saved = _save(study, summary)
                keys = {row.case.population.key for row in study.design.rows}
                seconds = {key: simulation.spent[key] for key in keys if key in simulation.spent}
                yield Run(study, summary, counts, store, seconds, saved)
        reservation.finish()


def _save(study: CheckedStudy, summary: Summary) -> Saved:
    """Save the summary, unless it is only a view whose folder holds a run with another title.

    A view, such as the results at another level, must not replace a run that the user made.
    """
    stored = stored_header(_run_folder(study)) if study.revisited else None
    if stored and stored["presentation"]["title"] != study.presentation.title:
        return Saved([], None)
    return summary.save(_run_folder(study))


def begin_afresh(study: CheckedStudy) -> None:
    """Have the study's next run compute everything again, even if it is not told to."""
    store = _store_of(study)
    require_writable(store.folder)
    with Reservation(store, [study.name], _first_needs([study])) as reservation:
        reservation.fresh_store(start=True)


@contextmanager
def advice_on_resuming(fresh: bool) -> Iterator[None]:
    """Correct the advice in errors during a `fresh` run, which the same command would restart."""
    instead = "the command again without fresh=true"
    try:
        yield
    except RunError as error:
        if fresh:
            error.args = (str(error).replace("the same command", instead),)
        raise
    except KeyboardInterrupt as interruption:
        if fresh and not hasattr(interruption, "__notes__"):
            interruption.add_note(f"Finished work is kept: run {instead} to go on.")
        raise


class _Finished(NamedTuple):
    study: CheckedStudy
    counts: dict[int, int]
    summary: Summary


class _Simulation:
    """Computes what studies lack. With a `fresh` store, the main one changes only at the end."""

    def __init__(
        self, store: Store, fresh: Store | None, execution: Execution, title: str | None
    ) -> None:
        self.store, self.fresh, self.execution, self.title = store, fresh, execution, title
        self.working = fresh or store
        self.spent: Any = Counter()  # processor seconds, by population

    def of(self, studies: Sequence[CheckedStudy], needs: Needs) -> Iterable[_Finished]:
        if not studies[0].revisited:
            if any(function.compile for study in studies for function in study.design.functions):
                check_compiled(needs)
            discard_stale(needs, self.working)
            for study in studies:
                _announce_edits(study, _run_folder(study))
        self._fill(needs, studies, [_first_counts(study) for study in studies])
        if not self.fresh:
            return map(self._finished, studies)
        finished = [self._finished(study) for study in studies]
        studies, counts, _ = zip(*finished, strict=True)
        adopt(_needs(studies, counts, every_job=True), self.fresh, self.store)
        return finished

    def _finished(self, study: CheckedStudy) -> _Finished:
        counts = _first_counts(study)
        while True:
            if _resamples_raise(study, self.working):
                study = replace(study, design=study.design.in_full())
            else:
                may_reuse = not self.spent and not self.fresh
                summary = _summary(study, counts, self.working, may_reuse)
                more = _counts_for_target(study, counts, summary)
                if more == counts:
                    return _Finished(study, counts, summary)
                counts = more
            self._fill(_needs([study], [counts]), [study], [counts])

    def _fill(
        self, needs: Needs, studies: Sequence[CheckedStudy], counts: Sequence[dict[int, int]]
    ) -> None:
        if self.fresh:
            needs = with_stored_sources(needs, _needs(studies, counts, every_job=True), self.store)
        # Adding counters would drop a time of zero, which Windows' coarse clock gives brief work.
        self.spent.update(fill(needs, self.working, self.execution, self.title))


def _summary(study: CheckedStudy, counts: dict[int, int], store: Store, may_reuse: bool) -> Summary:
    """The saved summary if it is still current, and otherwise a new one.

    A study with a user's function is always summarised again, because the saved header cannot show
    whether that function would still give the same values.
    """
    if may_reuse and not study.design.functions:
        summary = Summary.if_current(_run_folder(study), header_of(study, counts))
        if summary:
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
    """Whether a user's function has failed in a bootstrap that stops early.

    An exception in any resample fails its replication. Stopping early could hide such a failure, so
    the study must then draw all its resamples.
    """
    return bool(study.design.functions) and any(
        "failure" in chunk.fields.get(job.key, ())
        for row in study.design.rows
        for job in row.case.method.jobs[1:]
        if job.stops_early
        for chunk in store.chunks(row.case.population.key)
    )


def estimated_time(studies: Sequence[CheckedStudy]) -> float:
    """Seconds of waiting for what is not yet stored, before any target_mcse adds to it."""
    store = _store_of(studies[0])
    if studies[0].execution.fresh:
        store = Store(store.folder / "empty")  # it is only looked at, so it is never made
    work = missing_work(_first_needs(studies), store)
    seconds = estimated_seconds(priced(work, preflight(work)))
    return seconds / worker_count(studies[0].execution.n_jobs)


def _first_counts(study: CheckedStudy) -> dict[int, int]:
    return dict.fromkeys((row.cell for row in study.design.rows), study.effort.first_replications)


def _first_needs(studies: Sequence[CheckedStudy]) -> Needs:
    return _needs(studies, [_first_counts(study) for study in studies])


def _needs(
    studies: Sequence[CheckedStudy], counts: Sequence[dict[int, int]], every_job: bool = False
) -> Needs:
    pairs = zip(studies, counts, strict=True)
    rows = ((row, own[row.cell]) for study, own in pairs for row in study.design.rows)
    return needs_of(rows, every_job)


def _counts_for_target(
    study: CheckedStudy, counts: dict[int, int], summary: Summary
) -> dict[int, int]:
    """The replications that each cell should have next, to reach `target_mcse`.

    They depend only on the cell's own outcomes so far, and never on timing, so a run is repeatable.
    """
    target, more = study.effort.target_mcse, dict(counts)
    for row, mcse in zip(study.design.rows, summary.table["mcse"], strict=True):
        count = counts[row.cell]
        mcse = mcse or row.measure.unseen_error(count, row.case.method.level)
        if target and mcse > target:
            wanted = 100 * math.ceil(count * min((mcse / target) ** 2 * 1.02, 10) / 100)
            more[row.cell] = max(more[row.cell], min(wanted, study.effort.max_replications))
    return more
