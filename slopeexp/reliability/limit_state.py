"""The seam between a slope and the estimators."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from slopeexp.arrays import BoolArray, SingleArray
from slopeexp.fields.stream import Stream
from slopeexp.stability.solver import Outcome


class LimitState(Protocol):
    """Maps a (block, row, lane) batch of standard normal vectors to factors of safety. Threads may share it."""

    @property
    def streams(self) -> Sequence[Stream]:
        """The parts of one vector."""

    @property
    def batch(self) -> int:
        """The most blocks to give it at once."""

    def __call__(self, normals: SingleArray) -> Outcome: ...

    def each(self, normals: SingleArray) -> SingleArray:
        """The (realisation, surface) factors of safety."""


def dimension(limit_state: LimitState) -> int:
    return sum(stream.length for stream in limit_state.streams)


def fails(fs: NDArray[np.floating]) -> BoolArray:
    """FS < 1. A factor of safety that could not be found is never taken as safe."""
    return ~(fs >= 1)
