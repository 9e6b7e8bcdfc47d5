"""Times a computation without its compilation."""

from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter

from numba.core import event


@contextmanager
def stopwatch(metrics: dict[str, float]) -> Iterator[None]:
    """Set `seconds`. Numba holds its compiler lock while it compiles a kernel, or loads one from its cache."""
    compiling: list[float] = []
    start = perf_counter()
    with event.install_timer("numba:compiler_lock", compiling.append):
        yield
    metrics["seconds"] = max(perf_counter() - start - sum(compiling), 0.0)
