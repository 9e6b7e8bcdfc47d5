"""The derivatives of a surface's factor of safety by the soil values and the loads that it reads."""

from collections.abc import Sequence

import numpy as np

from slopeexp.arrays import FloatArray, IntArray, SingleArray
from slopeexp.fields.stencil import Stencil
from slopeexp.ground.soil import Load
from slopeexp.simd import blocks
from slopeexp.simd.lanes import WIDTH
from slopeexp.stability.solver import FIXED, LoadStencils, MoreRows, SoilPoints, SurfaceSolver

_LOAD_STEP = 0.05  # standard deviations


class Sensitivity:
    """Central differences in each load, and reading by reading in c, tan phi, and what else is random: other parameters
    of strength, the vertical stress and ru.

    A surface has a few hundred of these, however many nodes the fields have. It is solved on a table of its own, whose
    rows are the loads, and then those of each reading.
    """

    def __init__(self, solver: SurfaceSolver, soil_points: SoilPoints, loads: Sequence[Load] = ()) -> None:
        stretches, more = solver.stretches, soil_points.more
        self._solver, self._soil_points = solver, soil_points
        self._load_steps = [_LOAD_STEP * load.variable.mean * load.variable.cov for load in loads]
        shift = np.full((stretches.material.max() + 1, 1), FIXED) if more is None else more.shift
        place = np.where(shift > 1, 1 + np.cumsum(shift > 1, axis=1), shift)  # among a reading's own rows
        self._shifts = np.full((len(shift), max(place.max() + 1, 2)), FIXED)  # (material, own row)
        self._shifts[:, :2] = 0, 1
        self._shifts[np.nonzero(shift > 1)[0], place[shift > 1]] = shift[shift > 1]
        strengths = self._shifts.shape[1]
        weights = [] if soil_points.loading is None else [0.02 * float(stretches.stress.mean()), 0.01]
        self._steps = np.array([0.02, *[0.01] * (strengths - 1), *weights], np.float32)
        count = np.arange(len(stretches.x)) - np.repeat(stretches.start[:-1], np.diff(stretches.start))
        row, start = len(loads) + len(self._steps) * count, np.arange(len(count) + 1, dtype=np.uint32)
        loading = LoadStencils(start, Stencil.single(row + strengths), Stencil.single(row + strengths + 1))
        self._direct = SoilPoints(
            Stencil.single(row), soil_points.loading and loading, None, more and MoreRows(place, np.arange(len(loads)))
        )

    def _reads(self, own: slice) -> tuple[IntArray, IntArray, SingleArray]:
        """Each tap of a surface: the row of its own table that it adds to, the row that it reads, and its weight."""
        strength, loading, _, more = self._soil_points
        loads = len(self._load_steps)
        first = loads + len(self._steps) * np.arange(own.stop - own.start)
        parts = [(np.arange(loads), *Stencil.single(more.loads))] if more and loads else []
        for place, shift in enumerate(self._shifts[self._solver.stretches.material[own]].T[..., None]):
            parts.append((first + place, strength.row[own] + shift.clip(0), strength.weight[own] * (shift != FIXED)))
        if loading is not None:
            first = first + self._shifts.shape[1]
            start = loading.start[own.start : own.stop + 1].astype(np.int64)
            entries = slice(start[0], start[-1])
            parts.append((np.repeat(first, np.diff(start)), loading.gamma.row[entries], loading.gamma.weight[entries]))
            parts.append((first + 1, loading.ru.row[own], loading.ru.weight[own]))
        target, row, weight = (np.concatenate(each) for each in zip(*parts, strict=True))
        return np.repeat(target, 4), row.ravel(), weight.ravel()

    def __call__(self, values: SingleArray, surfaces: IntArray) -> tuple[FloatArray, SingleArray, int]:
        """Surface k in realisation k: its FS, its gradient in the shape of `values`, and the surfaces solved."""
        fs, gradient, solved = np.empty(len(surfaces)), np.zeros_like(values), 0
        for k, surface in enumerate(surfaces):
            own = self._solver.stretches.of(surface)
            target, row, weight = self._reads(own)
            steps = np.append(self._load_steps, np.tile(self._steps, own.stop - own.start)).astype(np.float32)
            centre = np.bincount(target, weight * values[k // WIDTH, row, k % WIDTH], len(steps)).astype(float)
            table = blocks.pack(centre + np.vstack([0 * steps, np.diag(steps), -np.diag(steps)]))
            found = self._solver.each(self._direct, table, surfaces[k : k + 1])[: 2 * len(steps) + 1, 0]
            slopes = np.subtract(*found[1:].reshape(2, -1)) / (2 * steps)
            np.add.at(gradient[k // WIDTH, :, k % WIDTH], row, weight * slopes[target])
            fs[k], solved = found[0], solved + len(found)
        return fs, gradient, solved
