import pytest
from hypothesis import settings

from mcsim.numerics.lanes import compile_time

# Otherwise the notice would land in the output of whichever test happens to compile first.
compile_time.so_far.announced = True

# The first example of a test may compile a kernel, so no deadline.
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    # A long test at the end would leave the other workers idle.
    items.sort(key=lambda item: item.get_closest_marker("long") is None)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
