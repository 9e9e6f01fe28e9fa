"""A look at a study's data: a few paths of each variable, beside its autocorrelations."""

import textwrap
from collections.abc import Mapping, Sequence

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mcsim.common.part import Array
from mcsim.run.first_samples import Samples
from mcsim.show.report.canvas import COLOURS, STYLE, WIDTH
from mcsim.show.report.names import settings_label
from mcsim.show.report.text import for_matplotlib

_PATHS, _MOST_LAGS = 3, 20


def autocorrelations(paths: Array, lags: int) -> Array:
    """Each path's sample autocorrelations at lags 1, 2, ..., averaged over the paths that vary."""
    varying = paths[:, np.isfinite(paths).all(axis=0) & (paths != paths[0]).any(axis=0)]
    if not varying.size:
        return np.full(lags, np.nan)
    deviations = varying - varying.mean(axis=0)
    products = [(deviations[lag:] * deviations[:-lag]).sum(axis=0) for lag in range(1, lags + 1)]
    return (np.array(products) / (deviations**2).sum(axis=0)).mean(axis=1)


def sample_figure(
    drawn: Sequence[Samples], rows: int, title: str, labels: Mapping[str, str], notes: list[str]
) -> Figure:
    """A row for each variable of each DGP, up to `rows`."""
    shown = [(samples, row) for samples in drawn for row in range(len(samples.names))][:rows]
    notes = [
        "Left: the first replications. Right: the mean of the sample autocorrelations (bars), "
        "which is biased in short or persistent series, and the true ones where known (circles).",
        *notes,
    ]
    lines = textwrap.wrap(" ".join(notes), 135)
    foot = 0.14 * len(lines) + 0.1
    height = 1.45 * len(shown) + 0.6 + foot
    with matplotlib.rc_context(STYLE):
        figure = Figure(figsize=(WIDTH, height))
        figure.set_layout_engine("constrained", rect=(0, foot / height, 1, 1 - foot / height))
        grid = figure.subplots(len(shown), 2, squeeze=False, width_ratios=(2.4, 1))
        for (left, right), (samples, row) in zip(grid, shown, strict=True):
            setting = settings_label(samples.source.labels, labels)
            heading = setting if "$" in setting else textwrap.shorten(setting, 80, placeholder=" …")
            left.set_title(for_matplotlib(heading if row == 0 else ""), loc="left")
            _draw_paths(left, samples, row)
            _draw_autocorrelations(right, samples, row)
        grid[0, 1].set_title("Autocorrelation")
        grid[-1, 0].set_xlabel("$t$")
        grid[-1, 1].set_xlabel("Lag")
        figure.align_ylabels()
        figure.suptitle(for_matplotlib(title), size=11)
        figure.text(0.01, 0.06 / height, "\n".join(lines), size=8, va="bottom", parse_math=False)
    return figure


def _draw_paths(axes: Axes, samples: Samples, row: int) -> None:
    _, T, count = samples.data.shape
    working = [number for number in range(count) if number not in samples.failures]
    for colour, number in zip(COLOURS, working[:_PATHS], strict=False):
        axes.plot(range(1, T + 1), samples.data[row, :, number], color=colour, linewidth=0.7)
    if not working:
        axes.text(0.5, 0.5, "Every replication failed", ha="center", transform=axes.transAxes)
        axes.set_yticks([])
    axes.set_xlim(1, T)
    axes.set_ylabel(textwrap.fill(samples.names[row], 18, max_lines=2), parse_math=False)


def _draw_autocorrelations(axes: Axes, samples: Samples, row: int) -> None:
    variables, T, _ = samples.data.shape
    count = min(_MOST_LAGS, max(T // 4, 1))
    lags, found = np.arange(1, count + 1), autocorrelations(samples.data[row], count)
    axes.bar(lags, found, width=0.6, color=COLOURS[1])
    gamma = samples.source.population.dgp.truth("autocovariances", count + 1)
    if np.shape(gamma) == (count + 1, variables, variables):
        gamma = gamma[:, row, row]
    elif variables > 1:
        gamma = None
    lowest = np.nan_to_num(found).min()
    if np.shape(gamma) == (count + 1,) and gamma[0] > 0:
        axes.plot(lags, gamma[1:] / gamma[0], "o", color="k", markerfacecolor="w", markersize=3)
        lowest = min(lowest, gamma.min() / gamma[0])
    axes.axhline(0, color="k", linewidth=0.6)
    axes.set(xlim=(0.3, count + 0.7), ylim=(min(lowest - 0.1, -0.25), 1.05))
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
