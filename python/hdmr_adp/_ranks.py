"""Collective steps on an mpi4py communicator. With None for one, the process works alone."""

import sys
import time
import traceback
from collections.abc import Callable
from typing import Any, TypeVar

Result = TypeVar("Result")
PATIENCE_SECONDS = 20


def handle_of(comm: Any) -> int | None:
    if comm is None:
        return None
    if not hasattr(comm, "py2f") or not comm:
        raise TypeError(f"comm is {comm!r}; it must be an mpi4py communicator, or None")
    return int(comm.py2f())


def gathered(comm: Any, value: Result) -> list[Result]:
    return [value] if comm is None else list(comm.allgather(value))


def together(comm: Any, work: Callable[[], Result]) -> Result:
    """If the work fails on any rank it fails on all, so that none is left waiting."""
    try:
        result = work()
    except Exception as error:
        gathered(comm, "".join(traceback.format_exception(error)))
        raise
    for rank, failure in enumerate(gathered(comm, "")):
        if failure:
            raise RuntimeError(f"rank {rank} failed:\n{failure}")
    return result


def on_root(comm: Any, work: Callable[[], Result]) -> Result:
    if comm is None:
        return work()
    result: Result = comm.bcast(together(comm, lambda: work() if comm.rank == 0 else None))
    return result


def failing_on_all(comm: Any, error: BaseException) -> BaseException:
    """The library's errors reach all ranks together. Should one not, this ends the whole job."""
    if comm is not None:
        arrival, deadline = comm.Ibarrier(), time.monotonic() + PATIENCE_SECONDS
        while not arrival.Test():
            if time.monotonic() > deadline:
                traceback.print_exception(error)
                sys.stderr.flush()
                comm.Abort(1)
            time.sleep(0.001)
    return error
