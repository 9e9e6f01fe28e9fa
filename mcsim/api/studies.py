"""Studies from Python. Keywords are the keys of a study file."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from mcsim.api import signatures
from mcsim.api.completion import completed_as
from mcsim.api.results import Results
from mcsim.common.process_state import in_turn
from mcsim.compose.config.layers import plain
from mcsim.compose.design import study as checked
from mcsim.compose.design import values
from mcsim.errors import require, warn, within
from mcsim.parts.user.function import Function
from mcsim.run.first_samples import sample_frame
from mcsim.run.runner import output_folder, run_studies


class Study:
    """A Monte Carlo study: processes and methods, crossed over a grid of parameters.

    The keys are those of a study file, and only `dgp` and `T` are required. A part, such as a DGP
    or a statistic, is given by its name or as a dict of its name and parameters. A function may
    stand wherever a `_target_` may. `python -m mcsim list` names the parts, and
    `python -m mcsim show NAME` describes one.

    Parameters
    ----------
    dgp : str, dict or function
        The data-generating process, as in "ar1" or {"name": "ar1", "rho": 0.9}.
    T : int or list of int
        The sample size. It may be an axis of `grid` instead.
    statistic : str, dict or function, optional
        What each method computes. The default is "mean", or "ols" for a regression.
    methods : list of str or dict, optional
        The tests to compare, as in ["normal", "fixed_b", {"name": "moving_blocks", "block": 5}].
        The default is "normal", or the statistic's own limit or p-value.
    measures : list of str or dict, optional
        What to report, such as "rejection", "coverage", "length", "bias" or "mse". The default
        for a test is "rejection".
    grid : dict, optional
        The values of each axis, as in {"rho": [0, 0.5]}. An axis sets the parameter of its name,
        and each combination of values is a cell.
    paired : list, optional
        Axes that move together, and so are not crossed.
    exclude : list of dict, optional
        Combinations of values to leave out.
    average_over : list of str, optional
        Axes that figures and tables average over.
    level : float, default 0.05
        The nominal level of tests. Intervals have confidence 1 − level.
    tail : {"two_sided", "equal_tailed", "left", "right"}, optional
        Where a test rejects. The default for a t test is "two_sided", which is symmetric.
    null_value : float or list of float, optional
        The value that is tested. The default is the true one, so set it to study power.
    replications : int, default 1000
        The number of samples in each cell.
    B : int, default 999
        The number of resamples in each replication of a bootstrap.
    warp_speed : bool, default False
        Draw one resample in each replication, and pool them.
    seed : int, default 0
        The same seed gives the same numbers, on any number of workers.
    target_mcse, max_replications : float and int, optional
        Add replications until every Monte Carlo standard error is this small, up to the cap.
    name, output_dir : str, optional
        The run is written to <output_dir>/results/<name>.
    title, labels, plot, table : optional
        How the results are shown. See `Results.figure` and `Results.table`.
    defaults, test, bootstrap : optional
        Studies that this one extends, and options of the config groups `test` and `bootstrap`.
    n_jobs, backend, scheduler, fresh, early_stopping : optional
        How the work is done. See `Study.run`.

    Raises
    ------
    InputError
        If a key is unknown, a value is impossible, or two parts do not suit each other.

    Notes
    -----
    A study keeps its own copy of the keys. Files and functions are read again whenever it is run.

    Examples
    --------
    How often do two tests of a mean reject a true null hypothesis, as persistence grows?

    >>> study = mcsim.Study(
    ...     dgp="ar1", methods=["normal", "fixed_b"], grid={"T": 50, "rho": [0, 0.8]}
    ... )
    >>> results = study.run(progress=False)
    >>> results.summary[["rho", "method", "estimate"]]
       rho   method  estimate
    0  0.0   normal     0.067
    1  0.0  fixed_b     0.058
    2  0.8   normal     0.225
    3  0.8  fixed_b     0.156
    """

    @completed_as(signatures.init)
    def __init__(self, **keys: Any) -> None:
        self._start(keys)

    @in_turn
    def _start(
        self,
        source: str | Path | Mapping[str, Any],
        *later: Mapping[str, Any],
        heard: tuple[str, ...] = (),
    ) -> "Study":
        # Copies, so that later edits to the caller's dicts, lists and arrays change nothing.
        self._source = plain(source) if isinstance(source, Mapping) else source
        self._later = tuple(map(plain, later))
        self._checked = checked.load(self._source, *self._later, heard=heard)
        # Taken after the trial calls, in which a function may have filled a cache of its own.
        self._digests: dict[Function, str] | None = {
            function: function.digest_now() for function in self._checked.design.functions
        }
        return self

    @completed_as(signatures.change)
    def change(self, **keys: Any) -> "Study":
        """Make a copy of the study with some keys overridden, as on the command line.

        Parameters
        ----------
        **keys
            Any keys of `Study`. A dict is merged with the study's own, so grid={"T": 100} changes
            that axis and keeps the others. None removes a key.

        Returns
        -------
        Study
            The new study. This one stays as it is.

        Examples
        --------
        >>> study = mcsim.Study(dgp="ar1", grid={"T": [30, 50], "rho": [0, 0.5]}, replications=200)
        >>> study.change(grid={"T": 100}, methods=["fixed_b"])
        <Study study-03f71e65: 2 cells, methods fixed_b, 200 replications>
        """
        heard = self._checked.warnings
        return object.__new__(Study)._start(self._source, *self._later, keys, heard=heard)

    @completed_as(signatures.run)
    @in_turn
    def run(self, *, progress: bool = True, **keys: Any) -> "Results":
        """Simulate what is not yet stored, and write the summary under results/.

        Outcomes are stored as they are computed. So a run that was interrupted resumes, and one
        with more replications, cells or methods computes only what is new.

        Parameters
        ----------
        progress : bool, default True
            Whether to show a progress bar.
        n_jobs : int, default -1
            The number of worker processes, where -1 means all cores.
        backend, scheduler : str, optional
            "dask" and the address of its scheduler, to run on a cluster.
        fresh : bool, default False
            Compute the outcomes again, whatever is stored.
        early_stopping : bool, default True
            Stop resampling once a bootstrap test's decision cannot change. No rate is affected.
        **keys
            Any other keys of `Study`, overridden for this run alone.

        Returns
        -------
        Results
            The summary, with its tables and figures.

        Raises
        ------
        RunError
            If the run cannot go on. What it has stored is kept.

        Examples
        --------
        >>> study = mcsim.Study(dgp="ar1", T=50, methods=["normal", "fixed_b"], replications=200)
        >>> results = study.run(progress=False, replications=500)
        >>> results.summary[["method", "estimate", "replications"]]
            method  estimate  replications
        0   normal     0.132           500
        1  fixed_b     0.092           500
        """
        study = self._afresh(**keys)
        require(not study.execution.dry_run, "dry_run is for the command line. Remove it.")
        title, home = study.name if progress else None, output_folder(study)
        # The results must find their outcomes after the working directory has changed.
        execution = replace(study.execution, output_dir=str(home.absolute()))
        (run,) = run_studies([replace(study, execution=execution)], title)
        return Results(run.summary, home, run, title)

    def _afresh(self, **keys: Any) -> checked.CheckedStudy:
        """The study with its files and functions as they are now.

        Studies that a loop made from one file or function all take its last state. So an edit
        between the making of a study and its first use gets a warning.
        """
        # Only the first use is compared with the making: later edits are surely meant.
        watched, self._digests = self._digests, None
        edited = {
            f"a value that {function.target} reads"
            for function, digest in (watched or {}).items()
            if function.digest_now() != digest
        }
        now = self.change(**keys)._checked
        if watched is not None:
            layers = zip(self._checked.reading.own, now.reading.own, strict=False)
            edited |= {old.file.name for old, new in layers if old.file and old != new}
        for what in sorted(edited):
            warn(
                f"{what} has changed since this Study was made, and is taken as it is now. For a "
                "Study to keep a value, pass it as a key."
            )
        return now

    @in_turn
    def sample(self, replications: int = 1, **where: Any) -> pd.DataFrame:
        """Draw the samples that the first replications of a run would use.

        Parameters
        ----------
        replications : int, default 1
            How many samples to draw from each process.
        **where
            Values of axes, as in rho=0.5, that select processes. The default is all of them.

        Returns
        -------
        pandas.DataFrame
            A row for each process, replication and date t, and a column for each variable.

        Examples
        --------
        >>> study = mcsim.Study(dgp="ar1", grid={"T": [30, 50], "rho": [0, 0.5]}, replications=200)
        >>> study.sample(T=30, rho=0.5).head(3)
            T  rho  replication  t         y
        0  30  0.5            0  1 -0.033720
        1  30  0.5            0  2  1.256070
        2  30  0.5            0  3 -0.231159
        """
        with within("replications"):
            count = values.whole(plain(replications))
        return sample_frame(self._afresh().design, count, plain(where))

    @in_turn
    def __repr__(self) -> str:
        study = self._checked
        return (
            f"<Study {study.name}: {len(study.design.cells):,} cells, methods "
            f"{', '.join(study.design.recipes)}, {study.effort.replications:,} replications>"
        )


@completed_as(signatures.load)
def load(experiment: str | Path, **keys: Any) -> Study:
    """Read a study from a file, or take one that is shipped with mcsim.

    Parameters
    ----------
    experiment : str or Path
        The path of a YAML file, or a name that `python -m mcsim list` shows.
    **keys
        Any keys of `Study`, which override those of the file.

    Returns
    -------
    Study
        The study, checked but not yet run.

    Raises
    ------
    InputError
        If there is no such study, or it is wrong.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("size.yaml").write_text("{dgp: ar1, T: [30, 50], methods: [normal, fixed_b]}")
    >>> mcsim.load("size.yaml", replications=200)
    <Study size-9230cfeb: 2 cells, methods normal, fixed_b, 200 replications>
    """
    return object.__new__(Study)._start(experiment, keys)
