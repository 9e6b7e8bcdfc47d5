"""Soil properties as random variables."""

import math
from dataclasses import dataclass

import numpy as np

from slopeexp.arrays import FloatArray

PROPERTIES = ("c", "phi", "gamma", "ru")


@dataclass(frozen=True)
class Variable:
    """One property. For a truncated normal, `mean` and `cov` are those before truncation."""

    mean: float
    cov: float = 0.0
    distribution: str = "lognormal"
    low: float = 0.0  # limits of a truncated normal
    high: float = math.inf

    @property
    def is_random(self) -> bool:
        return self.cov > 0


@dataclass(frozen=True)
class Material:
    """A Mohr-Coulomb soil."""

    name: str
    c: Variable  # kPa
    phi: Variable  # degrees
    gamma: Variable  # kN/m3
    ru: Variable = Variable(0.0)
    rho: float = 0.0  # correlations of the normal variables behind c and phi,
    rho_c_gamma: float = 0.0  # c and gamma,
    rho_phi_gamma: float = 0.0  # and phi and gamma
    c_gradient: float = 0.0  # kPa per m below c_datum
    c_datum: float = math.nan  # m; NaN stands for the top of the layer
    young: float = 1e5  # kPa
    poisson: float = 0.3
    dilation: float = 0.0  # degrees

    @property
    def random_properties(self) -> tuple[str, ...]:
        return tuple(name for name in PROPERTIES if getattr(self, name).is_random)

    @property
    def tan_phi(self) -> float:
        return math.tan(math.radians(self.phi.mean))

    def cross_correlation(self) -> FloatArray:
        """The correlation matrix of the random properties, in the order of PROPERTIES."""
        matrix = np.eye(len(PROPERTIES))
        for (i, j), rho in {(0, 1): self.rho, (0, 2): self.rho_c_gamma, (1, 2): self.rho_phi_gamma}.items():
            matrix[i, j] = matrix[j, i] = rho
        kept = [PROPERTIES.index(name) for name in self.random_properties]
        return matrix[np.ix_(kept, kept)]
