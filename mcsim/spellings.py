"""The symbols that may stand for a name, in keys and in formulas alike."""

SPELLINGS = {"ℓ": "block", "ρ": "rho"}
# Words that are never accepted, but whose meaning is clear enough to suggest the right one.
SYNONYMS = {
    "power": "rejection", "size": "rejection", "rmse": "mse", "width": "length",
    "l": "block", "ell": "block", "block_length": "block", "block_size": "block", "bandwidth": "M",
    "null": "null_value", "alpha": "level", "reps": "replications", "n": "T",
}  # fmt: skip


def spelt(key: object) -> str:
    """A key or axis in its ASCII spelling."""
    return SPELLINGS.get(str(key), str(key))
