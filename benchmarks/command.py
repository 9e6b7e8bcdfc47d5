"""The whole command: start-up, figures, tracking and memory."""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.measuring import Figure, best_of, timed
from benchmarks.monte_carlo import HEADLINE, draw_normals

_SCRIPT = """
import atexit, slopeexp.cli.main
from benchmarks.measuring import peak_megabytes
atexit.register(lambda: print("Peak:", peak_megabytes()))
slopeexp.cli.main.script()
"""


class Cost(NamedTuple):
    wall: float  # s
    computing: float  # s, as the summary prints it
    memory: float  # MB at the peak


def cost_of(arguments: str, folder: str, **variables: str) -> Cost:
    command = [sys.executable, "-c", _SCRIPT, *arguments.split(), f"runs_dir={folder}", f"reports_dir={folder}"]
    start = time.perf_counter()
    printed = subprocess.check_output(command, env=os.environ | variables, text=True)
    seconds = sum(map(float, re.findall(r"([\d.]+) s +[0-9a-f]{8}", printed)))
    return Cost(time.perf_counter() - start, seconds, float(printed.rpartition("Peak:")[2]))


def command() -> Iterator[Figure]:
    sweep = "method=rfmcs slope=cphi45 -m field.theta_v=1,2,4"
    with tempfile.TemporaryDirectory() as folder:
        cache = {"NUMBA_CACHE_DIR": str(Path(folder, "cache"))}
        cold, warm = (cost_of(sweep, folder, **cache) for _ in range(2))
        numpy, again = best_of(timed(draw_normals), lambda: cost_of(sweep, folder, **cache).wall)
        one = cost_of(HEADLINE, folder, **cache)
        three, nine = (cost_of(f"{HEADLINE} -m seed=range({count})", folder, **cache) for count in (3, 9))
        long = cost_of(f"{HEADLINE} method.samples=500000", folder, **cache)
    yield Figure("The README's sweep, first time (s)", cold.wall, "compiles the kernels and makes the database")
    yield Figure(
        "The README's sweep, again (s)", warm.wall, f"{warm.computing:.1f} s of it computing, and recording beside that"
    )
    yield Figure("The same / NumPy drawing its normals", again / numpy, f"{again:.2f} s, {numpy:.2f} s", at_most=3)
    yield Figure(
        "Figures and tracking, a run (s)", (nine.wall - three.wall) / 6 - one.computing, "what they add to a sweep"
    )
    yield Figure("Ten times the samples: time", long.computing / one.computing, at_most=11)
    yield Figure("Ten times the samples: peak memory (MB)", long.memory, f"from {one.memory:.0f}", at_most=1000)
