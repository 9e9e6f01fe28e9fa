"""`sample`: seeing a study's data before running it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from mcsim.cli.run_study import named_study
from mcsim.common.files import require_writable, write_atomically
from mcsim.common.spellings import spelt
from mcsim.compose.config.compose import composing
from mcsim.compose.design.grid import described
from mcsim.compose.design.study import CheckedStudy
from mcsim.errors import InputError, require
from mcsim.run.first_samples import Samples, samples_of, sources_of
from mcsim.run.runner import output_folder
from mcsim.show.report import terminal
from mcsim.show.report.figures import rendered
from mcsim.show.report.sample_figure import autocorrelations, sample_figure
from mcsim.show.report.tables import TableCells

_MOST_ROWS, _REPLICATIONS, _VALUES = 12, 200, 1_000_000


def sample_command(words: list[str], options: dict[str, Any]) -> None:
    require(
        options and not words,
        "sample needs a study. Write python -m mcsim sample experiment=NAME.",
    )
    picks = [key for key in options if key.startswith("cell.")]
    where = {spelt(key.removeprefix("cell.")): options.pop(key) for key in picks}
    study = _draft(options)
    folder = output_folder(study) / "figures"
    require_writable(folder)
    sources, notes = sources_of(study.design, where), []
    widest = max(source.population.shape.variables for source in sources)
    if len(sources) > (room := max(_MOST_ROWS // widest, 1)):
        notes.append(
            f"Showing {room} of {len(sources):,} DGPs; choose others with cell.AXIS=VALUE."
        )
        sources = [sources[i] for i in np.linspace(0, len(sources) - 1, room).round().astype(int)]
    if widest > _MOST_ROWS:
        notes.append(f"The figure has the first {_MOST_ROWS} of {widest} variables.")
    longest = max(source.population.T for source in sources)
    count = min(_REPLICATIONS, max(_VALUES // (longest * widest), 3))
    drawn = [samples_of(source, count) for source in sources]
    notes.insert(0, f"{count} replications of each DGP.")
    if failed := [samples for samples in drawn if samples.failures]:
        total, first = sum(len(samples.failures) for samples in failed), failed[0]
        cause = next(iter(first.failures.values()))
        notes.append(f"{total:,} failed; the first, at {described(first.source.labels)}: {cause}.")
    title, labels = f"Samples of {study.name}", study.presentation.labels
    print(terminal.plain(_moments(drawn, study.name, title, notes)))
    figure = sample_figure(drawn, _MOST_ROWS, title, labels, notes)
    paths = [folder / f"{study.name}_sample.{suffix}" for suffix in ("png", "pdf")]
    written = [write_atomically(path, rendered(figure, path.suffix[1:])) for path in paths]
    print("\nWrote:", *written, sep="\n  ")


def _draft(options: dict[str, Any]) -> CheckedStudy:
    """A model can be looked at before its true value is stated."""
    try:
        return named_study(options)
    except InputError:
        with suppress(InputError):
            study = named_study(options, {"null_value": 0, "measures": ["mean"]})
            with composing(options.pop("experiment", None), [options]) as composed:
                return replace(study, name=composed.name)
        raise


def _moments(drawn: Sequence[Samples], run: str, title: str, notes: list[str]) -> TableCells:
    rows: list[tuple[str, ...]] = []
    cells = []
    for samples in drawn:
        mean = samples.source.population.dgp.truth("mean") if len(samples.names) == 1 else None
        for name, paths in zip(samples.names, samples.data, strict=True):
            kept = paths[:, np.isfinite(paths).all(axis=0)]
            moments = [kept.mean(), kept.std(), *autocorrelations(kept, 1)] if kept.size else []
            rows.append((described(samples.source.labels), name))
            true_mean = np.nan if mean is None else np.ravel(mean)[0]
            cells.append([_shown(each) for each in (true_mean, *(moments or [np.nan] * 3))])
    headings = "True mean", "Mean", "Standard deviation", "Autocorrelation"
    columns: list[tuple[str, ...]] = [(each,) for each in headings]
    return TableCells(run, title, ["DGP", "Variable"], columns, rows, cells, notes=notes)


def _shown(value: float) -> str:
    if np.isnan(value):
        return "–"
    return f"{value:.3f}" if 1e-3 <= abs(value) < 1e6 else f"{value:.2g}"
