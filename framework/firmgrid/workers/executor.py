"""Sharing out tasks. Their results come back in the tasks' order, whoever did them and when."""

from __future__ import annotations

import collections
import contextlib
import functools
import itertools
import numbers
import pickle
import sys
import threading
import uuid
import zlib
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, TypeVar

from firmgrid.errors import InputError, show
from firmgrid.kernels.cache import quiet_compiling
from firmgrid.signals import sigterm_as_interrupt, uninterrupted
from firmgrid.version import __version__

if TYPE_CHECKING:
    from distributed import Client

Task = TypeVar("Task")
Done = TypeVar("Done")
Workers: TypeAlias = "int | str | Client"
Job: TypeAlias = Callable[[], Callable[[Task], Done]]
"""Sets up what does the tasks. That must give the same for a task, whichever it did before."""

_MOST_PROCESSES = 1024
_BATCH_S = 0.1
"""Short tasks are sent together, up to about this much work."""
_FEWEST_BATCHES = 100
_at_hand = threading.local()


class Pool(Protocol):
    """Other processes, which run `do_batch`."""

    def places(self) -> int:
        """Return how many batches can be under way at once."""

    def share(self, job: bytes) -> object:
        """Return what stands for a job among the arguments of `submit`."""

    def submit(self, function: Callable[..., Any], *arguments: object) -> Any: ...

    def result(self, future: Any) -> Any: ...

    def close(self, unfinished: list[Any]) -> None: ...


def check_workers(workers: Any) -> Workers:
    is_client = "distributed" in sys.modules and isinstance(
        workers, sys.modules["distributed"].Client
    )
    if is_client or (isinstance(workers, str) and ":" in workers):
        return workers  # type: ignore[no-any-return]
    is_whole = isinstance(workers, numbers.Integral) and not isinstance(workers, bool)
    if is_whole and 1 <= workers <= _MOST_PROCESSES:
        return int(workers)
    remedy = f"Give a number of processes from 1 to {_MOST_PROCESSES:,}"
    if not is_whole:
        remedy += ', or a Dask client or scheduler, as in "tcp://127.0.0.1:8786"'
    raise InputError(f"{show(workers)} is not allowed", f"{remedy}.")


class Executor(contextlib.AbstractContextManager["Executor"]):
    """Leaving its context calls off whatever is still under way."""

    def __init__(self, workers: Workers) -> None:
        self._pool = _pool_of(workers)
        self._under_way: collections.deque[Any] = collections.deque()
        self._job: object = None
        self._prepared: Any = None
        self._signals = contextlib.ExitStack()
        self.is_local = isinstance(workers, int)

    @property
    def places(self) -> int:
        return self._pool.places() if self._pool else 1

    def __enter__(self) -> Executor:
        self._signals.enter_context(sigterm_as_interrupt())
        return self

    def __exit__(self, *_: object) -> None:
        with self._signals:
            if self._pool:
                self._pool.close(list(self._under_way))

    def run(self, job: Job[Task, Done], tasks: Sequence[Task], each_s: float) -> Iterator[Done]:
        """Yield the result of each task. `each_s` is a rough guess at the time of one."""
        pool = self._pool
        while self._under_way:  # Those of a run that was given up.
            self._under_way.pop().cancel()
        if job is not self._job:
            self._job, self._prepared = job, _pack(job, pool) if pool else job()
        if not pool:
            yield from map(self._prepared, tasks)
            return
        size = max(1, min(len(tasks) // _FEWEST_BATCHES, int(_BATCH_S / each_s)))
        batches = (tasks[first : first + size] for first in range(0, len(tasks), size))
        submit = functools.partial(pool.submit, do_batch, __version__, *self._prepared)
        while True:
            # Enough to keep everyone busy, and no more: results wait in memory for their turn.
            room = max(0, 4 * pool.places() + 4 - len(self._under_way))
            for batch in itertools.islice(batches, room):
                packed = _dumps(batch)
                with uninterrupted():
                    self._under_way.append(submit(packed))
            if not self._under_way:
                return
            results = pool.result(self._under_way[0])
            self._under_way.popleft()
            yield from results


def _pool_of(workers: Workers) -> Pool | None:
    if not isinstance(workers, int):
        from firmgrid.workers.cluster import Cluster

        return Cluster(workers)
    if workers > 1:
        from firmgrid.workers.processes import Processes

        return Processes(workers)
    return None


def _pack(job: Job[Any, Any], pool: Pool) -> tuple[str, object]:
    return uuid.uuid4().hex, pool.share(_dumps(job))


def _dumps(value: object) -> bytes:
    """Pickle so that a class from a notebook or a script travels with its instances."""
    import cloudpickle

    return zlib.compress(cloudpickle.dumps(value), 1)


def do_batch(version: str, name: str, job: bytes, tasks: bytes) -> list[Any]:
    """Do some tasks in a worker. Each of its threads keeps the last job set up."""
    if version != __version__:
        raise InputError(
            f"a worker has firmgrid {__version__}, and this program {version}",
            "Install the same release everywhere.",
        )
    with quiet_compiling():
        if getattr(_at_hand, "name", None) != name:
            _at_hand.prepared, _at_hand.name = _loads(job)(), name
        prepared, _at_hand.name = _at_hand.prepared, None  # Not to be trusted after an error.
        results = [prepared(task) for task in _loads(tasks)]
    _at_hand.name = name
    return results


def _loads(packed: bytes) -> Any:
    try:
        return pickle.loads(zlib.decompress(packed))
    except ModuleNotFoundError as error:
        raise InputError(
            f'a worker cannot import "{error.name}"', "Install it wherever workers run."
        ) from None
