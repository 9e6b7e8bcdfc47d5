"""Keeps a long run's realisations on disk as it goes, so that the same run, given again, carries on from there."""

import os
import secrets
import shutil
import time
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from slopeexp.experiment.result import NUMERICS
from slopeexp.reliability.estimate import Sample
from slopeexp.reliability.limit_state import LimitState
from slopeexp.reliability.monte_carlo import Simulator
from slopeexp.reliability.sources import Source
from slopeexp.settings.schema import Settings
from slopeexp.version import VERSION

_EVERY = 5.0  # s


class Checkpoints:
    """A simulator around another. Each file is named for its first realisation."""

    def __init__(self, runs_dir: Path, settings: Settings, simulator: Simulator) -> None:
        self._folder = runs_dir / "checkpoints" / f"{settings.fingerprint()[:24]}-{NUMERICS}-{VERSION}"
        self._simulator = simulator
        self.resumed, self.seconds = 0, 0.0  # realisations that were read back, and what they had taken

    def __call__(self, limit_state: LimitState, source: Source, realisations: range) -> Iterator[Sample]:
        first = realisations.start
        while first < realisations.stop and (stored := self._read(first)):
            first += len(stored.fs)
            yield stored
        parts, since = [], time.monotonic()
        for part in self._simulator(limit_state, source, range(first, realisations.stop)):
            parts.append(part)
            if time.monotonic() > since + _EVERY:
                first += self._write(first, Sample.join(parts), time.monotonic() - since)
                parts, since = [], time.monotonic()
            yield part
        if parts:  # a further round may follow, and must find this one whole
            self._write(first, Sample.join(parts), time.monotonic() - since)

    def _read(self, first: int) -> Sample | None:
        with (
            suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile),
            np.load(self._folder / f"{first}.npz") as file,
        ):
            details = {name[1:]: file[name] for name in file if name.startswith("+")}
            iterated, unsolved, of_half = file["counts"].tolist()
            sample = Sample(file["fs"], file["mechanism"], file["rules"], iterated, unsolved, of_half, details)
            self.resumed, self.seconds = self.resumed + len(sample.fs), self.seconds + float(file["seconds"])
            return sample
        return None

    def _write(self, first: int, sample: Sample, seconds: float) -> int:
        arrays: dict[str, Any] = {
            "fs": sample.fs,
            "mechanism": sample.mechanism,
            "rules": sample.rules,
            "seconds": np.array(seconds),
        }
        arrays |= {"counts": np.array([sample.iterated, sample.unsolved, sample.failures_of_half])}
        with suppress(OSError):  # a run without checkpoints is better than none
            self._folder.mkdir(parents=True, exist_ok=True)
            new = self._folder / f"new-{secrets.token_hex(4)}.npz"
            np.savez(new, allow_pickle=False, **arrays, **{f"+{name}": each for name, each in sample.details.items()})
            os.replace(new, self._folder / f"{first}.npz")
        return len(sample.fs)

    def discard(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)
