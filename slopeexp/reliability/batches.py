"""Takes realisations through a function in batches, on every core."""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

import numba

from slopeexp.arrays import SingleArray
from slopeexp.fields import stream
from slopeexp.reliability.limit_state import LimitState, dimension
from slopeexp.simd import blocks
from slopeexp.simd.lanes import WIDTH

T = TypeVar("T")


def thread_count() -> int:
    """Every core that the process may use, unless NUMBA_NUM_THREADS says otherwise."""
    return int(numba.config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]


def in_batches(
    function: Callable[[SingleArray, int], T],
    limit_state: LimitState,
    seed: int,
    samples: int,
    purpose: int = stream.Purpose.ESTIMATE,
) -> Iterator[tuple[slice, T]]:
    """Yield, in order, each batch's realisations and `function(normals, how many of them count)`."""
    size = limit_state.batch * WIDTH
    local = threading.local()

    def work(first: int) -> tuple[slice, T]:
        if not hasattr(local, "normals"):
            local.normals = blocks.zeros(limit_state.batch, dimension(limit_state))
        count = min(size, samples - first)
        normals = local.normals[: blocks.blocks_for(count)]
        stream.draw(normals, limit_state.streams, seed, first, purpose)
        return slice(first, first + count), function(normals, count)

    yield work(0)  # here, so that the kernels compile where Ctrl-C reaches them
    threads = thread_count()
    pool = ThreadPoolExecutor(threads)
    try:
        pending: deque[Future[tuple[slice, T]]] = deque()
        for first in range(size, samples, size):
            pending.append(pool.submit(work, first))
            if len(pending) > 4 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
