"""Running one study, looking at it first, and replaying one of its replications."""

import time
from collections.abc import Sequence
from typing import Any

from mcsim.common.spellings import spelt
from mcsim.compose.config.command_line import arguments
from mcsim.compose.config.yaml_text import as_yaml
from mcsim.compose.design import values
from mcsim.compose.design.grid import described
from mcsim.compose.design.study import CheckedStudy, load
from mcsim.errors import require, within
from mcsim.run.progress import duration
from mcsim.run.replay import replay
from mcsim.run.runner import Run, estimated_time, output_folder, run_studies
from mcsim.show.report.output_files import publish
from mcsim.show.report.terminal import flowed, terminal_text


def named_study(options: dict[str, Any], *later: dict[str, Any]) -> CheckedStudy:
    """The study that a command's options name: an experiment, or choices among the groups."""
    overrides = {key: value for key, value in options.items() if key != "experiment"}
    return load(options.get("experiment"), overrides, *later)


def run_command(runs: list[dict[str, Any]]) -> None:
    started = time.monotonic()
    for number, study in enumerate([named_study(options) for options in runs]):
        print("\n" * bool(number), end="")
        if swept := {k: v for k, v in runs[number].items() if any(run[k] != v for run in runs)}:
            print(f"Run {number + 1} of {len(runs)}: {arguments(swept)}")
        if study.execution.dry_run:
            print(as_yaml(study.resolved()))
            print_plan([study])
            continue
        (run,) = run_studies([study], study.name)
        written = save(run)
        whole_table = output_folder(study) / "figures" / f"{study.name}.md"
        print(terminal_text(run.summary, str(whole_table)), *warnings_of(run), sep="\n")
        origin, now = "" if run.seconds else " from stored outcomes", time.monotonic()
        print(f"\nWrote{origin} in {duration(now - started)}:", *written, sep="\n  ")
        started = now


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
        where = {k if k in ("method", "replication") else f"cell.{k}": v for k, v in first.items()}
        command = str(run.study.command).replace("mcsim", "mcsim replay", 1)
        commands.append(f"{indent}To debug it: {command} {arguments(where)}")
    return [flowed(line, indent) for line in lines] + commands


def replay_command(words: list[str], options: dict[str, Any]) -> None:
    require(not words, "replay takes only settings of the form key=value. Quote any with spaces.")
    require("replication" in options, "replay needs replication=N, as failures.parquet lists it.")
    with within("replication"):
        number = values.whole(options.pop("replication"))
    picks = [key for key in options if key == "method" or key.startswith("cell.")]
    where = {spelt(key.removeprefix("cell.")): options.pop(key) for key in picks}
    for outcome in replay(named_study(options), number, where):
        print(described(outcome))
