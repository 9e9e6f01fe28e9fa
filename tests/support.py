"""What several test files share."""

import subprocess
import sys
from pathlib import Path

import numpy as np

import mcsim
from mcsim.lanes.streams import Streams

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
