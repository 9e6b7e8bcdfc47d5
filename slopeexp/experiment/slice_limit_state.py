"""A soil model and a slice solver, joined into a limit state."""

import numpy as np

from slopeexp.arrays import SingleArray
from slopeexp.experiment.soil_model import SoilModel, columns_above
from slopeexp.experiment.variables import greatest_tan_phi
from slopeexp.fields import marginals
from slopeexp.reliability.limit_state import dimension, fails
from slopeexp.simd import blocks
from slopeexp.simd.lanes import WIDTH
from slopeexp.stability.slices.slicing import Slices
from slopeexp.stability.slices.solver import SliceSolver
from slopeexp.stability.solver import Outcome, Probe, Rule

# A batch is long enough to hide the cost of calling the kernels, and short enough for the cache and for Ctrl-C.
_BATCH_ROWS = 120_000
_BATCH_SLICES = 1_000_000
_MOST_BLOCKS = 256


def probe_slices(model: SoilModel, slices: Slices) -> Probe:
    return model.probe(
        slices.x, slices.y, slices.material, columns_above(slices.section, slices.middle_x, slices.middle_y)
    )


class SliceLimitState:
    def __init__(self, model: SoilModel, solver: SliceSolver) -> None:
        self.model, self.solver = model, solver
        self.streams = model.streams
        self.probe = probe_slices(model, solver.slices)
        sizes = _BATCH_ROWS // (model.rows + dimension(self)), _BATCH_SLICES // len(solver.slices.x)
        self.batch = max(1, min(*sizes, _MOST_BLOCKS))
        self._caps = np.array([greatest_tan_phi(material.phi) for material in model.section.materials])

    def __call__(self, normals: SingleArray) -> Outcome:
        values, limited = self.model.realise(normals)
        outcome = self.solver.lowest(self.probe, values)
        if limited.any():
            limits = blocks.unpack(limited) > 0
            outcome.rules[limits[:, marginals.LOW]] |= np.uint8(Rule.CLIPPED_AT_ZERO)
            outcome.rules[limits[:, marginals.HIGH]] |= np.uint8(Rule.PHI_CAPPED)
            for i in np.flatnonzero(limits[:, marginals.HIGH] & fails(outcome.fs)):
                own = self.solver.slices.of(outcome.mechanism[i])
                tan_phi = values[i // WIDTH, self.probe.strength.row[own] + 1, i % WIDTH]
                if (tan_phi > 0.9999 * self._caps[self.solver.slices.material[own], None]).any():
                    outcome.rules[i] |= np.uint8(Rule.PHI_CAPPED_ON_SURFACE)
        return outcome

    def each(self, normals: SingleArray) -> SingleArray:
        return self.solver.each(self.probe, self.model.realise(normals)[0])
