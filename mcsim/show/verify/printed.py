"""What the papers print, as data: experiments/printed/<paper>.yaml and <paper>.csv."""

import csv
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from mcsim.compose.config import bundled
from mcsim.compose.config.yaml_text import read_mapping, scalar
from mcsim.compose.design.build import construct
from mcsim.errors import unknown, within

_FOLDER = bundled.EXPERIMENTS / "printed"
FURTHER_HEADING = "Further published numbers, counted apart from the five papers"


class Value(NamedTuple):
    """In the units of a summary, whatever units it is printed in."""

    experiment: str
    cell: dict[str, Any]  # axes, and method and measure where there are several
    value: float
    unit: float  # of the last printed digit
    flags: frozenset[str]  # misprint (suspected), truncated (not rounded), exact (not simulated)
    note: str
    sd: float | None = None  # of one replication, where the paper prints it
    scale: float = 1.0  # 100 if it is printed in per cent


@dataclass(frozen=True)
class Check:
    """A rule that must hold in the cells that `where` selects. See `claims` for the language."""

    experiments: tuple[str, ...]
    rule: str
    where: str | None = None
    measure: str | None = None
    averaged: bool = True
    words: str = ""  # the rule and its cells, for readers


@dataclass(frozen=True)
class Claim:
    """One statement. Those that share a passage of the paper share a number: 2a, 2b."""

    number: str
    says: str
    checks: tuple[Check, ...]
    note: str = ""


@dataclass(frozen=True)
class Paper:
    name: str
    citation: str
    replications: int  # behind each printed value, as in the shipped experiments
    claims: tuple[Claim, ...] = ()
    source: str = ""  # where the values were read, if that needs saying
    further: bool = False  # it is not one of the five papers, and is counted apart from them

    @property
    def experiments(self) -> list[str]:
        shipped = bundled.further() if self.further else bundled.experiments()
        return [name for name in shipped if name.startswith(f"{self.name}_")]

    def values(self) -> list[Value]:
        with (_FOLDER / f"{self.name}.csv").open(encoding="utf-8", newline="") as file:
            return [_value(row) for row in csv.DictReader(file)]


def _value(row: dict[str, str]) -> Value:
    pairs = (setting.strip().partition("=") for setting in row["cell"].split(";"))
    printed, scale = Decimal(row["printed"]) / Decimal(row["scale"]), float(row["scale"])
    unit = 10.0 ** -len(row["printed"].partition(".")[2]) / scale
    cell = {key: scalar(value) for key, _, value in pairs}
    flags = frozenset(row["flags"].split())
    sd = float(row["sd"]) / scale if row.get("sd") else None
    return Value(row["experiment"], cell, float(printed), unit, flags, row["note"], sd, scale)


def papers(names: list[str] | None = None) -> list[Paper]:
    """The named papers, or else the five that are reproduced in full."""
    if names:
        return _read(names)
    return [paper for paper in _read() if not paper.further]


def further_papers() -> list[Paper]:
    return [paper for paper in _read() if paper.further]


def _read(names: list[str] | None = None) -> list[Paper]:
    files = {path.stem: path for path in sorted(_FOLDER.glob("*.yaml"))}
    found = []
    for name in dict.fromkeys(names or files):
        if name not in files:
            raise unknown("paper", name, files)
        with within(files[name].name):
            keys = {"name": name, **read_mapping(files[name])}
            found.append(construct(Paper, keys))
    return found
