"""Giving each run of `-m` a folder of its own."""

import re
from collections import defaultdict
from dataclasses import asdict
from pathlib import Path
from typing import Any

from mcsim.common.part import digest
from mcsim.compose.design.study import CheckedStudy, load
from mcsim.run.header import functions_of
from mcsim.run.runner import output_folder


def differences(options: dict[str, Any], runs: list[dict[str, Any]]) -> dict[str, Any]:
    """The options of one run that are not the same in all."""
    return {key: value for key, value in options.items() if any(run[key] != value for run in runs)}


def in_their_own_folders(
    runs: list[dict[str, Any]], studies: list[CheckedStudy]
) -> list[CheckedStudy]:
    """Studies that differ but would share a folder get a suffix each."""
    namesakes = defaultdict(list)
    for number, study in enumerate(studies):
        # Windows and macOS ignore case.
        namesakes[output_folder(study).resolve(), study.name.casefold()].append(number)
    renamed, taken = list(studies), {name for _, name in namesakes}
    for numbers in namesakes.values():
        if len(numbers) == 1 or len({_content(studies[number]) for number in numbers}) == 1:
            continue
        for number, suffix in zip(numbers, _suffixes([runs[n] for n in numbers]), strict=True):
            study, options = studies[number], dict(runs[number])
            # Any name gains the digest of the overrides when it is loaded, so that goes first.
            name = f"{re.sub(r'-[0-9a-f]{8}$', '', study.name)[:120]}-{suffix}"
            source = options.pop("experiment", None)
            while renamed[number].name.casefold() in taken:
                renamed[number] = load(source, options | {"name": name}, heard=study.warnings)
                name += "-" + digest(number)[:4]
            taken.add(renamed[number].name.casefold())
    return renamed


def _content(study: CheckedStudy) -> str:
    """Stands for what a run writes. Its config may name files that lie beside the study's own."""
    populations = [row.case.population.key for row in study.design.rows]
    shown = study.resolved(), asdict(study.presentation)
    return digest([repr(shown), functions_of(study), populations])


def _suffixes(runs: list[dict[str, Any]]) -> list[str]:
    """The names of the study files' folders if those tell the runs apart, or else digests."""
    folders = [Path(run.get("experiment", "")).parent.name[:20] for run in runs]
    if all(folders) and len({folder.casefold() for folder in folders}) == len(runs):
        return folders
    return [digest(repr(differences(run, runs)))[:6] for run in runs]
