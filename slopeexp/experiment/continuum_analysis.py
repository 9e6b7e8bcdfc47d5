"""A run of finite elements or finite differences."""

import numpy as np

from slopeexp.arrays import FloatArray
from slopeexp.experiment.mesh_analysis import MeshAnalysis
from slopeexp.experiment.result import Result
from slopeexp.ground.section import Section
from slopeexp.reliability.estimate import Estimate
from slopeexp.settings.schema import Settings
from slopeexp.simd.lanes import WIDTH
from slopeexp.stability.continuum.finite_differences import FiniteDifferences
from slopeexp.stability.continuum.finite_elements import FiniteElements
from slopeexp.stability.continuum.reduction import Continuum
from slopeexp.stability.mesh_loads import CellSoil, Mechanism

_ITERATIONS = 400


class ContinuumAnalysis(MeshAnalysis):
    intensity = "Plastic shear strain"

    def __init__(self, settings: Settings, section: Section, *, random: bool) -> None:
        super().__init__(settings, section, random=random)
        method = settings.method
        self._solver: Continuum
        if method.solver == "fem":
            self.mesh = self.build_mesh()
            self._solver = FiniteElements(self.mesh, method.tolerance, method.iterations or _ITERATIONS)
        else:
            # With friction the shear bands are thin, and zones have four nodes to an element's eight.
            self.mesh = self.build_mesh(2.0 if any(material.phi.mean for material in section.materials) else 1.25)
            self._solver = FiniteDifferences(self.mesh, method.tolerance, method.iterations)
        (self.at_mean,) = self.mechanisms(self.mean_lanes(), 1)

    def mechanisms(self, soil: CellSoil, count: int) -> list[Mechanism]:
        return self._solver.mechanisms(soil, count)

    def solve(self, soil: CellSoil, count: int) -> dict[str, FloatArray]:
        wanted = np.arange(WIDTH) < count
        if self.settings.method.strength_reduction:
            return {"fs": self._solver.factor_of_safety(soil, wanted)[:count]}
        # One stride to full strength takes the explicit method longer than the short ones of a search.
        stands = self._solver.stands(soil, wanted, ceilings=3 if self.settings.method.solver == "fdm" else 1)
        return {"fs": stands[:count].astype(float)}  # 1 stands, and 0 fails

    def describe(self, result: Result) -> None:
        super().describe(result)
        higher = self.at_mean.fs * (1.02 + self.settings.method.tolerance)
        if self._solver.stands(self.mean_lanes(), np.arange(WIDTH) < 1, higher, ceilings=5).any():
            result.warnings.append(
                f"With more iterations the slope stands at F = {higher:.3f}, so FS is too low. Raise method.iterations."
            )

    def describe_estimate(self, result: Result, estimate: Estimate) -> None:
        super().describe_estimate(result, estimate)
        if not self.settings.method.strength_reduction:
            result.realisations = {"failed": (result.realisations["fs"] < 1).astype(np.int8)}
            for name in ("fs_mean", "fs_std"):
                result.metrics.pop(name, None)
            result.drawing["snapshot_titles"] = np.array(
                ["A realisation", "One that fails" if result.metrics["pf"] else "The first"]
            )
