"""True values that a user states under `truth`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mcsim.parts.dgp.shocks import of_order


def stated_truth(stated: Mapping[str, Any], quantity: str, *arguments: Any) -> Any:
    """A value stated without a name, held as `estimate`, is that of the study's statistic."""
    if quantity not in stated and (arguments or quantity == "d"):
        return None
    value = stated.get(quantity, stated.get("estimate"))
    if quantity == "ar" and arguments:
        return of_order(value, *arguments)
    if quantity == "autocovariances" and arguments:
        gamma = np.array(value, ndmin=1)
        return gamma[: arguments[0]] if len(gamma) >= arguments[0] else None
    return np.array(value) if isinstance(value, tuple) else value
