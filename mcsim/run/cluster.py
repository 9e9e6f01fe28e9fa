"""The Dask back end. Tasks and chunks travel through the scheduler, so no disk is shared.

The scheduler unpickles every task that it is given. It sees only bytes and `pickle.loads`, so it
needs neither mcsim nor the user's modules.
"""

import logging
import pickle
import sys
import uuid
from collections.abc import Sequence
from itertools import islice
from typing import Any

import cloudpickle

from mcsim.errors import InputError, RunError
from mcsim.run.preflight import users_parts
from mcsim.run.simulate import Task, carry_out
from mcsim.run.workers import Finished, WorkerLost
from mcsim.version import __version__


def connect(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "backend=dask needs Dask. Install it with `pip install distributed`."
        ) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        return Client(scheduler, timeout=5, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {scheduler} ({error}). Start one with `dask scheduler`, "
            "and check the address."
        ) from None


def on_cluster(bundles: Sequence[list[Task]], client: Any) -> Finished:
    """With no workers yet, as in a batch queue, this waits for them."""
    from distributed import KilledWorker, as_completed

    shipped = any(users_parts((task.population, *task.jobs)) for each in bundles for task in each)
    python = _python_version() if shipped else None
    for worker in client.get_versions()["workers"].values() if shipped else ():
        _require_python(_python_version(), worker["host"]["python"])
    waiting, running = iter(bundles), as_completed(loop=client.loop)
    try:
        while True:
            # A short queue keeps finished chunks from piling up in the workers' memory.
            room = 4 * max(len(client.nthreads()), 2) - running.count()
            for bundle in islice(waiting, max(room, 0)):
                order = pickle.dumps(_SelfRunningTasks(cloudpickle.dumps(bundle), python))
                running.add(client.submit(pickle.loads, order, key=f"mcsim-{uuid.uuid4().hex}"))
            if running.is_empty():
                return
            future = next(running)
            yield pickle.loads(future.result())
            future.release()
    except KilledWorker:
        raise WorkerLost from None
    except (RunError, MemoryError):
        raise
    except ModuleNotFoundError as error:
        raise RunError(
            f"a worker cannot import {error.name or error}. Finished work is kept: install mcsim "
            f"{__version__} on every worker, with any package that your functions import, then run "
            "the same command to go on."
        ) from None
    except Exception as error:
        raise RunError(
            f"the cluster failed: {error!r}. Finished work is kept: check that the scheduler and "
            "its workers are up, then run the same command to go on."
        ) from None


class _SelfRunningTasks:
    """A bundle of tasks that is carried out by being unpickled."""

    def __init__(self, parcel: bytes, python: str | None) -> None:
        self.parcel, self.python = parcel, python

    def __reduce__(self) -> tuple[Any, ...]:
        return _carry_out_remotely, (self.parcel, __version__, self.python)


def _python_version() -> str:
    return "{}.{}".format(*sys.version_info)


def _require_python(ours: str, workers: str) -> None:
    """Refuse a worker with another version of Python, which a user's bytecode would crash."""
    if ours.split(".")[:2] != workers.split(".")[:2]:
        raise RunError(
            f"a worker has Python {'.'.join(workers.split('.')[:2])}, but this is Python {ours}, "
            "so your functions cannot be sent to it. Start the workers with the same version."
        )


def _carry_out_remotely(parcel: bytes, version: str, python: str | None) -> bytes:
    if python:  # a worker may have joined since the run began
        _require_python(python, _python_version())
    if version != __version__:
        raise RunError(
            f"a worker has mcsim {__version__}, but this is {version}. Install the same one."
        )
    return pickle.dumps(carry_out(cloudpickle.loads(parcel)))
