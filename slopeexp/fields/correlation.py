"""How alike two points of a field are."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from slopeexp.arrays import FloatArray


@dataclass(frozen=True)
class Correlation:
    """With a = |dx|/theta_h and b = |dy|/theta_v, where the lengths are autocorrelation distances:

    separable, exp(-a - b) (Han 2021, eq. 3.5); elliptical, exp(-sqrt(a² + b²)); gaussian, exp(-a² - b²).
    """

    theta_h: float  # m
    theta_v: float  # m
    kind: str = "separable"

    @classmethod
    def of_fluctuation(cls, theta_h: float, theta_v: float, kind: str) -> "Correlation":
        """From scales of fluctuation, which are the integrals of rho along each axis (Vanmarcke 1977)."""
        scale = np.sqrt(np.pi) if kind == "gaussian" else 2.0
        return cls(theta_h / scale, theta_v / scale, kind)

    @property
    def is_product(self) -> bool:
        """Whether rho(dx, dy) = rho(dx, 0) rho(0, dy)."""
        return self.kind != "elliptical"

    def __call__(self, dx: FloatArray, dy: FloatArray) -> FloatArray:
        a, b = abs(dx) / self.theta_h, abs(dy) / self.theta_v
        if self.kind == "separable":
            return np.asarray(np.exp(-a - b))
        return np.asarray(np.exp(-np.hypot(a, b) if self.kind == "elliptical" else -(a**2) - b**2))

    def matrix(self, x: FloatArray, y: FloatArray) -> FloatArray:
        """The (..., point, point) correlations between (..., point) positions."""
        return self(x[..., :, None] - x[..., None, :], y[..., :, None] - y[..., None, :])


def cholesky_factor(matrices: FloatArray) -> FloatArray:
    """L with L L' = R. Where R is numerically singular, the least that mends it is added to its diagonal."""
    identity = np.eye(matrices.shape[-1])
    for nugget in (1e-9, 1e-7):
        with suppress(np.linalg.LinAlgError):
            return np.asarray(np.linalg.cholesky(matrices + nugget * identity))
    return np.asarray(np.linalg.cholesky(matrices + 1e-5 * identity))


def cross_factor(matrix: FloatArray) -> FloatArray:
    """The Cholesky factor of a small correlation matrix, which may be singular, as it is for rho = 1."""
    factor = np.zeros_like(matrix)
    for j in range(len(matrix)):
        rest = matrix[j:, j] - factor[j:, :j] @ factor[j, :j]
        if rest[0] > 1e-12:
            factor[j:, j] = rest / np.sqrt(rest[0])
    return factor
