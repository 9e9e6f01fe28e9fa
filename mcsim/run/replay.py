"""One replication again, alone and in this process, with nothing caught."""

from collections.abc import Iterator, Mapping
from typing import Any

from mcsim.compose.config import limits
from mcsim.compose.design.grid import described
from mcsim.compose.design.study import CheckedStudy
from mcsim.errors import require, unknown
from mcsim.run.simulate import Task, evaluate, simulate, strict_and_single_threaded

_MOST_CELLS = 100


def replay(
    study: CheckedStudy, replication: int, where: Mapping[str, Any]
) -> Iterator[dict[str, Any]]:
    """The outcomes of each cell and method that `where` (axes, and `method`) selects."""
    design = study.design
    require(
        0 <= replication < limits.REPLICATIONS,
        f"replication = {replication} does not exist. They count from 0.",
    )
    if isinstance(where.get("method"), str) and where["method"] not in design.recipes:
        raise unknown("method", where["method"], design.recipes)
    rows = {(row.cell, row.method): row for row in design.rows_at(where)}
    require(rows, f"no cell has {described(where)}. Copy the values from failures.parquet.")
    require(
        len({cell for cell, _ in rows}) <= _MOST_CELLS,
        f"that is more than {_MOST_CELLS} cells. "
        f"Choose one, as in {described(design.cells[0].labels).replace(',', '')}.",
    )
    for row in rows.values():
        population, method = row.in_full().case
        place = design.cells[row.cell].labels | {"method": row.method}
        if method.undefined:
            yield place | {"undefined": method.undefined}
            continue
        with strict_and_single_threaded():
            results = evaluate(population, range(replication, replication + 1), method.jobs)
            if null := method.null_draws:
                job = null.method.jobs[0]
                results[null] = simulate(Task(null.population, range(null.draws), [job]))[job]  # type: ignore[index]
        outcomes = method.conclude(results)
        found = {name: getattr(outcomes, name) for name in outcomes.per_replication()}
        # At warp speed, a decision needs all replications, so one alone has none.
        if "root" in results[method.jobs[-1]]:
            found = {k: found[k] for k in ("estimate", "se", "statistic") if k in found}
            found["bootstrap_statistic"] = results[method.jobs[-1]]["root"]
        yield place | {name: float(values[0]) for name, values in found.items()}
