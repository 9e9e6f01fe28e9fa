import numpy as np
import pytest
from arch.bootstrap import optimal_block_length
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.datasets import macrodata
from support import resamples, streams

from mcsim.parts.dgp.arma import Ar1
from mcsim.parts.resample.block_length import politis_white
from mcsim.parts.resample.blocks import (
    CircularBlocks,
    MovingBlocks,
    NonoverlappingBlocks,
    StationaryBlocks,
)
from mcsim.parts.resample.regression_schemes import Residuals


@given(st.integers(3, 60), st.booleans(), st.data())
def test_resamples_are_runs_of_whole_rows_from_allowed_starts(T, whole, data):
    block, rows = data.draw(st.integers(1, T)), np.arange(float(T))
    allowed = {
        MovingBlocks: range(T - block + 1),
        CircularBlocks: range(T),
        NonoverlappingBlocks: range(0, T - block + 1, block),
    }
    for scheme, starts in allowed.items():
        first, second = resamples(scheme(block, whole), np.array([rows, -rows]), 1501, "vector")
        assert len(first) == (T // block * block if whole else T)
        np.testing.assert_array_equal(first, -second)
        offsets = (np.arange(len(first)) % block)[:, None]
        np.testing.assert_array_equal(
            first, (first[::block].repeat(block, 0)[: len(first)] + offsets) % T
        )
        assert set(first[::block].ravel()) == set(starts)


def test_starts_are_uniform_and_independent():
    starts = resamples(MovingBlocks(4), np.arange(12.0), 50_000)[0, ::4].astype(int)
    joint = np.bincount(starts[0] * 81 + starts[1] * 9 + starts[2], minlength=729)
    assert stats.chisquare(joint).pvalue > 1e-3


def test_stationary_blocks_restart_at_the_stated_rate_and_keep_rows_equally_likely():
    drawn = resamples(StationaryBlocks(2.5), np.arange(40.0), 5000)[0]
    assert np.mean(np.diff(drawn, axis=0) % 40 != 1) == pytest.approx(0.4 * 39 / 40, abs=0.004)
    assert stats.chisquare(np.bincount(drawn[-1].astype(int))).pvalue > 1e-3


@pytest.mark.parametrize("scheme", [MovingBlocks, CircularBlocks, NonoverlappingBlocks])
def test_row_weights_are_the_frequencies_of_rows(scheme):
    resampler, rows = scheme(4, whole_blocks=True), np.arange(14.0)
    frequencies = np.bincount(resamples(resampler, rows, 40_000).astype(int).ravel(), minlength=14)
    weights = resampler.row_weights(14, 4)
    np.testing.assert_allclose(frequencies / frequencies.sum(), weights / weights.sum(), atol=0.002)


def test_block_lengths_agree_with_arch():
    data = macrodata.load_pandas().data
    series = [data["infl"], data["realint"], data["unemp"], np.log(data["realgdp"]).diff()[1:]]
    series += list(Ar1(rho=0.5).path(streams(20), 500).T)
    theirs = np.array([optimal_block_length(np.asarray(x)).to_numpy()[0] for x in series])
    ours = [[politis_white(np.asarray(x)[:, None], s)[0] for s in (True, False)] for x in series]
    np.testing.assert_allclose(ours, theirs, rtol=1e-10)


def test_residual_resampling_keeps_the_regressors_and_the_fit():
    sample = streams(3).normal(30).T
    X = np.column_stack([np.ones(30), *sample[1:]])
    fitted = X @ np.linalg.lstsq(X, sample[0])[0]
    drawn = resamples(Residuals(MovingBlocks(3)), sample, 9, "regression")
    np.testing.assert_array_equal(drawn[1:], sample[1:, :, None].repeat(9, axis=2))
    expected = resamples(MovingBlocks(3), sample[0] - fitted, 9)[0] + fitted[:, None]
    np.testing.assert_allclose(drawn[0], expected, atol=1e-12)
