"""Reading a statistic's `truth`: numbers, formulas, a function, a name or `limit`."""

from typing import Any

import numpy as np

from mcsim.compose.config.merge import as_list
from mcsim.compose.design import values
from mcsim.compose.design.scope import Setting, with_dgp_parameters
from mcsim.compose.design.targets import is_function, value_of_function
from mcsim.errors import require, within
from mcsim.parts.method import Method
from mcsim.parts.probability_limit import probability_limit


def read_truth(truth: Any, setting: Setting, method: Method) -> tuple[float, ...] | None:
    if truth is None:
        return None
    with within("truth"):
        value = _true_value(truth, setting, method)
    return None if value is None else tuple(np.ravel(value).astype(float).tolist())


def _true_value(truth: Any, setting: Setting, method: Method) -> Any:
    dgp, scope = setting.dgp, with_dgp_parameters(setting)
    if is_function(truth):
        return value_of_function(truth, scope)
    if not isinstance(truth, str) or not truth.isidentifier() or truth in setting.scope:
        return [values.real(each, scope) for each in as_list(truth)]
    stated = dict(dgp.known)
    if truth == "limit" and truth not in stated:
        require(setting.elsewhere, "limit needs a DGP, and data have none. Remove truth.")
        assert setting.elsewhere
        longer = setting.elsewhere({"T": setting.sample.T + 4}).dgp
        require(
            longer == dgp,
            "the DGP depends on T, so the statistic has no one limit. State the truth.",
        )
        return probability_limit(
            method.statistic.without_variance(), method.terms, dgp, setting.sample
        )
    # A name is a true value that the DGP knows, or else one of its parameters.
    known = dgp.truth(truth)
    if truth in scope and truth not in stated and (stated or known is None):
        return scope[truth]
    require(
        known is not None or method.is_undeclared,
        f"{truth} is no axis, and no parameter of the DGP. Use a number, a formula of those, or "
        "limit.",
    )
    return known
