"""One run spread over Dask's workers, on this machine."""

import logging
from collections.abc import Iterator
from functools import partial
from typing import Any

from benchmarks.measuring import Figure, best_of, metrics_of, timed
from benchmarks.monte_carlo import HEADLINE


def _cluster(workers: int) -> Any:
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    return LocalCluster(n_workers=workers, threads_per_worker=1, silence_logs=logging.CRITICAL, **local)


def _seconds(workers: int) -> float:
    """On a cluster of its own, since an idle one takes a tenth of a core. A short run first loads the kernels."""
    with _cluster(workers) as cluster:
        runs = (f"{HEADLINE} method.samples={count} dask={cluster.scheduler_address}" for count in (20_000, 400_000))
        return [metrics_of(run)["seconds"] for run in runs][-1]


def dask() -> Iterator[Figure]:
    alone, both = best_of(partial(_seconds, 1), partial(_seconds, 2))
    yield Figure("Two one-thread workers / one, speed", alone / both, f"{alone:.2f} s, {both:.2f} s", at_least=1.7)
    with _cluster(1) as cluster, cluster.get_client() as client:
        (empty,) = best_of(timed(lambda: client.gather([client.submit(abs, 0, pure=False) for _ in range(500)])))
    yield Figure("Overhead per task (ms)", empty / 500 * 1e3, "500 empty tasks")
