"""Running one study, looking at it first, and replaying one of its replications."""

import re
import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from mcsim.common.part import digest
from mcsim.common.spellings import spelt
from mcsim.compose.config.command_line import arguments
from mcsim.compose.config.yaml_text import as_yaml
from mcsim.compose.design import values
from mcsim.compose.design.grid import described
from mcsim.compose.design.study import CheckedStudy, load
from mcsim.errors import require, within
from mcsim.run.header import functions_of
from mcsim.run.progress import duration
from mcsim.run.replay import replay
from mcsim.run.runner import (
    Run,
    advice_on_resuming,
    begin_afresh,
    estimated_time,
    output_folder,
    run_studies,
)
from mcsim.run.summary_files import DAMAGED
from mcsim.show.report.output_files import publish
from mcsim.show.report.terminal import flowed, terminal_text


def named_study(options: dict[str, Any], *later: dict[str, Any]) -> CheckedStudy:
    """The study that a command's options name: an experiment, or choices among the groups."""
    overrides = {key: value for key, value in options.items() if key != "experiment"}
    return load(options.get("experiment"), overrides, *later)


def run_command(runs: list[dict[str, Any]]) -> None:
    started = time.monotonic()
    studies = in_their_own_folders(runs, [named_study(options) for options in runs])
    fresh = [study for study in studies if study.execution.fresh and not study.execution.dry_run]
    for study in fresh[1:]:  # so that a stopped sweep remembers the runs that it did not reach
        begin_afresh(study)
    with advice_on_resuming(bool(fresh)):
        for number, study in enumerate(studies):
            print("\n" * bool(number), end="")
            if swept := differences(runs[number], runs):
                print(f"Run {number + 1} of {len(runs)}: {arguments(swept)}")
            if study.execution.dry_run:
                print(as_yaml(study.resolved()))
                print_plan([study])
            else:
                _run_and_show(study, started)
            started = time.monotonic()


def _run_and_show(study: CheckedStudy, started: float) -> None:
    (run,) = run_studies([study], study.name)
    figures = output_folder(study) / "figures"
    table = terminal_text(run.summary, str(figures / f"{study.name}.md"))
    try:
        print(table, *warnings_of(run), sep="\n", flush=True)  # drawing takes a second or more
    finally:  # a reader such as head may have closed the pipe
        written = [*run.saved.files, *publish(run.summary, figures)]
    origin = "" if run.seconds else " from stored outcomes"
    print(f"\nWrote{origin} in {duration(time.monotonic() - started)}:", *written, sep="\n  ")
    if kept := run.saved.replaced:
        what = "summary of a different design with this name"
        if kept.name.startswith(DAMAGED):
            what = "damaged or foreign summary that was there"
        print(f"  (the {what} is kept in {kept})")


def print_plan(studies: Sequence[CheckedStudy]) -> None:
    for study in studies:
        cells = len({row.cell for row in study.design.rows})
        print(
            f"{study.name}: {cells:,} cells, {len(study.design.recipes)} methods, "
            f"{study.effort.replications:,} replications"
        )
    print(f"Estimated time to simulate what is not yet stored: {duration(estimated_time(studies))}")


def warnings_of(run: Run, indent: str = "") -> list[str]:
    """A run's warnings, wrapped to the terminal. A command stays on one line, to be pasted."""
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


def differences(options: dict[str, Any], runs: list[dict[str, Any]]) -> dict[str, Any]:
    """The options of one run that are not the same in all."""
    return {key: value for key, value in options.items() if any(run[key] != value for run in runs)}


def in_their_own_folders(
    runs: list[dict[str, Any]], studies: list[CheckedStudy]
) -> list[CheckedStudy]:
    """Give a suffix to each run of `-m` that would share a folder with a different one."""
    namesakes = defaultdict(list)
    for number, study in enumerate(studies):
        # Windows and macOS ignore case.
        namesakes[output_folder(study).resolve(), study.name.casefold()].append(number)
    renamed, taken = list(studies), {name for _, name in namesakes}
    for numbers in namesakes.values():
        if (
            len(numbers) == 1
            or len({_digest_of_output(studies[number]) for number in numbers}) == 1
        ):
            continue
        for number, suffix in zip(numbers, _suffixes([runs[n] for n in numbers]), strict=True):
            study, options = studies[number], dict(runs[number])
            # Loading a study appends a digest of its overrides to its name, so the old one is
            # removed.
            name = f"{re.sub(r'-[0-9a-f]{8}$', '', study.name)[:120]}-{suffix}"
            source = options.pop("experiment", None)
            while renamed[number].name.casefold() in taken:
                renamed[number] = load(source, options | {"name": name}, heard=study.warnings)
                name += "-" + digest(number)[:4]
            taken.add(renamed[number].name.casefold())
    return renamed


def _digest_of_output(study: CheckedStudy) -> str:
    """A digest that is equal for two studies only if they would write the same results.

    Their configs are not enough: equal ones may name different files, each beside its own study.
    """
    populations = [row.case.population.key for row in study.design.rows]
    shown = study.resolved(), asdict(study.presentation)
    return digest([repr(shown), functions_of(study), populations])


def _suffixes(runs: list[dict[str, Any]]) -> list[str]:
    """The names of the study files' folders if those tell the runs apart, or else digests."""
    folders = [Path(run.get("experiment", "")).parent.name[:20] for run in runs]
    if all(folders) and len({folder.casefold() for folder in folders}) == len(runs):
        return folders
    return [digest(repr(differences(run, runs)))[:6] for run in runs]
