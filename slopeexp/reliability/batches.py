"""Takes realisations through a function in batches, on every core."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

import numba
import numpy as np

from slopeexp.arrays import FloatArray, SingleArray
from slopeexp.reliability.limit_state import LimitState, dimension
from slopeexp.reliability.sources import Given, Source
from slopeexp.simd import blocks
from slopeexp.simd.lanes import WIDTH

S = TypeVar("S")
T = TypeVar("T")


_share: ContextVar[int] = ContextVar("share", default=0)


def thread_count() -> int:
    """This caller's share, or else every core that the process may use, unless NUMBA_NUM_THREADS says otherwise."""
    return _share.get() or int(numba.config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]


@contextmanager
def with_threads(count: int) -> Iterator[None]:
    """For a worker that shares its machine with others."""
    token = _share.set(count)
    try:
        yield
    finally:
        _share.reset(token)


def on_threads(function: Callable[[S], T], items: Iterable[S]) -> Iterator[T]:
    """`map`, in order, and never far ahead of its reader."""
    threads = thread_count()
    pool = ThreadPoolExecutor(threads, initializer=_share.set, initargs=(threads,))
    try:
        pending: deque[Future[T]] = deque()
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) > 4 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def in_batches(
    function: Callable[[SingleArray, range], T], limit_state: LimitState, source: Source, realisations: range
) -> Iterator[tuple[range, T]]:
    """Yield, in order, each batch's realisations and `function(normals, realisations)`. The last block is padded."""
    size = min(limit_state.batch, -(-blocks.blocks_for(len(realisations)) // thread_count())) * WIDTH
    local = threading.local()

    def work(first: int) -> tuple[range, T]:
        if not hasattr(local, "normals"):
            local.normals = blocks.zeros(size // WIDTH, dimension(limit_state))
        own = range(first, min(first + size, realisations.stop))
        normals = local.normals[: blocks.blocks_for(len(own))]
        source(normals, first)
        return own, function(normals, own)

    return on_threads(work, realisations[:: max(size, 1)])


def fs_at(limit_state: LimitState, vectors: np.ndarray) -> FloatArray:
    """The factor of safety at each row of a matrix; 0 where there is none."""
    batches = in_batches(
        lambda normals, own: limit_state(normals, len(own)).fs, limit_state, Given(vectors), range(len(vectors))
    )
    return np.nan_to_num(np.concatenate([np.zeros(0), *(fs for _, fs in batches)]))
