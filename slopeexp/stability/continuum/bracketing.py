"""Which factor on strength one realisation tries next, until its FS is bracketed."""

import math
from typing import NamedTuple

LOWEST, HIGHEST = 0.01, 1000.0
_FIRST_RISE, _MOST_RATIO = 1.04, 2.0  # from one trial to the next, while one side of the bracket is open
_LONG_STRIDE = 1.03


class _Failure(NamedTuple):
    rung: int
    excess: float  # its imbalance, less that which counts as equilibrium
    doubtful: bool


class Bracket:
    """The factors tried are whole powers, or rungs, of 1 + tolerance. So F = 1 is never inside a closed bracket."""

    def __init__(self, guess: float, tolerance: float, slope: float) -> None:
        """`slope` is that of a failure's imbalance against ln F, until two failures give it."""
        self._unit, self._slope = math.log1p(tolerance), slope
        self._low: int | None = None
        self._failures: list[_Failure] = []  # each lower than the one before
        self._run = 0  # trials in a row that converged, or minus those that failed
        self._rung = self._rung_of(min(max(guess, LOWEST), HIGHEST))
        self.closed = False

    @property
    def factor(self) -> float:
        """That of the next trial."""
        return math.exp(self._unit * self._rung)

    @property
    def fs(self) -> float:
        """The middle of the bracket, or just beyond its one end."""
        ends = [each.rung - 0.5 for each in self._failures[-1:]] + ([] if self._low is None else [self._low + 0.5])
        return math.exp(self._unit * sum(ends) / len(ends))

    @property
    def excludes_one(self) -> bool:
        """Whether the slope is known to stand at full strength, or known to fail."""
        if self._low is not None and self._low >= 0:
            return True
        return (
            self.closed
            or any(each.rung <= 0 and not each.doubtful for each in self._failures)
            or sum(each.rung <= 0 for each in self._failures) > 1
        )

    def converged(self) -> None:
        self._low, self._run = self._rung, max(self._run, 0) + 1
        self._failures = [each for each in self._failures if each.rung > self._rung]
        self._choose()

    def failed(self, excess: float, *, clearly: bool) -> None:
        """A long stride that did not clearly fail is tried again from close by, if it comes to decide FS."""
        long = self._low is None or self._rung - self._low > self._rungs_in(_LONG_STRIDE)
        self._failures = [each for each in self._failures if each.rung > self._rung]
        self._failures.append(_Failure(self._rung, excess, long and not clearly))
        self._run = min(self._run, 0) - 1
        self._choose()

    def _rung_of(self, factor: float) -> int:
        return round(math.log(factor) / self._unit)

    def _rungs_in(self, ratio: float) -> int:
        return max(self._rung_of(ratio), 1)

    def _choose(self) -> None:
        low, most = self._low, self._rungs_in(_MOST_RATIO)
        if not self._failures:
            self.closed = self.factor >= HIGHEST
            self._rung += min(self._rungs_in(_FIRST_RISE) * 3 ** (self._run - 1), most)
            return
        high = self._failures[-1].rung
        aim = min(math.floor(self._extrapolated()), high - 2 ** max(-self._run - 2, 0))
        if low is None:
            self.closed, self._rung = self.factor <= LOWEST, max(aim, high - most)
        elif high == low + 1:
            self.closed, self._rung = not self._failures[-1].doubtful, high
        elif aim > low and self._run < 2:
            self._rung = aim
        else:  # the extrapolation has fallen short, so the steps grow, up to those of bisection
            self._rung = min(low + 3 ** (self._run - 1), (low + high) // 2) if self._run > 0 else (low + high) // 2

    def _extrapolated(self) -> float:
        """The rung at which the failures' imbalance would just count as equilibrium."""
        last, slope = self._failures[-1], self._slope * self._unit
        if len(self._failures) > 1 and (before := self._failures[-2]).excess > last.excess:
            slope = (math.log1p(before.excess) - math.log1p(last.excess)) / (before.rung - last.rung)
        return last.rung - math.log1p(last.excess) / slope
