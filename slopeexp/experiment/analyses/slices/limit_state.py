"""The limit state of a solver that tells its slip surfaces apart."""

from functools import cached_property

import numpy as np

from slopeexp.arrays import IntArray, SingleArray
from slopeexp.experiment.soil.limit_state import SoilLimitState
from slopeexp.experiment.soil.marginals import greatest_tan_phi
from slopeexp.experiment.soil.model import SoilModel
from slopeexp.experiment.soil.stencils import soil_points
from slopeexp.reliability.first_order import by_differences
from slopeexp.reliability.limit_state import Tangent, dimension, fails
from slopeexp.simd import blocks
from slopeexp.simd.lanes import WIDTH
from slopeexp.stability.sensitivity import Sensitivity
from slopeexp.stability.solver import Outcome, Safeguard, SurfaceSolver

# A batch is long enough to hide the cost of calling the kernels, and short enough for the cache and for Ctrl-C.
_BATCH_ROWS = 120_000
_BATCH_SLICES = 1_000_000
_MOST_BLOCKS = 256
_FIELD_PRECISION = 0.02  # of a design point in a random field; the error in beta goes as its square


class SliceLimitState(SoilLimitState):
    def __init__(self, model: SoilModel, solver: SurfaceSolver) -> None:
        super().__init__(model)
        self.solver, self.surfaces, self.critical = solver, len(solver.stretches.start) - 1, solver.critical
        self.soil_points = soil_points(model, solver.stretches)
        sizes = _BATCH_ROWS // (model.rows + dimension(self)), _BATCH_SLICES // len(solver.stretches.x)
        self.batch = max(1, min(*sizes, _MOST_BLOCKS))
        self._caps = np.array([greatest_tan_phi(material.phi) for material in model.section.materials])

    def solve(self, values: SingleArray, count: int) -> Outcome:
        return self.solver.lowest(self.soil_points, values).first(count)

    def _flag_capped(self, outcome: Outcome, values: SingleArray) -> None:
        for i in np.flatnonzero((outcome.safeguards & Safeguard.PHI_CAPPED > 0) & fails(outcome.fs)):
            own = self.solver.stretches.of(outcome.mechanism[i])
            (row, weight), stretches = self.soil_points.strength, self.solver.stretches
            tan_phi = (values[i // WIDTH, row[own] + 1, i % WIDTH] * weight[own]).sum(axis=1)
            # A reading blends a capped node with its neighbours.
            if (tan_phi > 0.5 * self._caps[stretches.material[own]]).any():
                outcome.safeguards[i] |= np.uint8(Safeguard.PHI_CAPPED_ON_SURFACE)

    def each(self, normals: SingleArray, surfaces: IntArray) -> SingleArray:
        values = self.model.realise(normals)[0]
        return self.solver.each(self.soil_points, values, surfaces) / self.model_factors(values)[:, None]

    @cached_property
    def sensitivity(self) -> Sensitivity:
        return Sensitivity(self.solver, self.soil_points, self.model.section.random_loads)

    def linearise(self, points: SingleArray, surfaces: IntArray) -> Tangent:
        if self.model.is_homogeneous:
            tangent = by_differences(
                lambda u, own: self.each(blocks.pack(u), own)[: len(u)], points, surfaces, self.step
            )
            return tangent._replace(cost=tangent.cost / self.surfaces)
        normals = blocks.pack(points)
        values = self.model.realise(normals)[0]
        fs, by_values, solved = self.sensitivity(values, surfaces)
        factors = self.model_factors(values)
        fs, by_values = fs / factors[: len(fs)], by_values / factors.reshape(len(values), 1, WIDTH)
        if (row := self.model.load_row("model_factor")) is not None:
            by_values[:, row] = blocks.pack((-fs / factors[: len(fs)])[:, None])[:, 0]
        gradient = blocks.unpack(self.model.pull_back(normals, by_values))[: len(points)]
        return Tangent(fs, gradient, solved / self.surfaces, _FIELD_PRECISION)
