"""The first samples of each DGP in a study: the very ones that a run would analyse."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mcsim.common.part import Array
from mcsim.compose.design.design import Design
from mcsim.compose.design.grid import described, matches
from mcsim.errors import require
from mcsim.parts.dgp.overflow import BrokenPaths
from mcsim.parts.population import Population
from mcsim.run.simulate import strict_and_single_threaded

MOST_VALUES = 20_000_000


class LabelledPopulation(NamedTuple):
    """A population, with the values of the axes that tell it from the study's others."""

    labels: dict[str, Any]
    population: Population


class Samples(NamedTuple):
    source: LabelledPopulation
    names: list[str]
    data: Array  # (variables, T, replications), NaN where a replication has no sample
    failures: dict[int, str]


def sources_of(design: Design, where: Mapping[str, Any]) -> list[LabelledPopulation]:
    """One for each population in the cells that `where` selects."""
    populations = {row.cell: row.case.population for row in design.rows}
    labels = {cell: design.cells[cell].labels for cell in populations}
    axes = list(design.grid.axes)
    for axis in reversed(design.grid.axes):
        rest, seen = [each for each in axes if each != axis], dict[Any, Population]()
        if axis != "T" and all(
            seen.setdefault(tuple(labels[cell][each] for each in rest), population) == population
            for cell, population in populations.items()
        ):
            axes = rest
    sources: dict[Population, LabelledPopulation] = {}
    for cell, population in populations.items():
        if population not in sources and matches(labels[cell], where):
            sources[population] = LabelledPopulation(
                {axis: labels[cell][axis] for axis in axes}, population
            )
    require(sources, f"no cell has {described(where)}. Use values from the grid.")
    return list(sources.values())


def samples_of(source: LabelledPopulation, count: int) -> Samples:
    dgp, T = source.population.dgp, source.population.T
    data = np.full((source.population.shape.variables, T, count), np.nan)
    failures, waiting = dict[int, str](), [range(count)]
    with strict_and_single_threaded():
        while waiting:
            numbers, causes = waiting.pop(), dict[int, str]()
            try:
                data[..., numbers] = dgp.simulate(source.population.streams(numbers), T)
                continue
            except BrokenPaths as broken:
                causes = {numbers[lane]: cause for lane, cause in broken.causes.items()}
            except MemoryError:
                raise
            except Exception as error:  # a user's function may fail now and then
                if len(numbers) == 1:
                    causes = {numbers[0]: f"{type(error).__name__}: {error}"}
            failures |= causes
            waiting += [range(each, each + 1) for each in numbers if each not in causes]
    return Samples(source, dgp.columns(T), data, dict(sorted(failures.items())))


def sample_frame(design: Design, count: int, where: Mapping[str, Any]) -> pd.DataFrame:
    sources = sources_of(design, where)
    size = sum(each.population.T * each.population.shape.variables for each in sources)
    require(count >= 1, f"replications = {count} is out of range. Use 1 or more.")
    require(
        count * size <= MOST_VALUES,
        f"that is more than {MOST_VALUES:,} values. Ask for fewer replications, or choose cells.",
    )
    frames = []
    for source in sources:
        samples, T = samples_of(source, count), source.population.T
        index = {"replication": np.repeat(range(count), T), "t": np.tile(range(1, T + 1), count)}
        columns = {
            f"{axis}_axis" if axis in index else axis: v for axis, v in source.labels.items()
        }
        columns |= index
        for name, values in zip(samples.names, samples.data, strict=True):
            if name != "t":  # a trend among the regressors is there already
                columns[f"{name}[t]" if name in columns else name] = values.T.ravel()
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True)
