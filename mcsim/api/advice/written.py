"""What `advise` leaves in its folder: the data, a study that anyone can rerun, and the table."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from mcsim.api.advice.question import Question
from mcsim.api.advice.subject import plain_words
from mcsim.api.candidates import Candidate
from mcsim.common.files import write_atomically
from mcsim.common.part import digest
from mcsim.compose.config.yaml_text import as_yaml
from mcsim.errors import require
from mcsim.parts.formulas.expressions import is_leaf
from mcsim.run.summary_files import parquet_bytes

_PREFACE = """\
# Written by `advise`, which may write it again. Edit a copy, and keep the data file beside it.
# Change `name` in the copy, or its results will replace those of the advice.
# The axis null_value is the null's distance from the truth: 0 gives size, and the other power.
"""


def folder_name(question: Question, name: str | None, among_all: bool = False) -> str:
    """`among_all` says that each coefficient gets advice, and so needs a name of its own."""
    y, *x = plain_words(question.subject.names)
    words = [
        ["const", *x][each[1]] if is_leaf(each) else f"function_{digest(each)[:4]}"
        for _, each in question.tested
    ]
    if len(words) > 2:
        words = [words[0], f"and_{len(words) - 1}_more_{digest(words)[:4]}"]
    if name is None:
        return "-".join(["advice", y, *(words if x else [])])
    require(
        str(name).lower() != "store",
        f"name = {name} is taken: results/store holds every study's outcomes. Choose another.",
    )
    require(
        re.fullmatch(r"\w([\w .+-]{0,48}\w)?", str(name)),
        f"'{name}' cannot name a results folder. Use up to 50 letters, digits and hyphens.",
    )
    return "-".join([str(name), *(words if among_all else [])])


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
    data = question.subject.data
    file = f"data-{digest([data.digest, question.subject.headers])[:8]}.csv"
    rows = [question.subject.headers, *(map(repr, row) for row in data.values.T.tolist())]
    write_atomically(folder / file, "".join(f"{','.join(row)}\n" for row in rows).encode())
    keys = {"name": folder.name, **question.study(file, candidates, replications), "seed": seed}
    path = write_atomically(folder / "study.yaml", (_PREFACE + as_yaml(keys)).encode())
    return path, keys | {"dgp": keys["dgp"] | {"file": str(folder.absolute() / file)}}


def write_table(folder: Path, table: pd.DataFrame, question: Question, recommended: str) -> None:
    header = {
        "subject": question.title,
        "null_value": question.null_value if question.is_joint else question.null_value[0],
        "level": question.level,
        "tail": question.tail,
        "departure": question.departures if question.is_joint else question.departures[0],
        "recommended": recommended,
    }
    write_atomically(folder / "advice.parquet", parquet_bytes(table, header))
