"""The symbols that may stand for a name, in keys and in formulas alike."""

SPELLINGS = {"ℓ": "block", "ρ": "rho"}


def spelt(key: object) -> str:
    """A key or axis in its ASCII spelling."""
    return SPELLINGS.get(str(key), str(key))
