import numpy as np
import pytest
from scipy import stats
from support import streams

from mcsim.numerics.lanes.streams import Streams
from mcsim.parts.dgp.innovations import ChiSquared, Gaussian, StudentT


def test_generator_is_splitmix64():
    def splitmix(state):
        while True:
            state = (state + 0x9E3779B97F4A7C15) % 2**64
            z = ((state ^ (state >> 30)) * 0xBF58476D1CE4E5B9) % 2**64
            z = ((z ^ (z >> 27)) * 0x94D049BB133111EB) % 2**64
            yield z ^ (z >> 31)

    ours, theirs = Streams(np.array([1234567], np.uint64)), splitmix(1234567)
    assert [int(ours.keys()[0]) for _ in range(5)] == [next(theirs) for _ in range(5)]


@pytest.mark.parametrize(
    ("innovations", "law"),
    [
        (Gaussian(), stats.norm()),
        (StudentT(3), stats.t(3, scale=3**-0.5)),
        (StudentT(7.5, standardize=False), stats.t(7.5)),
        (ChiSquared(1, standardize=False), stats.chi2(1, loc=-1)),
        (ChiSquared(2), stats.chi2(2, loc=-1, scale=0.5)),
        (ChiSquared(4.5), stats.chi2(4.5, loc=-1.5, scale=1 / 3)),
    ],
)
def test_innovations_have_their_law(innovations, law):
    assert stats.kstest(innovations.draw(streams(301), 300).ravel(), law.cdf).pvalue > 1e-3
    assert innovations.variance == pytest.approx(law.var())


def test_normal_tails_and_wedges_have_the_right_mass():
    values = streams(1000).normal(4000).ravel()
    edges = np.array([-np.inf, -4.2, *np.linspace(-3.8, 3.8, 153), 4.2, np.inf])
    expected = np.diff(stats.norm.cdf(edges)) * values.size
    assert stats.chisquare(np.histogram(values, edges)[0], expected).pvalue > 1e-3


def test_streams_are_uncorrelated_across_time_lanes_and_draws():
    source = streams(500)
    first, second = source.normal(500), source.normal(500)
    for products in (first[1:] * first[:-1], first[:, 1:] * first[:, :-1], first * second):
        assert abs(products.mean()) < 4 / 500


def test_a_replication_has_the_same_numbers_in_any_batch():
    alone = Streams.keyed("test", range(17, 18)).normal(9)
    np.testing.assert_array_equal(alone[:, 0], streams(37).normal(9)[:, 17])
