"""What several test files share."""

import subprocess
import sys
from pathlib import Path

import numpy as np

import mcsim
from mcsim.compose.design.catalogue import parts_of
from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.statistics.base import Statistic

ROOT = Path(__file__).resolve().parents[1]
COMMAND = [sys.executable, "-m", "mcsim"]


def streams(lanes, key="test"):
    return Streams.keyed(key, range(lanes))


def resamples(resampler, sample, count, kind="series"):
    """`count` resamples of one sample, (T,) or (variables, T), as (variables, length, count)."""
    (fitted,) = resampler.prepare(np.atleast_2d(sample)[..., None].copy(), kind)
    return fitted.draw(np.zeros(count, np.int64), streams(count))


def run(**keys):
    return mcsim.Study(**keys).run(progress=False)


def summary(**keys):
    return run(**keys).summary


def command(*arguments, **options):
    return subprocess.run([*COMMAND, *arguments], capture_output=True, text=True, **options)


def python(code, **options):
    """The output of a new Python that runs the code. On Windows a pipe is not UTF-8 by default."""
    arguments = [sys.executable, "-X", "utf8", "-c", code]
    done = subprocess.run(arguments, capture_output=True, encoding="utf-8", **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def macro_regression():
    """US investment growth on GDP growth and the real rate (statsmodels' public-domain data)."""
    from statsmodels.datasets import macrodata

    data = macrodata.load_pandas().data
    growth = 400 * np.log(data[["realinv", "realgdp"]]).diff()
    X = growth[["realgdp"]].set_axis(["gdp"], axis=1).assign(rate=data["realint"].shift())
    return growth["realinv"].iloc[1:], X.iloc[1:]


def macro_series():
    """Growth of US consumption (y) and income (x), the real rate (w), instruments, and levels."""
    from statsmodels.datasets import macrodata

    data = macrodata.load_pandas().data
    levels = np.log(data[["realcons", "realdpi"]]).set_axis(["consumption", "income"], axis=1)
    growth = 400 * levels.diff()
    series = {"y": growth["consumption"], "x": growth["income"], "w": data["realint"]}
    series |= {"z": growth["consumption"].shift(), "q": data["unemp"].diff().shift()}
    return levels.assign(**series).dropna().reset_index(drop=True)


def caveats(results):
    """The caveat of each method that has one."""
    notes = results.notes.query("kind == 'caveat'")
    return dict(zip(notes["method"], notes["note"], strict=True))


# The statistics that need no formula before they can be computed.
WITH_FORMULAS = {"iv", "overidentification", "moments", "impulse_response", "sup"}
READY = {name: part for name, part in parts_of(Statistic).items() if name not in WITH_FORMULAS}
