"""Running one study, looking at it first, and replaying one of its replications."""

import shlex
import time
from collections.abc import Sequence
from typing import Any

from mcsim.config.settings import KEYS
from mcsim.config.yaml_text import as_yaml
from mcsim.design import values
from mcsim.design.grid import described
from mcsim.design.study import CheckedStudy, load
from mcsim.errors import require, unknown, within
from mcsim.report.output_files import publish
from mcsim.report.terminal import flowed, terminal_text
from mcsim.run.progress import duration
from mcsim.run.replay import replay
from mcsim.run.runner import Run, estimated_time, output_folder, run_studies


def _experiment(options: dict[str, Any]) -> str:
    if "experiment" not in options:
        for key in options:
            if key.partition(".")[0] not in KEYS:
                raise unknown("key", key, ["experiment", *KEYS])
    require(
        "experiment" in options,
        "no study was named. Add experiment=NAME; `mcsim` lists the shipped ones.",
    )
    return options.pop("experiment")


def run_command(words: list[str], options: dict[str, Any]) -> None:
    started = time.monotonic()
    study = load(_experiment(options), options)
    if study.execution.dry_run:
        print(as_yaml(study.resolved()))
        return print_plan([study])
    (run,) = run_studies([study], study.name)
    written = save(run)
    whole_table = output_folder(study) / "figures" / f"{study.name}.md"
    print(terminal_text(run.summary, str(whole_table)), *warnings_of(run), sep="\n")
    origin = "" if run.seconds else " from stored outcomes"
    print(f"\nWrote{origin} in {duration(time.monotonic() - started)}:", *written, sep="\n  ")
    return None


def print_plan(studies: Sequence[CheckedStudy]) -> None:
    for study in studies:
        cells = len({row.cell for row in study.design.rows})
        print(
            f"{study.name}: {cells:,} cells, {len(study.design.recipes)} methods, "
            f"{study.effort.replications:,} replications"
        )
    print(f"Estimated time to simulate what is not yet stored: {duration(estimated_time(studies))}")


def save(run: Run) -> list[str]:
    """Write the summary, figure and table, and say what went where."""
    folder = output_folder(run.study)
    written, moved = run.summary.save(folder / "results" / run.study.name)
    lines = [str(path) for path in (*written, *publish(run.summary, folder / "figures"))]
    if moved:
        lines.append(f"(the summary of a different design with this name is kept in {moved})")
    return lines


def warnings_of(run: Run, indent: str = "") -> list[str]:
    """Wrapped to the terminal, but for a command, which must run when pasted."""
    commands = []
    lines, failures, effort = [], run.summary.failures, run.study.effort
    if run.store.damaged:
        lines.append(f"{len(run.store.damaged)} damaged chunks were set aside and computed again.")
    if effort.target_mcse and (short := (run.summary.table["mcse"] > effort.target_mcse).sum()):
        lines.append(
            f"{short} estimates reached max_replications = {effort.max_replications:,} before "
            "target_mcse."
        )
    if not failures.empty:
        first = failures.to_dict("records")[0]
        cause = first.pop("cause")
        lines.append(f"First failure, at {described(first)}: {cause}")
        where = [
            f"{key if key in ('method', 'replication') else f'cell.{key}'}={values.shown(value)}"
            for key, value in first.items()
        ]
        command = str(run.study.command).replace("mcsim", "mcsim replay", 1)
        commands.append(f"{indent}To debug it: {command} {shlex.join(where)}")
    return [flowed(line, indent) for line in lines] + commands


def replay_command(words: list[str], options: dict[str, Any]) -> None:
    source = _experiment(options)
    require("replication" in options, "replay needs replication=N, as failures.parquet lists it.")
    with within("replication"):
        number = values.whole(options.pop("replication"))
    picks = [key for key in options if key == "method" or key.startswith("cell.")]
    where = {key.removeprefix("cell."): options.pop(key) for key in picks}
    for outcome in replay(load(source, options), number, where):
        print(described(outcome))
