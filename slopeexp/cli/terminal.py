"""What the user sees while runs go, and when they end."""

import math
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn
from rich.table import Table

from slopeexp.reporting.summary import Line, messages, summary_table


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


class Bar:
    """One line for the current run, with its Pf so far, and one for all the runs. Quiet unless on a terminal."""

    def __init__(self, progress: Progress, runs: int, each: bool) -> None:
        self._progress = progress
        self.visible = not progress.disable
        self._all = progress.add_task("All runs", total=1, detail="", visible=runs > 1 or not each)
        self._run = progress.add_task("", total=None, detail="", visible=each)

    def begin(self, name: str, share: float, detail: str) -> None:
        self._progress.update(self._all, completed=share, detail=detail)
        self._progress.reset(self._run, description=name if len(name) < 36 else "..." + name[-32:], total=1, detail="")

    def advance(self, done: int, total: int, pf: float) -> None:
        detail = "" if math.isnan(pf) else f"Pf = {pf:.3g}" if pf else "no failure yet"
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
