"""One run spread over Dask's workers, on this machine."""

import logging
from collections.abc import Iterator

from benchmarks.measuring import Figure, best_of, timed
from benchmarks.monte_carlo import HEADLINE


def dask() -> Iterator[Figure]:
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    local |= {"threads_per_worker": 1, "silence_logs": logging.CRITICAL}
    with LocalCluster(n_workers=1, **local) as one, LocalCluster(n_workers=2, **local) as two, Client(one) as client:
        runs = (f"{HEADLINE} method.samples=250000 dask={each.scheduler_address}" for each in (one, two))
        alone, both, empty = best_of(
            *runs, timed(lambda: client.gather([client.submit(abs, 0, pure=False) for _ in range(500)]))
        )
    yield Figure("Two one-thread workers / one, speed", alone / both, f"{alone:.2f} s, {both:.2f} s", at_least=1.7)
    yield Figure("Overhead per task (ms)", empty / 500 * 1e3, "500 empty tasks")
