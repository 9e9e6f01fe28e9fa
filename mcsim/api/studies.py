"""Studies from Python. Keywords are the keys of a study file."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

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
    """A study, checked as it is made. A function may stand wherever a `_target_` may.

    It keeps its own copy of the keys. Files and functions are read again whenever it is run.

    >>> Study(dgp="ar1", methods=["normal", "fixed_b"], grid={"T": 50, "rho": [0, 0.5]}).run()
    """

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

    def change(self, **keys: Any) -> "Study":
        """A copy with some keys overridden, as on the command line."""
        heard = self._checked.warnings
        return object.__new__(Study)._start(self._source, *self._later, keys, heard=heard)

    @in_turn
    def run(self, *, progress: bool = True, **keys: Any) -> "Results":
        """Simulate what is not yet stored, and write the summary under results/."""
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
        """The first replications' data, a row for each t, of each DGP that `where` selects."""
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


def load(experiment: str | Path, **keys: Any) -> Study:
    """A shipped experiment or a study file, with some keys overridden."""
    return object.__new__(Study)._start(experiment, keys)
