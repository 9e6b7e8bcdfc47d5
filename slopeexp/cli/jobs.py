"""Runs a list of jobs and records each."""

import time
import traceback
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from slopeexp.cli.cluster import BackendFor
from slopeexp.cli.terminal import Bar, progress_bar, say, time_left
from slopeexp.errors import InputError, StoreError, redact
from slopeexp.experiment.result import Result
from slopeexp.experiment.run import run
from slopeexp.reliability.estimate import Progress
from slopeexp.reporting.summary import Line
from slopeexp.settings.schema import MONTE_CARLO, SLICE_SOLVERS, Settings
from slopeexp.tracking.checkpoints import Checkpoints
from slopeexp.tracking.store import RUNS, Store
from slopeexp.tracking.writing import Recording


@dataclass(frozen=True)
class Job:
    settings: Settings
    name: str
    tags: dict[str, str]
    varied: dict[str, str] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    experiment: str = RUNS
    figures: bool = True


@dataclass
class Tally:
    finished: list[Line] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    unrecorded: list[str] = field(default_factory=list)  # why finished runs are not in the store
    interrupted: bool = False

    def add(self, other: "Tally") -> None:
        self.finished += other.finished
        self.failures += other.failures
        self.unrecorded += other.unrecorded

    def conclude(self) -> int:
        """List what went wrong, and return the exit status."""
        for text in [*(f"Failed: {text}" for text in self.failures), *dict.fromkeys(self.unrecorded)]:
            say(text, "red", error=True)
        if self.interrupted:
            count = len(self.finished)
            say(f"Stopped. {count} finished run{' is' if count == 1 else 's are'} kept.", error=True)
        return 130 if self.interrupted else 1 if self.failures or self.unrecorded else 0


def execute(
    store: Store, job: Job, backend_for: BackendFor, progress: Progress = lambda *_: None
) -> tuple[Recording, Result]:
    checkpoints = Checkpoints(store.folder, job.settings, backend_for(job.settings))
    with Recording(store, job.experiment, job.name, job.settings, job.tags) as recording:
        result = run(job.settings, progress, checkpoints)
        result.warnings += job.warnings
        if checkpoints.resumed:
            result.metrics["seconds"] += checkpoints.seconds
            result.notes.append(f"The first {checkpoints.resumed:,} analyses are from a checkpoint of this run.")
        figures = {}
        if job.figures:
            from slopeexp.figures.of_run import run_figures

            figures = run_figures(result)
        if recording.finish(result, figures):
            checkpoints.discard()
    return recording, result


def attempt(
    store: Store, job: Job, backend_for: BackendFor, progress: Progress = lambda *_: None, *, alone: bool = False
) -> Tally:
    """One failing run does not stop the others. If it is `alone`, bad input is still bad input."""
    try:
        recording, result = execute(store, job, backend_for, progress)
    except Exception as error:
        if isinstance(error, InputError) and alone:
            raise
        return Tally(failures=[f"{job.name}: {describe(error)}"])
    line = Line(recording.id, job.name, job.varied, result.metrics, result.warnings, result.notes)
    return Tally([line], unrecorded=[recording.problem] if recording.problem else [])


class Pace:
    """Shows how far a list of jobs has come."""

    def __init__(self, jobs: Sequence[Job], bar: Bar) -> None:
        costs = np.array([_cost(job) for job in jobs], float)
        self._shares, self._bar, self._start = costs / max(costs.sum(), 1), bar, time.monotonic()
        self._done, self._share, self._said = 0, 0.0, 0

    def show(self, done: Sequence[int]) -> None:
        """These jobs are finished."""
        self._done, self._share, total = len(done), self._shares[list(done)].sum(), len(self._shares)
        left = self._overall(self._share)
        if total >= 20 and not self._bar.visible and len(done) >= self._said + total // 10:
            self._said = len(done)
            say(f"{len(done)} of {total} runs done{left}", error=True)

    def advance(self, done: int, total: int, pf: float) -> None:
        """The progress of the next job, where they run in order."""
        self._bar.advance(done, total, pf)
        self._overall(self._share + self._shares[self._done] * min(done / total, 1))

    def _overall(self, share: float) -> str:
        left = time_left(time.monotonic() - self._start, share)
        self._bar.overall(share, f"{self._done} of {len(self._shares)}{left}")
        return left


def one_by_one(store: Store, jobs: Sequence[Job], backend_for: BackendFor) -> Tally:
    tally = Tally()
    try:
        with progress_bar(len(jobs)) as bar:
            pace = Pace(jobs, bar)
            for place, job in enumerate(jobs):
                pace.show(range(place))
                bar.begin(job.name)
                tally.add(attempt(store, job, backend_for, pace.advance, alone=len(jobs) == 1))
    except KeyboardInterrupt:
        tally.interrupted = True
    return tally


def _cost(job: Job) -> int:
    """Roughly, in realisations of a slice solver: its samples, and a little besides."""
    method = job.settings.method
    samples = (
        method.samples if method.name in (*MONTE_CARLO, "amcs") else 10 if method.name == "deterministic" else 20_000
    )
    return 5_000 + (samples if method.solver in SLICE_SOLVERS else 2_000 * min(samples, method.samples, 2_000))


def describe(error: Exception) -> str:
    if isinstance(error, InputError | StoreError):
        return str(error)
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return redact(f"{type(error).__name__}: {error} (in {frame.name}, line {frame.lineno})")
