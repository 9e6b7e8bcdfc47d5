"""The table of a sweep, one row a run, for the terminal and for its page."""

from collections.abc import Sequence
from typing import NamedTuple

from slopeexp.reporting.quantities import Metrics, estimate, interval_text, value_text


class SummaryRow(NamedTuple):
    """What the table needs of a run."""

    id: str
    name: str
    varied: dict[str, str]  # each swept key's value
    metrics: Metrics
    warnings: Sequence[str]
    notes: Sequence[str]


def summary_table(lines: Sequence[SummaryRow]) -> tuple[list[str], list[list[str]]]:
    """The header and the rows. A column that no run has is left out."""
    columns = {key: [line.varied[key] for line in lines] for key in lines[0].varied} or {
        "run": [line.name for line in lines]
    }
    for title, quantity, text in (
        ("FS", "fs_deterministic", value_text),
        ("ky", "ky", value_text),
        ("Pf", "pf", value_text),
        ("95% interval", "pf", interval_text),
        ("beta", "beta", value_text),
        ("discharge", "discharge", value_text),
    ):
        texts = [text(quantity, estimate(quantity, line.metrics)) for line in lines]
        # A sweep is printed as it goes, and its later runs may have the failures that the first lack.
        awaited = text is interval_text and lines[0].varied and any("pf_high" in line.metrics for line in lines)
        if awaited or set(texts) - {"", "-"}:
            columns[title] = texts
    columns["time"] = [f"{line.metrics['seconds']:.2f} s" for line in lines]
    columns["run id"] = [line.id[:8] for line in lines]
    return list(columns), [list(row) for row in zip(*columns.values(), strict=True)]


def messages(lines: Sequence[SummaryRow], kind: str) -> list[str]:
    """Each of the "warnings" or "notes" once, with the runs that it concerns unless that is all of them."""
    concerned: dict[str, list[str]] = {}
    for line in lines:
        for text in getattr(line, kind):
            concerned.setdefault(text, []).append(line.name)
    return [text if len(names) == len(lines) else f"{'; '.join(names)}: {text}" for text, names in concerned.items()]
