"""Sparse matrices that act on (row, lane) tables, so that one factorisation serves every realisation."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

from slopeexp.arrays import IndexArray, IntArray, SingleArray
from slopeexp.simd import blocks
from slopeexp.simd.jit import inline, kernel
from slopeexp.simd.lanes import Lanes, load, spread, store

_ONE, _TWO, _THREE, _FOUR = np.arange(1, 5, dtype=np.uint32)  # unsigned indices spare Numba its check for negatives


def table(rows: int) -> SingleArray:
    return np.asarray(blocks.zeros(1, rows)[0])


class Sparse(NamedTuple):
    """Compressed rows, each padded to a multiple of four entries."""

    start: NDArray[np.uint32]
    column: IndexArray
    weight: SingleArray

    @classmethod
    def of(cls, matrix: Any, columns: IntArray | None = None) -> "Sparse":
        """With `columns`, column j of the matrix reads row columns[j] of a table."""
        matrix = sparse.csr_array(matrix)
        counts = np.diff(matrix.indptr)
        start = np.append(0, np.cumsum(-(-counts // 4) * 4))
        place = np.arange(matrix.nnz) + np.repeat(start[:-1] - matrix.indptr[:-1], counts)
        column, weight = np.zeros(start[-1], np.int32), np.zeros(start[-1], np.float32)
        column[place] = matrix.indices if columns is None else columns[matrix.indices]
        weight[place] = np.where(abs(matrix.data) < 1e-18, 0, matrix.data)
        return cls(start.astype(np.uint32), column, weight)

    def times(self, x: SingleArray, out: SingleArray) -> SingleArray:
        _multiply(self, x, out)
        return out


class Factor:
    """A = L D L' of a symmetric positive definite matrix. `exact` solves with it in float64."""

    def __init__(self, matrix: Any, rows: IntArray | None = None) -> None:
        """With `rows`, unknown j is row rows[j] of a table, and the other rows are left alone."""
        self.exact = splu(sparse.csc_array(matrix), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
        order = np.argsort(self.exact.perm_c)
        self._order = order if rows is None else rows[order]
        lower = sparse.tril(self.exact.L, -1)
        self._lower, self._upper = Sparse.of(lower, self._order), Sparse.of(lower.T, self._order)
        self._inverse = (1 / self.exact.U.diagonal()).astype(np.float32)

    def solve(self, right: SingleArray, out: SingleArray) -> SingleArray:
        _substitute(self._lower, self._upper, self._inverse, self._order, right, out)
        return out


@inline
def _row_times(matrix: Sparse, row: int, x: SingleArray) -> Lanes:
    a = b = c = d = spread(0.0)
    column, weight = matrix.column, matrix.weight
    k, end = np.uint64(matrix.start[row]), np.uint64(matrix.start[row + 1])
    while k < end:
        a += load(x, column[k]) * weight[k]
        b += load(x, column[k + _ONE]) * weight[k + _ONE]
        c += load(x, column[k + _TWO]) * weight[k + _TWO]
        d += load(x, column[k + _THREE]) * weight[k + _THREE]
        k += _FOUR
    return (a + b) + (c + d)


@kernel
def _multiply(matrix: Sparse, x: SingleArray, out: SingleArray) -> None:
    for row in range(len(matrix.start) - 1):
        store(out, row, _row_times(matrix, row, x))


@kernel
def _substitute(
    lower: Sparse, upper: Sparse, inverse: SingleArray, order: IntArray, right: SingleArray, out: SingleArray
) -> None:
    for i in range(len(order)):
        store(out, order[i], load(right, order[i]) - _row_times(lower, i, out))
    for i in range(len(order) - 1, -1, -1):
        store(out, order[i], load(out, order[i]) * inverse[i] - _row_times(upper, i, out))
