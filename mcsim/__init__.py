"""Monte Carlo studies of inference on dependent data.

Study, load, open_results
    Design a study, read one from a file, or open the results of an earlier run.
hypothesis_test, confidence_interval
    Apply any method of a study to your own data.
advise
    Find out by simulation which test to trust on your own data.

`help` on each of these gives its parameters and an example, and `python -m mcsim list` names the
processes, statistics and methods. The names in `__all__` are the public interface. The subpackages
are not part of it.

Examples
--------
>>> import mcsim
>>> study = mcsim.Study(dgp="ar1", T=50, methods=["normal", "fixed_b"], replications=200)
>>> study.run(progress=False).summary["method"].tolist()
['normal', 'fixed_b']
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mcsim.common.process_state import turn
from mcsim.errors import InputError, MethodWarning, RunError
from mcsim.version import __version__

if TYPE_CHECKING:
    from mcsim.api.advice.answer import Advice
    from mcsim.api.advice.procedure import advise
    from mcsim.api.answers import Interval, TestResult
    from mcsim.api.data import confidence_interval, hypothesis_test
    from mcsim.api.results import Results, open_results
    from mcsim.api.studies import Study, load

__all__ = [
    "Advice",
    "InputError",
    "Interval",
    "MethodWarning",
    "Results",
    "RunError",
    "Study",
    "TestResult",
    "__version__",
    "advise",
    "confidence_interval",
    "hypothesis_test",
    "load",
    "open_results",
]
_HOMES = {
    "api.studies": ("Study", "load"),
    "api.results": ("Results", "open_results"),
    "api.advice.procedure": ("Advice", "advise"),
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that workers and the help screen start quickly."""
    if name not in __all__:
        raise AttributeError(f"module 'mcsim' has no attribute '{name}'")
    module = next((each for each, names in _HOMES.items() if name in names), "api.data")
    with turn():  # libraries change the warnings filters as they are imported
        return getattr(import_module(f"mcsim.{module}"), name)


def __dir__() -> list[str]:
    return __all__
