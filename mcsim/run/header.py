"""The metadata of a summary: what was run, by which command, and with which versions."""

import hashlib
from collections.abc import Mapping
from dataclasses import asdict
from functools import cache
from importlib import metadata
from pathlib import Path
from platform import python_version
from typing import Any

import pandas as pd

from mcsim.common.part import DEFAULT_LEVEL, describe, digest
from mcsim.compose.design import values
from mcsim.compose.design.design import Row
from mcsim.compose.design.study import CheckedStudy
from mcsim.parts.method import Method
from mcsim.run.alternatives import false_nulls
from mcsim.version import __version__

_PACKAGES = ("numpy", "scipy", "numba", "pandas", "pyarrow", "matplotlib", "joblib", "hydra-core")


def header_of(study: CheckedStudy, counts: Mapping[int, int]) -> dict[str, Any]:
    level = study.config.get("level", DEFAULT_LEVEL)
    level_varies = isinstance(level, str) or "level" in study.design.grid.axes
    versions = {name: metadata.version(name) for name in _PACKAGES}
    return {
        "name": study.name,
        "command": study.command,
        "study": study.resolved(),
        "seed": study.effort.seed,
        "level": None if level_varies else values.real(level),
        "false_nulls": false_nulls(study.design),
        "presentation": asdict(study.presentation),
        "fingerprint": _fingerprint(study, counts),
        "functions": functions_of(study),
        "basis": digest([_source_code(), [_beyond_outcomes(row) for row in study.design.rows]]),
        "versions": {"mcsim": __version__, "python": python_version(), **versions},
    }


def sources_of(study: CheckedStudy) -> pd.DataFrame:
    """The keys of the populations and jobs that the summary may have been read from."""
    cases: list[Any] = [
        case for row in study.design.rows for case in (row.case, row.partner) if case
    ]
    cases += [method.null_draws[:2] for _, method in cases if method.null_draws]
    source_keys = cache(lambda job: [source.key for source in job.sources])  # many are equal
    keys = {
        (population.key, key)
        for population, method in cases
        for job in method.stored_jobs
        for key in source_keys(job)
    }
    return pd.DataFrame(sorted(keys), columns=["population", "job"])


@cache
def _source_code() -> str:
    files = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.blake2b(b"".join(file.read_bytes() for file in files), digest_size=8).hexdigest()


def _beyond_outcomes(row: Row) -> Any:
    """What else decides a row, and is not in the fingerprint."""
    partner = row.partner and (
        row.partner.population.key,
        describe(row.partner.method.reference),
        row.partner.method.null,
        [job.key for job in row.partner.method.jobs],
    )
    return row.case.method.truth, row.case.method.null_value, partner


def functions_of(study: CheckedStudy) -> list[list[str]]:
    """The name of each of the user's functions, with the digest of its code."""
    return [list(pair) for pair in sorted({(f.target, f.code) for f in study.design.functions})]


def _fingerprint(study: CheckedStudy, counts: Mapping[int, int]) -> str:
    """Stands for everything that decides the summary's numbers."""
    # The same parts, and equal jobs, recur in many rows.
    used = (part for row in study.design.rows for part in (row.measure, row.case.method.reference))
    parts = {id(part): part for part in used}
    described = {number: describe(part, code=True) for number, part in parts.items()}
    known: dict[Any, list[str]] = {}

    def keys_in_full(method: Method) -> list[str]:
        if (key := (method.jobs, method.intervals)) not in known:
            known[key] = [job.key for job in method.in_full().jobs]
        return known[key]

    rows = [
        (
            study.design.cells[row.cell].labels,
            row.method,
            described[id(row.measure)],
            counts[row.cell],
            row.case.population.key,
            keys_in_full(row.case.method),
            described[id(row.case.method.reference)],
            row.case.method.null,
            row.case.method.tail,
            row.case.method.level,
        )
        for row in study.design.rows
    ]
    return digest([rows, study.average_over])
