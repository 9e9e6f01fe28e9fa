"""Studies from Python. Keywords are the keys of a study file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from mcsim.api.results import Results
from mcsim.common.process_state import in_turn
from mcsim.compose.config.layers import plain
from mcsim.compose.design import study as checked
from mcsim.compose.design import values
from mcsim.errors import require, within
from mcsim.run.first_samples import sample_frame
from mcsim.run.runner import output_folder, run_studies


class Study:
    """A study, checked as it is made. A function may stand wherever a `_target_` may.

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
        return self

    def change(self, **keys: Any) -> "Study":
        """A copy with some keys overridden, as on the command line."""
        heard = self._checked.oddities
        return object.__new__(Study)._start(self._source, *self._later, keys, heard=heard)

    @in_turn
    def run(self, *, progress: bool = True, **keys: Any) -> "Results":
        """Simulate what is not yet stored, and write the summary under results/."""
        study = self.change(**keys)  # afresh, in case a function or file was edited since
        require(not study._checked.execution.dry_run, "dry_run is for the command line. Remove it.")
        title = study._checked.name if progress else None
        (run,) = run_studies([study._checked], title)
        run.summary.save(output_folder(run.study) / "results" / run.study.name)
        return Results(run.summary, output_folder(run.study), run, title)

    @in_turn
    def sample(self, replications: int = 1, **where: Any) -> pd.DataFrame:
        """The first replications' data, a row for each t, of each DGP that `where` selects."""
        with within("replications"):
            count = values.whole(plain(replications))
        return sample_frame(self.change()._checked.design, count, plain(where))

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
