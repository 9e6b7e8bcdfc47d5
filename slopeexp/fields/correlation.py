"""How alike two points of a field are."""

from dataclasses import dataclass

import numpy as np

from slopeexp.arrays import FloatArray


@dataclass(frozen=True)
class Correlation:
    """rho = exp(-|dx|/theta_h - |dy|/theta_v) (Han 2021, eq. 3.5). The lengths are autocorrelation distances."""

    theta_h: float  # m
    theta_v: float  # m

    def __call__(self, dx: FloatArray, dy: FloatArray) -> FloatArray:
        return np.asarray(np.exp(-abs(dx) / self.theta_h - abs(dy) / self.theta_v))

    def matrix(self, x: FloatArray, y: FloatArray) -> FloatArray:
        """The (..., point, point) correlations between (..., point) positions."""
        return self(x[..., :, None] - x[..., None, :], y[..., :, None] - y[..., None, :])


def cross_factor(matrix: FloatArray) -> FloatArray:
    """The Cholesky factor of a small correlation matrix, which may be singular, as it is for rho = 1."""
    factor = np.zeros_like(matrix)
    for j in range(len(matrix)):
        rest = matrix[j:, j] - factor[j:, :j] @ factor[j, :j]
        if rest[0] > 1e-12:
            factor[j:, j] = rest / np.sqrt(rest[0])
    return factor
