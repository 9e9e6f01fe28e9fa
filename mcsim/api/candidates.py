"""The tests that `advise` compares, as entries of a study's `methods`."""

import math
import re
from typing import Any, NamedTuple

from mcsim.compose.config.layers import plain
from mcsim.compose.config.merge import as_list
from mcsim.compose.design.methods import Recipe
from mcsim.errors import InputError, require, unknown, within

# These are the question, and so the same for every method.
_COMMON_KEYS = (
    "statistic", "formula", "of", "coefficient", "R", "null_value", "level", "tail", "warp_speed",
)  # fmt: skip

# For a mean these hardly differ from White's test.
_FOR_REGRESSIONS = ("classical", "wild_bootstrap")
_NUMBERED = re.compile(r"(cosine|fixed_b)_([0-9]{1,9})")
# The bandwidth reads the tested estimate alone, so the units of other regressors have no say.
_PREWHITENED = {"kernel": "bartlett", "M": "influence", "prewhiten": True}


class Candidate(NamedTuple):
    keys: dict[str, Any]
    description: str


def candidates(
    T: int, regression: bool, methods: Any = None, restrictions: int = 1
) -> dict[str, Candidate]:
    """For T rows. `methods` may name candidates, and hold whatever a study's `methods` may."""
    usual, chosen = _usual(T, restrictions), {}
    if methods is None:
        return {name: usual[name] for name in usual if regression or name not in _FOR_REGRESSIONS}
    with within("methods"):
        for entry in as_list(plain(methods)):
            name, candidate = _named(entry, usual)
            require(name not in chosen, f"two are named {name}. Give each its own name.")
            chosen[name] = candidate
        require(chosen, "is empty. List some, as in [newey_west, cosine_8].")
    return chosen


def is_candidate(entry: Any) -> bool:
    """Whether it is a candidate's name, and no other method's, such as a preset of the user's."""
    if not isinstance(entry, str) or not (entry in _usual(100) or _NUMBERED.fullmatch(entry)):
        return False
    return entry not in Recipe.known_names()


def candidate_named(name: str, T: int) -> Candidate:
    return _named(name, _usual(T))[1]


def _usual(T: int, restrictions: int = 1) -> dict[str, Candidate]:
    """Bandwidths follow Newey and West (1994), and Lazarus, Lewis, Stock and Watson (2018)."""
    lags, terms = math.floor(4 * (T / 100) ** (2 / 9)), math.floor(0.4 * T ** (2 / 3) + 1e-9)
    block, M = math.ceil(T ** (1 / 3) - 1e-9), math.ceil(1.3 * math.sqrt(T) - 1e-9)
    # Each further restriction uses up a cosine.
    ladder = [
        each + restrictions - 1 for each in (2 * terms, terms, round(math.sqrt(2 * terms)), 2)
    ]
    return {
        "classical": Candidate({"reference": "t", "variance": "classical"}, "the textbook test"),
        "white": Candidate(
            {"reference": "t", "variance": "hc3"}, "the test with White's errors (HC3)"
        ),
        "newey_west": Candidate(
            {"reference": "normal", "kernel": "bartlett", "M": lags + 1},
            f"Newey–West errors with {lags} lags",
        ),
        "prewhitened": Candidate(
            {"reference": "normal", **_PREWHITENED}, "Newey–West errors after prewhitening"
        ),
        f"fixed_b_{M}": _fixed_b(M),
        **{f"cosine_{count}": _cosine(count) for count in ladder},
        "wild_bootstrap": Candidate(
            {"resampler": "wild", "variance": "hc3"}, "the wild bootstrap of White's test"
        ),
        "block_bootstrap": Candidate(
            {"resampler": "moving_blocks", "block": block, "kernel": "bartlett", "M": M},
            f"the bootstrap of a HAC test in moving blocks of {block}",
        ),
        "sieve_bootstrap": Candidate(
            {"resampler": "sieve", **_PREWHITENED},
            "the autoregressive bootstrap of a prewhitened test",
        ),
    }


def _cosine(terms: int) -> Candidate:
    keys = {"reference": "t", "variance": "cosine", "terms": terms}
    return Candidate(keys, f"the test with a variance from {terms} cosines")


def _fixed_b(M: int) -> Candidate:
    keys = {"reference": "fixed_b", "kernel": "bartlett", "M": M}
    return Candidate(keys, f"Newey–West errors with {M - 1} lags and fixed-b critical values")


def _named(entry: Any, usual: dict[str, Candidate]) -> tuple[str, Candidate]:
    if isinstance(entry, str):
        if entry in usual:
            return entry, usual[entry]
        if numbered := _NUMBERED.fullmatch(entry):
            family = {"cosine": _cosine, "fixed_b": _fixed_b}[numbered[1]]
            return entry, family(int(numbered[2]))
        if entry not in Recipe.known_names():
            raise unknown("method", entry, [*usual, *Recipe.known_names()])
    require(
        _can_be_written(entry),
        "a study file cannot hold a function. Name it, as in {_target_: file.function}.",
    )
    recipe = Recipe.of(entry)
    for key in recipe.keys.keys() & _COMMON_KEYS:
        raise InputError(f"{recipe.name} sets {key}, which all methods share here. Remove it.")
    require(recipe.keys.get("reference"), f"{recipe.name} only estimates. Choose a test.")
    require(
        recipe.keys.get("type") != "normal" and recipe.keys.get("standard_error") != "bootstrap",
        f"{recipe.name} needs a bootstrap standard error, which warp speed cannot simulate. Leave "
        "it out, or run it in a study of the fitted DGP.",
    )
    return recipe.name, Candidate(recipe.keys, "")


def _can_be_written(value: Any) -> bool:
    if isinstance(value, dict | list):
        return all(map(_can_be_written, value.values() if isinstance(value, dict) else value))
    return isinstance(value, str | int | float | None)
