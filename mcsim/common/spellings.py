"""The symbols that may stand for a name, in keys and in formulas alike."""

import unicodedata
from functools import lru_cache

SPELLINGS = {"ℓ": "block", "ρ": "rho"}
_GREEK = {
    "α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "ε": "epsilon", "ζ": "zeta", "η": "eta",
    "θ": "theta", "ι": "iota", "κ": "kappa", "λ": "lambda", "μ": "mu", "ν": "nu", "ξ": "xi",
    "π": "pi", "ρ": "rho", "σ": "sigma", "τ": "tau", "υ": "upsilon", "φ": "phi", "χ": "chi",
    "ψ": "psi", "ω": "omega",
}  # fmt: skip


def spelt(key: object) -> str:
    """A key or axis in its ASCII spelling."""
    return SPELLINGS.get(str(key), str(key))


@lru_cache(maxsize=4096)
def romanised(name: str) -> str:
    """A name in a model with its Greek letters spelt out, so that β₁ and beta1 are the same.

    This is not applied to axes or to the arguments of users' functions.
    """
    letters = unicodedata.normalize("NFKC", name.replace("ℓ", SPELLINGS["ℓ"]))
    return "".join(_GREEK.get(letter, letter) for letter in letters)
