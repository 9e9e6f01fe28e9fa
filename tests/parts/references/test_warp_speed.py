import numpy as np
import pytest
from support import summary

import mcsim
from mcsim.compose.design.study import load
from mcsim.parts.population import Population
from mcsim.run.engine.job_results import compute

KEYS = {"dgp": "iid", "methods": ["nb1"], "grid": {"T": 50, "M": 5}}


def test_it_agrees_with_the_full_bootstrap_for_iid_data_and_a_pivot():
    keys = KEYS | {"grid": {"T": 50, "M": 5, "mean": [0, 0.3], "tail": ["right", "equal_tailed"]}}
    full = summary(**keys, null_value=0, replications=5000, B=399)
    warp = summary(**keys, null_value=0, replications=50_000, warp_speed=True)
    assert (
        np.abs(full["estimate"] - warp["estimate"]) < 3 * np.hypot(full["mcse"], warp["mcse"])
    ).all()


def over_seeds(seeds, replications, **keys):
    """Each row's estimates and errors for many seeds, without the files of as many runs."""
    rows, found = load(KEYS | {"warp_speed": True} | keys).design.rows, []
    for seed in range(seeds):
        for row in rows:
            outcomes = []
            for population, method in filter(None, (row.case, row.partner)):
                source, numbers = (
                    Population(population.dgp, population.T, seed),
                    range(replications),
                )
                samples = source.dgp.simulate(source.streams(numbers), source.T)
                streams_of = lambda each: source.streams(numbers, each)  # noqa: B023, E731
                outcomes.append(
                    method.conclude(compute(samples, "series", method.jobs, streams_of), source.key)
                )
            estimate = row.measure.evaluate(outcomes[0], outcomes[-1])
            found.append((estimate.value, estimate.mcse))
    return np.array(found).reshape(seeds, len(rows), 2).T


@pytest.mark.parametrize("tail", ["right", "two_sided", "equal_tailed"])
@pytest.mark.parametrize("null_value", [0, -0.3])
def test_the_spread_over_200_seeds_is_the_reported_error(tail, null_value):
    (rates,), (errors,) = over_seeds(200, 2000, tail=tail, null_value=null_value)
    assert rates.std(ddof=1) == pytest.approx(errors.mean(), rel=0.15)
    assert errors.mean() > 1.2 * np.sqrt(rates.mean() * (1 - rates.mean()) / 2000)


def test_errors_of_lengths_differences_and_corrected_power_hold_too():
    measures = [
        "length",
        {"name": "difference", "of": "rejection", "against": "normal"},
        {"name": "size_corrected_power", "under_null": {"mean": 0}},
    ]
    grid = {"T": 30, "M": 5, "mean": 0.3}
    values, errors = over_seeds(
        200, 1000, grid=grid, null_value=0, methods=["nb1", "normal"], measures=measures
    )
    np.testing.assert_allclose(values.std(axis=1, ddof=1), errors.mean(axis=1), rtol=0.15)


def test_it_serves_every_shipped_block_bootstrap_but_refuses_a_bootstrap_standard_error():
    for name, methods in (
        ("gv2010_fig6", ["nb10", "gkM"]),
        ("gw2005_fig1", ["percentile", "percentile_t_qs"]),
    ):
        study = mcsim.load(name, methods=methods, warp_speed=True, replications=200, T=64)
        assert study.run(progress=False).summary["estimate"].notna().all()
    with pytest.raises(mcsim.InputError, match=r"var_star.*many resamples of one sample"):
        mcsim.load("gw2005_fig1", warp_speed=True)
