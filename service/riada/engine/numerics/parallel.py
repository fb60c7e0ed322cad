"""Work spread over threads, with results that do not depend on their number."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from numbers import Integral
from threading import Lock
from typing import Any, Protocol, TypeVar, cast

import numpy as np
import scipy.linalg  # noqa: F401  (loaded first, so that its own BLAS is pinned too)
from threadpoolctl import OpenBLASController, ThreadpoolController

from riada.engine.numerics.arrays import Floats, check_count

Item = TypeVar("Item")
Result = TypeVar("Result")
MOST_WORKERS = 1024


@cache
def _controller() -> Any:
    return ThreadpoolController()


def _take_control() -> None:
    """From version 3.8, threadpoolctl ignores every thread but the one that last set a limit."""
    if release := getattr(OpenBLASController, "clear_controlling_thread", None):
        release(force=True)


class _BlasPin:
    """The limit is global to the process, so the last holder to leave is the one that lifts it."""

    def __init__(self) -> None:
        self.lock = Lock()
        self.holders = 0
        self.limit: Any = None

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self.lock:
            if not self.holders:
                _take_control()
                self.limit = _controller().limit(limits=1, user_api="blas")
            self.holders += 1
        try:
            yield
        finally:
            with self.lock:
                self.holders -= 1
                if not self.holders:
                    _take_control()
                    self.limit.restore_original_limits()
                    _take_control()


# Threaded linear algebra adds in an order that depends on the machine's cores.
one_blas_thread = _BlasPin()


class Cluster(Protocol):
    """A crew, or a Dask cluster. What is sent to processes must pickle: no closures."""

    threads: int

    def map(
        self, function: Callable[[Any], Any], items: Sequence[Any], done: Callable[[Any], None]
    ) -> list[Any]: ...


# A number of threads here, or a cluster.
Workers = int | Cluster


def threads_of(workers: Workers) -> int:
    return int(workers) if isinstance(workers, Integral) else cast(Cluster, workers).threads


def map_in_order(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    workers: Workers,
    done: Callable[[Item], None] | None = None,
) -> list[Result]:
    """`done` is told of each item that is finished, in the caller's thread."""
    listed, tell = list(items), done or (lambda item: None)
    if hasattr(workers, "map"):
        return cast(Cluster, workers).map(function, listed, tell) if listed else []
    check_count(workers, "workers", 1, MOST_WORKERS)
    pool, results, interrupted = ThreadPoolExecutor(workers), [], False
    try:
        mapped = map(function, listed) if workers == 1 else pool.map(function, listed)
        for item, result in zip(listed, mapped, strict=True):
            results.append(result)
            tell(item)
    except KeyboardInterrupt:
        interrupted = True
        raise
    finally:
        pool.shutdown(wait=not interrupted, cancel_futures=True)
    return results


def one_ahead(function: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    """Each result in order, while a second thread works on the next."""
    if len(items) < 2:
        yield from map(function, items)
        return
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(function, items[0])
        for item in items[1:]:
            ready, coming = coming.result(), pool.submit(function, item)
            yield ready
        yield coming.result()


def random_stream(seed: int, *branch: int) -> np.random.Generator:
    """An independent generator for each branch of a seed."""
    check_count(seed, "seed", 0)
    return np.random.default_rng(np.random.SeedSequence(int(seed), spawn_key=branch))


def replicate(
    simulate: Callable[[np.random.Generator, int], Floats],
    count: int,
    *,
    batch: int,
    seed: int,
    workers: int,
) -> Floats:
    """Run `count` replicates in batches, each batch with a random stream of its own."""

    def run(first: int) -> Floats:
        return simulate(random_stream(seed, first), min(batch, count - first))

    return np.concatenate(map_in_order(run, range(0, count, batch), workers))


def local_threads(workers: Workers) -> int:
    """For work that stays on this machine, though the rest goes to a cluster."""
    return workers if isinstance(workers, int) else all_cores()


def all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
