"""Threads that use mcsim at once get the serial numbers, and leave the process as it was."""

import random
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import run
from threadpoolctl import threadpool_info

import mcsim
from mcsim.common.process_state import WarningRule, turn, warnings_handled, warnings_ignored
from mcsim.run import simulate


def fragile(x):
    if x[0] > 1:
        warnings.warn("no convergence", stacklevel=1)
        return 100.0
    return float(np.median(x)) + np.random.rand() + random.random()


def work(seed, folder):
    statistic = {"_target_": fragile, "truth": 0}
    keys = {"dgp": "iid", "T": 20, "methods": "estimator", "measures": "bias", "n_jobs": 1}
    keys |= {"replications": 100, "seed": seed, "name": f"s{seed}", "output_dir": folder}
    results = run(statistic=statistic, **keys)
    test = mcsim.hypothesis_test(np.random.default_rng(seed).standard_normal(200))
    return results.summary.estimate.item(), len(results.failures), test.p_value


def process_state():
    blas = [each["num_threads"] for each in threadpool_info()]
    generators = np.random.get_state()[1].tolist(), random.getstate()
    return list(warnings.filters), list(sys.path), sys.dont_write_bytecode, blas, generators


@pytest.fixture
def frequent_switches():
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1e-4)
    yield
    sys.setswitchinterval(usual)


def test_studies_in_threads_give_the_serial_numbers(frequent_switches):
    serial = [work(seed, "serial") for seed in range(6)]
    assert all(failures for _, failures, _ in serial)
    before = process_state()
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, range(6), ["threads"] * 6)) == serial
    assert process_state() == before


@pytest.mark.parametrize("action", ["error", "ignore"])
def test_other_threads_warn_as_they_did(action):
    with pytest.warns(UserWarning, match="elsewhere"), warnings_handled(WarningRule(action)):
        other = threading.Thread(target=warnings.warn, args=["elsewhere"])
        other.start()
        other.join()


def test_filters_that_another_thread_brings_back_do_nothing():
    with pytest.warns(UserWarning, match="heard"):
        with warnings_ignored():
            saved = list(warnings.filters)
        warnings.filters[:] = saved
        warnings.warn("heard", stacklevel=1)


@pytest.mark.filterwarnings("ignore:no convergence")
def test_a_task_is_done_again_if_another_thread_took_its_filters_away(monkeypatch):
    expected, before = work(0, "serial"), list(warnings.filters)
    elsewhere, undisturbed = [warnings.catch_warnings(action="ignore")], simulate.simulate

    def disturbed(task):
        while elsewhere:  # as when another thread leaves its `with` block just now
            elsewhere.pop().__exit__(None, None, None)
        return undisturbed(task)

    monkeypatch.setattr(simulate, "simulate", disturbed)
    elsewhere[0].__enter__()
    assert work(0, "disturbed") == expected
    assert warnings.filters == before


def test_an_error_gives_up_the_turn():
    with pytest.raises(mcsim.InputError):
        mcsim.Study(dgp="no such process", T=10)

    def take_turn():
        with turn():
            pass

    other = threading.Thread(target=take_turn, daemon=True)
    other.start()
    other.join(10)
    assert not other.is_alive()
