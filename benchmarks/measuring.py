"""What every benchmark shares."""

import re
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import slopeexp

ROUNDS = 3


class Figure(NamedTuple):
    """One line of the results, with the limit that it should meet, if it has one."""

    what: str
    value: float
    detail: str = ""
    at_most: float | None = None
    at_least: float | None = None

    @property
    def met(self) -> bool:
        return (self.at_most is None or self.value <= self.at_most) and self.value >= (self.at_least or 0)


def metrics_of(overrides: str) -> dict[str, float]:
    return slopeexp.run(*overrides.split(), track=False).metrics


def timed(function: Callable[[], object]) -> Callable[[], float]:
    def seconds() -> float:
        start = time.perf_counter()
        function()
        return time.perf_counter() - start

    return seconds


def peak_megabytes() -> float:
    """Of this process, on Linux. getrusage would count the peak of the process that started it."""
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def best_of(*contenders: str | Callable[[], float]) -> list[float]:
    """Each one's least time. They take turns, so that a slow spell of the machine falls on all. Text is a run."""
    rounds = [
        [metrics_of(each)["seconds"] if isinstance(each, str) else each() for each in contenders] for _ in range(ROUNDS)
    ]
    return [min(times) for times in zip(*rounds, strict=True)]
