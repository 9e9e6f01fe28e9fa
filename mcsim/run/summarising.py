"""From stored outcomes to a study's summary."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from importlib import metadata
from itertools import islice
from platform import python_version
from typing import Any

import numpy as np
import pandas as pd

from mcsim.measures.estimate import Estimate
from mcsim.parts import describe, digest
from mcsim.run.curves import curves_of
from mcsim.run.reading import Read, read_rows
from mcsim.run.store import Store
from mcsim.run.summary import Summary, tidy
from mcsim.study import values
from mcsim.study.study import CheckedStudy
from mcsim.version import __version__

_COLUMNS = ["method", "measure", "estimate", "mcse", "replications", "failures"]
_FAILURES_LISTED = 1000  # for each cell and method; the summary counts them all
_UNDEFINED = Estimate(math.nan, settled_variance=math.nan)


def summarise(study: CheckedStudy, counts: Mapping[int, int], store: Store) -> Summary:
    design = study.design
    records: list[Any] = [None] * len(design.rows)
    averages, troubles = _Averages(study), _Troubles()
    for read in read_rows(design.rows, counts, store):
        row, estimate, count, failures = read.row, _UNDEFINED, 0, 0
        if read.outcomes is not None and (read.partner is not None or row.partner is None):
            with np.errstate(all="ignore"):
                estimate = row.measure.evaluate(read.outcomes, read.partner)
            count, failures = counts[row.cell], int(read.outcomes.failed.sum())
        records[read.position] = (
            row.cell,
            row.method,
            row.measure.label,
            estimate.value,
            estimate.mcse,
            count,
            failures,
        )
        averages.add(read, estimate, count, failures)
        troubles.add(read)
    return Summary(
        table=tidy(design, records, _COLUMNS),
        header=_header(study, counts),
        averages=averages.frame(),
        notes=tidy(design, sorted(troubles.notes), ["method", "kind", "count", "note"]),
        failures=tidy(design, sorted(troubles.failures), ["method", "replication", "cause"]),
        curves=curves_of(design, study.presentation.plot, counts, store),
    )


class _Averages:
    """Sums over the averaged axes. Errors are paired within a population, not across."""

    def __init__(self, study: CheckedStudy) -> None:
        self.design, self.over = study.design, study.average_over
        self.groups: dict[Any, dict[str, Any]] = {}
        self.open: dict[Any, Estimate] = {}
        self.population: Any = None

    def add(self, read: Read, estimate: Estimate, count: int, failures: int) -> None:
        if not self.over:
            return
        row = read.row
        if row.case.population != self.population:
            self._settle()
            self.population = row.case.population
        kept = [
            v for axis, v in self.design.cells[row.cell].labels.items() if axis not in self.over
        ]
        key = (*kept, row.method, row.measure.label)
        fresh = {
            "position": read.position,
            "sum": Estimate(0.0),
            "cells": 0,
            "count": 0,
            "failures": 0,
        }
        group = self.groups.setdefault(key, fresh)
        for name, amount in (("cells", 1), ("count", count), ("failures", failures)):
            group[name] += amount
        self.open[key] = self.open.get(key, Estimate(0.0)) + estimate

    def _settle(self) -> None:
        for key, estimate in self.open.items():
            self.groups[key]["sum"] += estimate.settled()
        self.open.clear()

    def frame(self) -> pd.DataFrame:
        if not self.over:
            return pd.DataFrame()
        self._settle()
        records = []
        for key, group in sorted(self.groups.items(), key=lambda item: item[1]["position"]):
            mean, cell = (
                group["sum"] * (1 / group["cells"]),
                self.design.rows[group["position"]].cell,
            )
            records.append(
                (cell, *key[-2:], mean.value, mean.mcse, group["count"], group["failures"])
            )
        return tidy(self.design, records, _COLUMNS).drop(columns=list(self.over))


class _Troubles:
    def __init__(self) -> None:
        self.notes: set[tuple[Any, ...]] = set()
        self.failures: set[tuple[Any, ...]] = set()

    def add(self, read: Read) -> None:
        row, place = read.row, (read.row.cell, read.row.method)
        reason = row.case.method.undefined or (row.partner and row.partner.method.undefined)
        if reason:
            self.notes.add((*place, "undefined", 0, reason))
        if read.outcomes is None:
            return
        if read.outcomes.degenerate:
            note = "resamples with a singular design, or a variance that is not positive"
            self.notes.add((*place, "degenerate", read.outcomes.degenerate, note))
        self.failures.update((*place, *cause) for cause in islice(read.causes(), _FAILURES_LISTED))


def _header(study: CheckedStudy, counts: Mapping[int, int]) -> dict[str, Any]:
    design = study.design
    level = study.config.get("level", 0.05)
    packages = (
        "numpy",
        "scipy",
        "numba",
        "pandas",
        "pyarrow",
        "matplotlib",
        "joblib",
        "hydra-core",
    )
    everything = [
        (
            design.cells[row.cell].labels,
            row.method,
            describe(row.measure, code=True),
            counts[row.cell],
            row.case.population.key,
            [job.key for job in row.case.method.jobs],
            describe(row.case.method.reference, code=True),
            row.case.method.null,
            row.case.method.tail,
            row.case.method.level,
        )
        for row in design.rows
    ]
    return {
        "name": study.name,
        "command": study.command,
        "study": study.resolved(),
        "seed": study.effort.seed,
        "level": None
        if isinstance(level, str) or "level" in design.grid.axes
        else values.real(level),
        "presentation": asdict(study.presentation),
        "fingerprint": digest([everything, study.average_over]),
        "versions": {"mcsim": __version__, "python": python_version()}
        | {name: metadata.version(name) for name in packages},
    }
