"""Plain Monte Carlo: Pf is the share of realisations that fail (Han 2021, eq. 3.8)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from slopeexp.arrays import FloatArray, IndexArray, SingleArray
from slopeexp.reliability import binomial
from slopeexp.reliability.batches import in_batches
from slopeexp.reliability.limit_state import LimitState, fails

# Called with the samples done, the samples in all, and Pf so far (NaN while there is none).
Progress = Callable[[int, int, float], None]

_CURVE_POINTS = 100


@dataclass(frozen=True)
class Sample:
    """The realisations of a run; the arrays have one entry each."""

    fs: SingleArray
    mechanism: IndexArray
    rules: NDArray[np.uint8]
    iterated: int  # summed over the realisations, as in Outcome
    unsolved: int
    failures_of_half: int

    def metrics(self) -> dict[str, float]:
        samples, failures = len(self.fs), int(fails(self.fs).sum())
        low, high = binomial.interval(failures, samples)
        metrics = {
            "pf": failures / samples,
            "pf_low": float(low),
            "pf_high": float(high),
            "samples": samples,
            "failures": failures,
        }
        if 0 < failures < samples:
            metrics["beta"] = binomial.reliability_index(failures / samples)
        found = self.fs[~np.isnan(self.fs)]
        if len(found):
            metrics["fs_mean"] = float(found.mean(dtype=float))
        if len(found) > 1:
            metrics["fs_std"] = float(found.std(dtype=float, ddof=1))
        return metrics

    def running(self) -> FloatArray:
        """(point, 2): a number of samples, and Pf from that many."""
        steps = np.unique(np.ceil(np.linspace(0, len(self.fs), _CURVE_POINTS + 1)[1:]).astype(int))
        return np.column_stack([steps, np.searchsorted(np.flatnonzero(fails(self.fs)), steps) / steps])


def simulate(limit_state: LimitState, seed: int, samples: int, progress: Progress) -> Sample:
    """Realisations 0 to `samples` - 1."""
    fs, mechanism, rules = np.empty(samples, np.float32), np.empty(samples, np.int32), np.empty(samples, np.uint8)
    failures = iterated = unsolved = of_half = 0
    for done, outcome in in_batches(lambda normals, _: limit_state(normals), limit_state, seed, samples):
        real = slice(done.stop - done.start)
        fs[done], mechanism[done], rules[done] = outcome.fs[real], outcome.mechanism[real], outcome.rules[real]
        failures += int(fails(fs[done]).sum())
        iterated += int(outcome.iterated[real].sum())
        unsolved += int(outcome.unsolved[real].sum())
        of_half += int(fails(outcome.fs_of_half[real]).sum())
        progress(done.stop, samples, failures / done.stop)
    return Sample(fs, mechanism, rules, iterated, unsolved, of_half)
