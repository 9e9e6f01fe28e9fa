"""Making sure that `compile: true` changes no result, by trying each such function both ways.

numba is not Python: its integers overflow, and an integer to a negative power is 0.
"""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import TypeAlias

import numpy as np

from mcsim.common.part import parts_in
from mcsim.common.process_state import warnings_ignored
from mcsim.errors import InputError, warn
from mcsim.parts.jobs import Columns, Job
from mcsim.parts.outcomes import OUTPUT
from mcsim.parts.population import Population
from mcsim.parts.user.function import Function
from mcsim.run.preflight import with_one_resample
from mcsim.run.simulate import evaluate, strict_and_single_threaded

# From the number of a replication to its results.
Trial: TypeAlias = Callable[[int], Columns]
_REPLICATIONS, _MOST_CELLS = 40, 200
# An uncompiled function may be very slow. After this time, no further trial is started.
_SECONDS = 2.0
# numba adds in another order than numpy, and a regression can magnify that rounding.
_RELATIVE, _ABSOLUTE = 1e-6, 1e-12


def check_compiled(needs: Mapping[Population, Iterable[Job]]) -> None:
    """Raises InputError if a function gives other numbers compiled than it does as it is."""
    trials: dict[Function, list[Trial]] = {}
    for population, jobs in needs.items():
        for function in _compiled_in(population.dgp):
            trials.setdefault(function, []).append(partial(_sample, population))
        for job in dict.fromkeys(with_one_resample(job) for job in jobs if _compiled_in(job)):
            for function in _compiled_in(job):
                trials.setdefault(function, []).append(partial(_outcomes, population, job))
    for function, own in trials.items():
        _compare(function, own)


def check_compiled_on_data(jobs: Iterable[Job], results_of: Callable[[Job], Columns]) -> None:
    """The same check, on a user's one sample."""
    for job in dict.fromkeys(map(with_one_resample, jobs)):
        for function in _compiled_in(job):
            _compare(function, [partial(lambda job, _: results_of(job), job)], replications=1)


def _compiled_in(value: object) -> set[Function]:
    return {each for each in parts_in(value) if isinstance(each, Function) and each.has_plain_twin}


def _sample(population: Population, number: int) -> Columns:
    streams = population.streams(range(number, number + 1))
    return {"sample": population.dgp.simulate(streams, population.T)}


def _outcomes(population: Population, job: Job, number: int) -> Columns:
    return evaluate(population, range(number, number + 1), [job])[job]


def _compare(
    function: Function, trials: Sequence[Trial], replications: int = _REPLICATIONS
) -> None:
    picks = np.unique(np.linspace(0, len(trials) - 1, _MOST_CELLS).astype(int)).tolist()
    picks = list(dict.fromkeys([picks[0], picks[-1], *picks]))  # the ends of a grid differ most
    turns = [(trials[pick], number) for number in range(replications) for pick in picks]
    hidden, works_plain, spent = None, False, 0.0
    with strict_and_single_threaded():
        for tried, (trial, number) in enumerate(turns):
            if spent > _SECONDS and tried >= 2:
                break
            compiled, started = _attempt(trial, number), time.perf_counter()
            with function.uncompiled():
                plain = _attempt(trial, number)
                works_plain |= not _failed(plain)
                if isinstance(plain, Warning) and not _failed(compiled):
                    hidden = plain
                    with warnings_ignored():
                        plain = _attempt(trial, number)
            spent += time.perf_counter() - started
            if function.draws_globally:
                break
            if difference := _difference(plain, compiled):
                raise _refusal(
                    function,
                    f"{difference}. In numba an integer to a negative power is 0, and integers "
                    "overflow: write them as floats, such as 2.0",
                )
    if function.draws_globally:
        function.stop_compiling()
        warn(
            f"{function.target} draws from a global generator, of which numba has its own, so it "
            "runs uncompiled. To compile it, draw from its argument rng."
        )
    # A function that always warns has no uncompiled result, so compiling cannot change one.
    elif hidden and works_plain:
        raise _refusal(
            function,
            f"uncompiled, some replications fail with {_told(hidden)}, which numba hides. Keep "
            "that warning from arising",
        )


def _refusal(function: Function, cause: str) -> InputError:
    return InputError(
        f"compile: true would change the results of {function.target}: {cause}, or run it "
        "uncompiled."
    )


def _attempt(trial: Trial, number: int) -> Columns | Exception:
    try:
        return trial(number)
    except InputError:
        raise
    except Exception as error:
        return error


def _failed(result: Columns | Exception) -> bool:
    if isinstance(result, Exception):
        return True
    return any(np.isnan(each).any() for name, each in result.items() if not name.startswith(OUTPUT))


def _difference(plain: Columns | Exception, compiled: Columns | Exception) -> str | None:
    if isinstance(plain, Exception) or isinstance(compiled, Exception):
        if _failed(plain) and _failed(compiled):
            return None
        if isinstance(plain, Exception):
            return f"a trial replication fails uncompiled, with {_told(plain)}, but not compiled"
        return f"a trial replication fails only when compiled, with {_told(compiled)}"
    for name in sorted(plain.keys() & compiled.keys()):
        usual, other = plain[name].ravel(), compiled[name].ravel()
        differs = ~np.isclose(other, usual, _RELATIVE, _ABSOLUTE, equal_nan=True)
        if differs.any():
            return (
                f"a trial replication has {other[differs][0]:.8g} in its {name}, where uncompiled "
                f"it has {usual[differs][0]:.8g}"
            )
    return None


def _told(error: object) -> str:
    return f"{type(error).__name__} ({error})"
