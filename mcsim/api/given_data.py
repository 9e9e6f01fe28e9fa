"""One data set, standing where a study has its DGP."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mcsim.common.formulas import in_ascii
from mcsim.common.part import Array, Kind, Shape
from mcsim.common.spellings import romanised
from mcsim.compose.config.merge import as_list
from mcsim.compose.datasets.named import column_names, named_data
from mcsim.compose.datasets.samples import Regressors, labelled_sample
from mcsim.compose.design.statistics import FORMULA_KEYS
from mcsim.errors import advice, require, unknown
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.dgp.base import DGP
from mcsim.parts.dgp.equations.syntax import prepared
from mcsim.parts.formulas.parser import unquoted
from mcsim.parts.resample.blocks import CircularBlocks

_RESERVED = ("t", "T", "pi", "and", "or", "not")


@dataclass(frozen=True, eq=False)
class GivenData(DGP):
    """It knows no true value. Samples like it are made of long blocks of it."""

    name = "data"
    listed = False

    sample: Array  # (variables, T, 1), with NaN in the rows that were left out
    kind: Kind
    names: tuple[str, ...] = ()

    __eq__, __hash__ = object.__eq__, object.__hash__

    def shape(self, T: int) -> Shape:
        return Shape(self.kind, len(self.sample), T, self.names)

    def columns(self, T: int) -> list[str]:
        return list(self.names) or super().columns(T)

    def parameter_values(self) -> dict[str, Any]:
        return {}

    def examples(self, T: int) -> Array:
        return self.sample

    def simulate(self, streams: Streams, T: int) -> Array:
        draw = CircularBlocks().drawer(self.sample, max(T // 8, 1))
        return draw(np.zeros(len(streams), np.int64), streams)


def from_arrays(y: Any, X: Any, keys: list[Any], **reading: Any) -> GivenData:
    """`keys` are the mappings in which a `coefficient` may name a column. They get its number."""
    sample, kind, regressors = labelled_sample(y, X, **reading)
    for spec in keys:
        if (
            isinstance(spec, dict)
            and "_target_" not in spec
            and X is not None
            and not formulas_in(keys)
        ):
            if "coefficient" in spec:
                spec["coefficient"] = [
                    _numbered(each, regressors) for each in as_list(spec["coefficient"])
                ]
            require(
                "R" not in spec or not regressors.constant,
                "R starts with the constant, and X has it in a later column. Drop that column.",
            )
    labels = [each for i, each in enumerate(regressors.labels) if i != regressors.constant]
    labels = [*getattr(y, "columns", [getattr(y, "name", None)]), *labels]
    usual = GivenData(sample, kind).columns(sample.shape[1])
    names = (
        usual
        if len(labels) != len(usual)
        else [a if isinstance(a, str) and a else b for a, b in zip(labels, usual, strict=True)]
    )
    return GivenData(sample, kind, tuple(names if len({*names}) == len(names) else usual))


def _numbered(coefficient: Any, regressors: Regressors) -> Any:
    is_function = isinstance(coefficient, str) and re.search(r"\bb\d+\b", coefficient)
    return (
        coefficient
        if is_function and coefficient not in regressors.labels
        else regressors.number(coefficient)
    )


def from_table(data: Any, keys: list[Any], **reading: Any) -> GivenData:
    """The columns that the formulas in `keys` mention, or all of the numeric ones."""
    columns, texts = column_names(data, reading.get("sheet")), formulas_in(keys)
    if texts:
        names = mentioned(texts, columns, _keys_in(keys))
    else:
        names = [
            name for name in columns if name != reading.get("date") and _is_numeric(data, name)
        ]
    found = named_data(data, names, **reading)
    if not found.after_gaps.size or not texts:
        return GivenData(found.sample, "vector" if names[1:] else "series", tuple(names))
    # A lag must not reach across a row that was left out, so such rows keep their places.
    sample = np.full((len(names), found.periods[-1] + 1, 1), np.nan)
    sample[:, found.periods] = found.sample
    return GivenData(sample, "vector", tuple(names))


def mentioned(texts: list[str], columns: list[str], parameters: Iterable[str] = ()) -> list[str]:
    """The columns that the formulas name. A word that is nearly a column's name is an error.

    They come in the formulas' order, so that the order of a frame's columns changes no resample.
    """
    plain = " ".join(prepared(unquoted(text)) for text in texts)
    # Inside an index t is the date, and any other name a parameter, whatever the columns are.
    outside = re.sub(r"\[.*?\]", " ", plain)
    words = [romanised(word) for word in re.findall(r"\b[^\W\d]\w*\b(?!\s*\()", outside)]
    spellings = {name: romanised(in_ascii(name)) for name in columns}
    others = {*spellings.values(), *map(romanised, parameters), *_RESERVED}
    for word in sorted({*words} - others):
        if advice(word, columns).endswith("?"):
            raise unknown("column", word, columns)
    names = [
        name
        for name in columns
        if spellings[name] in words or any(f"`{name}`" in text for text in texts)
    ]
    require(
        names,
        f"the formula names no column of the data. Use some of: {', '.join(columns[:20])}.",
    )
    in_order = [*words, *sorted(spellings.values())]
    return sorted(names, key=lambda name: in_order.index(spellings[name]))


def _keys_in(value: Any) -> list[str]:
    if isinstance(value, dict):
        return [*map(str, value), *_keys_in(list(value.values()))]
    return [key for each in value for key in _keys_in(each)] if isinstance(value, list) else []


def _is_numeric(data: Any, name: str) -> bool:
    if isinstance(data, str | os.PathLike):
        return name.lower() not in ("date", "time")
    labels = {str(label): label for label in (data if isinstance(data, Mapping) else data.columns)}
    return np.asarray(data[labels[name]]).dtype.kind in "fiub"


def formulas_in(value: Any) -> list[str]:
    """The texts of all formulas of variables, at any depth of some keys."""
    if isinstance(value, list):
        return [text for each in value for text in formulas_in(each)]
    if not isinstance(value, dict):
        return []
    own = [str(each) for key in FORMULA_KEYS for each in as_list(value.get(key))]
    return own + formulas_in([value.get("statistic")])
