"""Where a list of jobs runs: one by one, here or on Dask, or side by side through one of Hydra's launchers."""

import os
import pickle
import re
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hydra import compose
from hydra.core.global_hydra import GlobalHydra
from hydra.core.plugins import Plugins
from hydra.errors import HydraException
from hydra.types import HydraContext

from slopeexp.cli.cluster import backends, here
from slopeexp.cli.groups import hydra_started
from slopeexp.cli.jobs import Job, Pace, Tally, attempt, describe, one_by_one
from slopeexp.cli.overrides import Places
from slopeexp.cli.terminal import progress_bar
from slopeexp.errors import InputError
from slopeexp.reliability.batches import thread_count, with_threads
from slopeexp.tracking.store import Store


@contextmanager
def engine(places: Places) -> Iterator[Callable[[Store, Sequence[Job]], Tally]]:
    """A way to run jobs. What is wrong with `places` is refused on entry."""
    with hydra_started():
        config = _hydra_config(places.hydra) if places.hydra else None
        if config and not config.hydra.launcher._target_.endswith("BasicLauncher"):
            yield partial(_launch, config)
            return
    with backends(places.dask, places.runs_dir) as backend_for:
        yield partial(one_by_one, backend_for=backend_for)


def _hydra_config(overrides: Sequence[str]) -> Any:
    if any(re.match(r"hydra/launcher=submitit", each) for each in overrides) and not find_spec("submitit"):
        raise InputError(
            "The submitit launchers need the extra slurm. Install it with: pip install hydra-submitit-launcher"
        )
    if sweeper := next((each for each in overrides if "sweeper" in each), None):
        raise InputError(f"{sweeper} is not supported: a sweep is every combination of the values after -m.")
    try:
        return compose("launch", list(overrides), return_hydra_config=True)
    except HydraException as error:
        cause = " ".join(str(error).partition("Config search path")[0].partition("To append")[0].split())
        raise InputError(f"{' '.join(overrides)} is not one of Hydra's settings: {cause}") from None


@dataclass(frozen=True)
class _Worker:
    """Takes jobs from a folder until none is left. Starting a process costs as much as many runs."""

    folder: Path
    runs_dir: Path
    threads: int  # 0 for all that the process has
    most: int

    def __call__(self, _: object) -> None:
        store, taken = Store(self.runs_dir), 0
        for path in sorted(self.folder.glob("*.job")):
            try:
                path = path.rename(path.with_suffix(".taken"))
            except FileNotFoundError:  # another worker was quicker
                continue
            with with_threads(self.threads):
                tally = attempt(store, pickle.loads(path.read_bytes()), here)
            path.write_bytes(pickle.dumps(tally))
            path.rename(path.with_suffix(".done"))
            if (taken := taken + 1) == self.most:
                return


def _shares(launcher: Any, jobs: int) -> tuple[int, int, int]:
    """The workers, the threads of each, and the most jobs that each takes."""
    if "Slurm" in launcher._target_:  # a job has its own cores, and its own limit on time
        return jobs, 0, 1
    wanted = launcher.get("n_jobs", -1)
    workers = min(jobs, wanted if wanted > 0 else max(thread_count() + 1 + wanted, 1))
    return workers, max(thread_count() // workers, 1), jobs


def _launch(config: Any, store: Store, jobs: Sequence[Job]) -> Tally:
    tally, trouble = Tally(), "its worker ended without a result"
    if not jobs:
        return tally
    workers, threads, most = _shares(config.hydra.launcher, len(jobs))
    with store.guarded():
        store.folder.mkdir(parents=True, exist_ok=True)
        folder = TemporaryDirectory(dir=store.folder, prefix=".jobs-", ignore_cleanup_errors=True)
        paths = [Path(folder.name, f"{place:06}.job") for place in range(len(jobs))]
        for path, job in zip(paths, jobs, strict=True):
            path.write_bytes(pickle.dumps(job))
    os.environ["SLOPEEXP_RUNS_DIR"] = str(store.folder)  # read by conf/launch.yaml
    context = HydraContext(GlobalHydra.instance().config_loader(), _NoCallbacks())  # type: ignore[arg-type]
    worker = _Worker(Path(folder.name), store.folder, threads, most)
    with folder:
        try:
            with _watched(jobs, Path(folder.name)):
                launcher = Plugins.instance().instantiate_launcher(context, worker, config)
                for returned in launcher.launch([[f"worker={each}"] for each in range(workers)], 0):
                    _ = returned.return_value  # raises what the worker raised
        except KeyboardInterrupt:
            tally.interrupted = True
        except Exception as error:
            trouble = describe(error).splitlines()[0]
        for path, job in zip(paths, jobs, strict=True):
            if path.with_suffix(".done").exists():
                tally.add(pickle.loads(path.with_suffix(".done").read_bytes()))
            elif not tally.interrupted:
                tally.failures.append(f"{job.name}: {trouble}")
    return tally


class _NoCallbacks:
    def on_job_start(self, **_: object) -> None: ...

    def on_job_end(self, **_: object) -> None: ...


@contextmanager
def _watched(jobs: Sequence[Job], folder: Path) -> Iterator[None]:
    ended = threading.Event()

    def watch() -> None:
        with suppress(OSError):
            while not ended.wait(0.5):
                pace.show([int(path.stem) for path in folder.glob("*.done")])

    with progress_bar(len(jobs), each=False) as bar:
        pace = Pace(jobs, bar)
        threading.Thread(target=watch, daemon=True).start()
        try:
            yield
        finally:
            ended.set()
