"""Batches of realisations as kernels want them: float32 arrays of shape (block, row, lane)."""

import numpy as np
from numpy.typing import NDArray

from slopeexp.arrays import SingleArray
from slopeexp.simd.jit import kernel
from slopeexp.simd.lanes import WIDTH, load, store, where

_CACHE_LINE = 64


def zeros(blocks: int, rows: int) -> SingleArray:
    """A batch whose every row lies in one cache line."""
    size = blocks * rows * WIDTH
    raw = np.zeros(size + _CACHE_LINE // 4, np.float32)
    skip = -raw.ctypes.data % _CACHE_LINE // 4
    return raw[skip : skip + size].reshape(blocks, rows, WIDTH)


def blocks_for(realisations: int) -> int:
    """How many blocks hold this many realisations."""
    return -(-realisations // WIDTH)


def pack(matrix: NDArray[np.floating]) -> SingleArray:
    """A (realisation, row) matrix as a batch, its last block filled up with zeros."""
    count, rows = matrix.shape
    batch = zeros(blocks_for(count), rows)
    padded = np.zeros((len(batch) * WIDTH, rows), np.float32)
    padded[:count] = matrix
    batch[:] = padded.reshape(len(batch), WIDTH, rows).transpose(0, 2, 1)
    return batch


def unpack(batch: SingleArray) -> SingleArray:
    """A batch as a (realisation, row) matrix."""
    return batch.transpose(0, 2, 1).reshape(len(batch) * WIDTH, batch.shape[1])


@kernel
def copy_lanes(source: SingleArray, chosen: SingleArray, target: SingleArray) -> None:
    """Copy the realisations for which the (block, lane) array `chosen` is above zero."""
    for block in range(len(source)):
        mask, new, old = load(chosen, block) > 0.0, source[block], target[block]
        for row in range(len(new)):
            store(old, row, where(mask, load(new, row), load(old, row)))
