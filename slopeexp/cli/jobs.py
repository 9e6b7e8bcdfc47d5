"""Runs a list of jobs and records each."""

import time
import traceback
from collections.abc import Sequence
from dataclasses import dataclass, field

from slopeexp.cli.terminal import progress_bar, say
from slopeexp.errors import InputError, StoreError
from slopeexp.experiment.result import Result
from slopeexp.experiment.run import run
from slopeexp.reliability.estimate import Progress
from slopeexp.reporting.summary import Line
from slopeexp.settings.schema import Settings
from slopeexp.tracking.store import RUNS, Store, redact
from slopeexp.tracking.writing import log_result, start_run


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
    interrupted: bool = False

    def conclude(self) -> int:
        """List what went wrong, and return the exit status."""
        for text in self.failures:
            say(f"Failed: {text}", "red", error=True)
        if self.interrupted:
            say(
                f"Stopped. {len(self.finished)} finished run{' is' if len(self.finished) == 1 else 's are'} kept.",
                error=True,
            )
        return 130 if self.interrupted else 1 if self.failures else 0


def execute(store: Store, job: Job, progress: Progress = lambda *_: None) -> tuple[str, Result]:
    with start_run(store, job.experiment, job.name, job.settings, job.tags) as run_id:
        result = run(job.settings, progress)
        result.warnings += job.warnings
        figures = {}
        if job.figures:
            from slopeexp.figures.of_run import run_figures

            figures = run_figures(result)
        log_result(store, run_id, result, figures)
    return run_id, result


def execute_all(store: Store, jobs: Sequence[Job]) -> Tally:
    """One failing run does not stop the others."""
    tally, start = Tally(), time.monotonic()
    # A run costs its samples, and a little besides.
    costs = [5_000 + (job.settings.method.name != "deterministic") * job.settings.method.samples for job in jobs]
    try:
        with progress_bar(len(jobs)) as bar:
            for place, job in enumerate(jobs):
                share = sum(costs[:place]) / sum(costs)
                left = f", {_duration((time.monotonic() - start) * (1 / share - 1))} left" if share else ""
                bar.begin(job.name, share, f"{place} of {len(jobs)}{left}")
                if len(jobs) >= 40 and place and place % (len(jobs) // 10) == 0 and not bar.visible:
                    say(f"{place} of {len(jobs)} runs done{left}", error=True)
                try:
                    run_id, result = execute(store, job, bar.advance)
                    tally.finished.append(
                        Line(run_id, job.name, job.varied, result.metrics, result.warnings, result.notes)
                    )
                except Exception as error:
                    if isinstance(error, InputError) and len(jobs) == 1:
                        raise
                    tally.failures.append(f"{job.name}: {_describe(error)}")
    except KeyboardInterrupt:
        tally.interrupted = True
    return tally


def _describe(error: Exception) -> str:
    if isinstance(error, InputError | StoreError):
        return str(error)
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return redact(f"{type(error).__name__}: {error} (in {frame.name}, line {frame.lineno})")


def _duration(seconds: float) -> str:
    return (
        f"{seconds:.0f} s"
        if seconds < 90
        else f"{seconds / 60:.0f} min"
        if seconds < 5400
        else f"{seconds / 3600:.1f} h"
    )
