"""Advice on the columns of a data file."""

import inspect
from pathlib import Path
from typing import Any

import pandas as pd

from mcsim.api.advice.procedure import advise
from mcsim.api.given_data import mentioned
from mcsim.common.files import require_writable, write_atomically
from mcsim.compose.config.command_line import command_line
from mcsim.compose.config.layers import plain
from mcsim.compose.config.merge import as_list
from mcsim.compose.datasets.columns import read_columns
from mcsim.compose.datasets.named import column_names
from mcsim.compose.design.build import construct
from mcsim.errors import require, unknown
from mcsim.parts.dgp.fitted import Fitted

_OF_THE_FILE = ("formula", "y", "x", "sheet", "date", "decimal", "missing", "na_values")
_OF_THE_ADVICE = [
    key for key, each in inspect.signature(advise).parameters.items()
    if each.kind == each.KEYWORD_ONLY and key not in ("progress", "data", *_OF_THE_FILE)
]  # fmt: skip


def advise_command(words: list[str], options: dict[str, Any]) -> None:
    options = {key.lower(): value for key, value in plain(options).items() if value is not None}
    for key in options.keys() - {*_OF_THE_FILE, *_OF_THE_ADVICE}:
        raise unknown("key", key, [*_OF_THE_FILE, *_OF_THE_ADVICE])
    require(
        len(words) == 1 and ("y" in options or "formula" in options),
        "advise takes one file and its columns, as in `mcsim advise data.csv y=inflation x=rate`, "
        'or a formula, as in "formula=inflation ~ rate + inflation[t-1]".',
    )
    given = {key: options.pop(key) for key in _OF_THE_FILE if key in options}
    if formula := given.pop("formula", None):
        require(not given.keys() & {"y", "x"}, "a formula names the columns. Remove y and x.")
        formula = ", ".join(map(str, as_list(formula)))  # the command line splits at commas
        sheet = str(given["sheet"]) if "sheet" in given else None
        given["y"], *given["x"] = mentioned([formula], column_names(words[0], sheet))
    require(len(as_list(given["y"])) == 1, "y names several columns. Put regressors in x.")
    source = construct(Fitted, {"file": words[0], **given})
    figures = Path(options.get("output_dir", ".")).expanduser() / "figures"
    require_writable(figures)
    y, X = read_columns(Path(source.file), *source.reading)

    if formula:
        advice = advise(formula, data=pd.concat([y, X], axis=1), missing=source.missing, **options)
    else:
        advice = advise(y, X, missing=source.missing, **options)
    print(advice, flush=True)

    from mcsim.show.report.figures import rendered

    figure = figures / f"{advice.folder.name}.png"
    write_atomically(figure, rendered(advice.figure(), "png"))
    rerun = command_line(settings={"experiment": str(advice.folder / "study.yaml")})
    print(f"\nWrote {figure}, and advice.parquet and coefficients.tex in {advice.folder}")
    print(f"To rerun the study: {rerun}")
