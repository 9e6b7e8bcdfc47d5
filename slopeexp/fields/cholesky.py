"""Fields at scattered points, by Cholesky decomposition of their correlation matrix."""

import numpy as np

from slopeexp.arrays import FloatArray, IntArray, SingleArray
from slopeexp.fields.correlation import Correlation, cholesky_factor
from slopeexp.fields.generator import Generator
from slopeexp.simd.jit import kernel
from slopeexp.simd.lanes import load, spread, store

_ROWS = 4  # rows of the factor taken at once; each keeps its sum in a register
_CHUNK = 100_000  # matrix entries factorised at once, which fit in the cache


class Cholesky(Generator):
    """z = L e with L L' = R (Han 2021, eq. 2.35), for each of several groups of points.

    A group is exact within itself. All groups read the same normals, so their values are not
    those of one field: use several only where no result joins two of them.
    """

    def __init__(self, x: FloatArray, y: FloatArray, group: IntArray, correlation: Correlation) -> None:
        """`group` numbers each point's group, in rising order."""
        _, first, sizes = np.unique(group, return_index=True, return_counts=True)
        self.nodes = len(x)
        self.dimension = int(sizes.max())
        self._start = np.append(first, len(x))
        padded = -(-sizes // _ROWS) * _ROWS
        self._offset = np.concatenate([[0], np.cumsum(padded * (padded + _ROWS) // 2)])
        self._factors = np.zeros(self._offset[-1], np.float32)
        for size in np.unique(sizes):
            alike = np.flatnonzero(sizes == size)
            for chunk in np.array_split(alike, min(len(alike), 1 + len(alike) * size**2 // _CHUNK)):
                points = first[chunk, None] + np.arange(size)
                packed = _pack(cholesky_factor(correlation.matrix(x[points], y[points])))
                self._factors[self._offset[chunk, None] + np.arange(packed.shape[1])] = packed

    def correlate(self, normals: SingleArray, first: int, out: SingleArray, out_first: int) -> None:
        _multiply(normals, first, out, out_first, self._factors, self._offset, self._start)


def _pack(factors: FloatArray) -> FloatArray:
    """Each lower triangle in the order that the kernel reads it: by bands of _ROWS rows, column by column."""
    count, size, _ = factors.shape
    factors = np.pad(factors, [(0, 0), (0, -size % _ROWS), (0, -size % _ROWS)])
    bands = [
        factors[:, i : i + _ROWS, : i + _ROWS].transpose(0, 2, 1).reshape(count, -1) for i in range(0, size, _ROWS)
    ]
    return np.concatenate(bands, axis=1)


@kernel
def _multiply(
    normals: SingleArray,
    first: int,
    out: SingleArray,
    out_first: int,
    factors: SingleArray,
    offset: IntArray,
    start: IntArray,
) -> None:
    for block in range(len(normals)):
        source, field = normals[block], out[block]
        for group in range(len(start) - 1):
            size, row = start[group + 1] - start[group], out_first + start[group]
            at = np.uint64(offset[group])
            for i in range(0, size, _ROWS):
                a = b = c = d = spread(0.0)
                for j in range(min(i + _ROWS, size)):
                    normal = load(source, first + j)
                    a += normal * factors[at]
                    b += normal * factors[at + np.uint64(1)]
                    c += normal * factors[at + np.uint64(2)]
                    d += normal * factors[at + np.uint64(3)]
                    at += np.uint64(_ROWS)
                store(field, row + i, a)
                if i + 1 < size:
                    store(field, row + i + 1, b)
                if i + 2 < size:
                    store(field, row + i + 2, c)
                if i + 3 < size:
                    store(field, row + i + 3, d)
