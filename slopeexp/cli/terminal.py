"""What the user sees while runs go, and when they end."""

import math
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn
from rich.table import Table

from slopeexp.reporting.summary import Line, messages, summary_table

_SETTLING = 2.0  # s


def say(text: str = "", style: str = "", *, error: bool = False) -> None:
    """Print text as it is: no markup, and no wrapping, so that a path or a command can be copied."""
    Console(stderr=error, soft_wrap=True, markup=False, highlight=False, emoji=False).print(text, style=style or None)


def print_summary(lines: Sequence[Line]) -> None:
    header, rows = summary_table(lines)
    table = Table(*header, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for row in rows:
        table.add_row(*row)
    # Wide enough for any table: a number cut short to fit would be a wrong one.
    Console(width=10_000, markup=False, highlight=False, emoji=False).print(table)
    say()
    for text in messages(lines, "warnings"):
        say(f"Warning: {text}", "yellow")
    for text in messages(lines, "notes"):
        say(text)


def time_left(elapsed: float, share: float) -> str:
    """A clause to append, once there is enough to go by."""
    if elapsed < _SETTLING or not 0 < share < 1:
        return ""
    left = elapsed * (1 / share - 1)
    text = f"{left:.0f} s" if left < 90 else f"{left / 60:.0f} min" if left < 5400 else f"{left / 3600:.1f} h"
    return f", {text} left"


class Bar:
    """One line for the current run, with its Pf so far, and one for all the runs. Quiet unless on a terminal."""

    def __init__(self, progress: Progress, runs: int, each: bool) -> None:
        self._progress = progress
        self.visible = not progress.disable
        self._all = progress.add_task("All runs", total=1, detail="", visible=runs > 1 or not each)
        self._run = progress.add_task("", total=None, detail="", visible=each)
        self._first: tuple[float, int] | None = None  # the time and the count when the run's sampling was first seen

    def overall(self, share: float, detail: str) -> None:
        self._progress.update(self._all, completed=share, detail=detail)

    def begin(self, name: str) -> None:
        self._first = None
        self._progress.reset(self._run, description=name if len(name) < 36 else "..." + name[-32:], total=1, detail="")

    def advance(self, done: int, total: int, pf: float) -> None:
        if self._first is None or done < self._first[1]:
            self._first = time.monotonic(), done
        since, before = self._first
        detail = "choosing" if math.isnan(pf) else f"Pf = {pf:.3g}" if pf else "no failure yet"
        detail += time_left(time.monotonic() - since, (done - before) / max(total - before, 1))
        self._progress.update(self._run, completed=done, total=total, detail=detail)


@contextmanager
def progress_bar(runs: int, *, each: bool = True) -> Iterator[Bar]:
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(20),
        TaskProgressColumn(),
        TextColumn("{task.fields[detail]}", markup=False),
    )
    with Progress(
        *columns, console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty(), redirect_stdout=False
    ) as progress:
        yield Bar(progress, runs, each)
