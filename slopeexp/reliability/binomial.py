"""What a count of failures says about their probability."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv, ndtri

from slopeexp.arrays import FloatArray


def interval(failures: ArrayLike, samples: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """The exact 95% interval of Clopper & Pearson (1934), which holds for no failures too."""
    k, n = np.asarray(failures, float), np.asarray(samples, float)
    low = np.where(k > 0, betaincinv(np.maximum(k, 1), n - k + 1, 0.025), 0.0)
    high = np.where(k < n, betaincinv(k + 1, np.maximum(n - k, 1), 0.975), 1.0)
    return low, high


def reliability_index(pf: float) -> float:
    """beta = -Phi^-1(Pf) (Han 2021, eq. 2.40)."""
    return float(-ndtri(pf)) + 0.0


def samples_needed(pf: float, cov: float) -> int:
    """N = (1 - Pf) / (Pf cov²), for an estimate with this coefficient of variation."""
    return math.ceil((1 - pf) / (pf * cov**2))
