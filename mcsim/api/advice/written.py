"""What `advise` leaves in its folder: the data, a study that anyone can rerun, and the table."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from mcsim.api.advice.candidates import Candidate
from mcsim.api.advice.question import Question
from mcsim.common.files import write_atomically
from mcsim.compose.config.yaml_text import as_yaml
from mcsim.errors import require
from mcsim.run.summary_files import parquet_bytes

_PREFACE = """\
# Written by `advise`, which may write it again. Edit a copy, and keep the data file beside it.
# Change `name` in the copy, or its results will replace those of the advice.
# The true coefficients are zero. So null_value 0 gives each test's size, and the other its power.
"""


def folder_name(question: Question, name: str | None) -> str:
    if name is None:
        y, *x = _headers(question)
        return "-".join(["advice", y, *([["const", *x][question.coefficient]] if x else [])])
    require(
        str(name).lower() != "store",
        f"name = {name} is taken: results/store holds every study's outcomes. Choose another.",
    )
    require(
        re.fullmatch(r"\w([\w .+-]{0,48}\w)?", str(name)),
        f"'{name}' cannot name a results folder. Use up to 50 letters, digits and hyphens.",
    )
    return str(name)


def _headers(question: Question) -> list[str]:
    """The columns' names as plain words, which read the same in CSV, YAML and a file's name."""
    words = [re.sub(r"\W+", "_", name).strip("_")[:20] for name in question.names]
    distinct = len({word.casefold().replace("_", "") for word in words}) == len(words)
    if distinct and all(word[:1].isalpha() for word in words):
        return words
    return ["y", *(f"x{number}" for number in range(1, len(words)))]


def write_study(
    folder: Path,
    question: Question,
    candidates: dict[str, Candidate],
    replications: int | None,
    seed: int,
) -> tuple[Path, dict[str, Any]]:
    """Returns the study's file, and its keys as they hold in any working directory.

    The data file is named by its content, so that no later advice changes an earlier study.
    """
    y, *x = headers = _headers(question)
    file = f"data-{question.data.digest[:8]}.csv"
    rows = [headers, *(map(repr, row) for row in question.data.values.T.tolist())]
    write_atomically(folder / file, "".join(f"{','.join(row)}\n" for row in rows).encode())
    source = {"file": file, "y": y} | ({"x": x} if x else {})
    keys = {"name": folder.name, **question.study(source, candidates, replications), "seed": seed}
    path = write_atomically(folder / "study.yaml", (_PREFACE + as_yaml(keys)).encode())
    return path, keys | {"dgp": keys["dgp"] | {"file": str(folder.absolute() / file)}}


def write_table(folder: Path, table: pd.DataFrame, question: Question, recommended: str) -> None:
    header = {
        "subject": question.subject,
        "null_value": question.null_value,
        "level": question.level,
        "tail": question.tail,
        "departure": question.departure,
        "recommended": recommended,
    }
    write_atomically(folder / "advice.parquet", parquet_bytes(table, header))
