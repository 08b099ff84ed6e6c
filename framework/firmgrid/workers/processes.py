"""Workers on this machine. They stay for a minute, for the next run to find them ready."""

from __future__ import annotations

import signal
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future
from typing import Any

import loky

from firmgrid.workers.interrupts import WorkersLostError

_IDLE_S = 60
_ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}


class Processes:
    def __init__(self, number: int) -> None:
        self._number = number
        # A terminal sends Ctrl-C to the workers too. Only this process is to act on it.
        self._executor = loky.get_reusable_executor(
            number,
            timeout=_IDLE_S,
            initializer=signal.signal,
            initargs=(signal.SIGINT, signal.SIG_IGN),
            env=_ONE_THREAD,
        )

    def places(self) -> int:
        return self._number

    def share(self, job: bytes) -> object:
        return job

    def submit(self, function: Callable[..., Any], *arguments: object) -> Any:
        try:
            return self._executor.submit(function, *arguments)
        except BrokenExecutor:
            raise _lost() from None

    def result(self, future: Future[Any]) -> Any:
        try:
            return future.result()
        except BrokenExecutor:
            raise _lost() from None

    def close(self, unfinished: list[Any]) -> None:
        if unfinished:
            self._executor.shutdown(kill_workers=True)


def _lost() -> WorkersLostError:
    remedy = "If the system ended it for lack of memory, use fewer."
    return WorkersLostError("a worker's process has died", remedy, "workers")
