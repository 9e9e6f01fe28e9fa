import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mcsim.numerics.lanes import compile_time, disk_cache
from mcsim.numerics.lanes.jit import compiled
from mcsim.numerics.lanes.simd import zeros
from mcsim.run import progress


@compiled
def visited(start, stop, step):
    found, count = zeros(100), 0
    for value in range(start, stop, step):
        found[count] = value
        count += 1
    return found[:count]


@given(st.integers(-20, 20), st.integers(-20, 20), st.integers(-7, 7).filter(bool))
def test_a_compiled_range_visits_what_pythons_does(start, stop, step):
    np.testing.assert_array_equal(visited(start, stop, step), range(start, stop, step))


@pytest.fixture
def record(monkeypatch):
    monkeypatch.setattr(compile_time, "so_far", compile_time.Record())
    return compile_time.so_far


def test_compiling_is_announced_once_and_only_where_wanted(record, capsys):
    printed = []
    for wanted in (False, True, True):
        with compile_time.announcing(wanted), compile_time.compiling():
            printed.append(capsys.readouterr().err)
    assert printed == ["", compile_time.NOTICE + "\n", ""]


def test_a_loop_is_timed_when_compiled_and_not_when_loaded(record, tmp_path, monkeypatch):
    def one():
        return 1

    monkeypatch.setattr(disk_cache, "folder", lambda: tmp_path)
    assert compiled(one)() == 1
    first = record.processor_seconds
    assert compiled(one)() == 1
    assert 0 < first == record.processor_seconds


def test_the_time_left_leaves_out_compiling(monkeypatch, capsys):
    clock = iter([0.0, 30.0])
    monkeypatch.setattr(progress, "time", type("Clock", (), {"monotonic": lambda: next(clock)}))
    with progress.progress("study", 4.0) as advance:
        advance(1.0, 20.0)
    assert capsys.readouterr().err.endswith("study: 25% done, 30 s left\n")
