"""However a user's function gets its random numbers, results repeat or the study is refused."""

import random
from random import gauss

import numpy as np
import pandas as pd
import pytest
from numpy.random import standard_normal
from scipy.stats import norm, t
from support import run

from mcsim.errors import RunError

POPULATION = pd.Series(np.sin(np.arange(1000)))
HEAVY_TAILED = t(5)
OWN = np.random.default_rng(1)
DGPS = {
    "imported from numpy": lambda T: standard_normal(T),
    "imported from random": lambda T: [gauss(0, 1) for _ in range(T)],
    "scipy": lambda T: norm.rvs(size=T),
    "frozen scipy": lambda T: HEAVY_TAILED.rvs(size=T),
    "pandas": lambda T: POPULATION.sample(T, replace=True),
}


def outcomes(folder, **keys):
    usual = {"dgp": "iid", "T": 20, "null_value": 0, "replications": 30, "n_jobs": 1, "B": 19}
    return run(**usual | keys, output_dir=folder).outcomes()


@pytest.mark.parametrize("source", DGPS)
def test_global_generators_follow_the_studys_seed(source):
    here = outcomes("here", dgp=DGPS[source])
    np.random.seed(None)
    random.seed()
    assert outcomes("there", dgp=DGPS[source], n_jobs=2).equals(here)
    longer = outcomes("here", dgp=DGPS[source], replications=60)
    assert longer["estimate"].nunique() == 60
    assert outcomes("here", dgp=DGPS[source], seed=1)["estimate"].isin(here["estimate"]).sum() == 0


def test_a_statistic_and_a_resampler_may_draw_globally():
    def jittered(x):
        return x.mean() + (standard_normal() if x[0] > 1 else 0), x.std()

    def shuffled(x):
        return pd.Series(x).sample(frac=1, replace=True)

    keys = {"statistic": jittered, "methods": [shuffled]}
    here = outcomes("here", **keys)
    np.random.seed(None)
    assert outcomes("there", **keys, n_jobs=2).equals(here)


def test_the_users_global_generators_are_left_as_they_were():
    np.random.seed(7)
    random.seed(7)
    outcomes("here", dgp=lambda T: standard_normal(T) + gauss(0, 1))
    assert np.random.rand() == np.random.RandomState(7).rand()
    assert random.random() == random.Random(7).random()


@pytest.mark.parametrize(
    "keys",
    [
        {"dgp": lambda T: OWN.standard_normal(T)},
        {"dgp": lambda T: np.random.default_rng().standard_normal(T)},
        {"statistic": lambda x: (x.mean() + OWN.random(), 1)},
        {"methods": [{"name": "mine", "resampler": lambda x: OWN.choice(x, len(x))}]},
    ],
)
def test_a_generator_that_the_seed_cannot_reach_is_refused(keys):
    with pytest.raises(RunError, match=r"gives different numbers .* argument rng"):
        outcomes("here", **keys)
