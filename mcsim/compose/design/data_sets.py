"""Giving a fitted process the numbers in its file, since the numerical library reads no files."""

import os
from pathlib import Path

from mcsim.compose.design.scope import Resources
from mcsim.errors import InputError, within
from mcsim.parts.dgp.fitted import Fitted, Numbers


def with_data(part: Fitted, resources: Resources) -> Fitted:
    """A study reads each file once."""
    source = (part.file, part.reading)
    if source not in resources.found:
        resources.found[source] = _read(_located(part.file, resources.folders), part)
    return part.holding(resources.found[source])


def _located(file: str, folders: tuple[str, ...]) -> Path:
    for folder in folders:
        if os.path.exists(path := Path(folder, os.path.expanduser(file))):
            return path
    raise InputError(
        f"there is no file {file} beside the study or in the working directory. Check its name."
    )


def _read(path: Path, part: Fitted) -> Numbers:
    from mcsim.compose.datasets.columns import read_columns
    from mcsim.compose.datasets.samples import sample_of

    y, X = read_columns(path, *part.reading)
    with within(path.name):
        return Numbers.of(sample_of(y, X, part.missing)[0][..., 0])
