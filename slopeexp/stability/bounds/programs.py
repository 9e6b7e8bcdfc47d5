"""Both bounds as second-order cone programs with the exact yield surface (Makrodimopoulos & Martin 2006, 2007).

Each finds the greatest multiple of the loads that given strengths can bear, and the field that shows it.
"""

from itertools import pairwise
from typing import Any

import clarabel
import numpy as np
from scipy import sparse

from slopeexp.arrays import FloatArray
from slopeexp.stability.bounds.triangles import Triangles
from slopeexp.stability.mesh import GROUND, INSIDE

MOST_LOAD = 20.0  # a greater multiple is given as this; with friction there may be no limit


def _solve(
    cost: FloatArray, equal: Any, right: FloatArray, cones: list[tuple[Any, FloatArray, list[Any]]], careful: bool
) -> FloatArray:
    """Minimise cost . x with equal x = right, and with offset + rows x in each of the (rows, offset, cones)."""
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.direct_solve_method = False, 1, "qdldl"
    if not careful:
        settings.tol_gap_rel, settings.tol_gap_abs, settings.iterative_refinement_enable = 1e-4, 1e-6, False
    matrix = sparse.csc_matrix(sparse.vstack([equal, *(-rows for rows, _, _ in cones)]))
    matrix.eliminate_zeros()
    offsets = np.concatenate([right, *(offset for _, offset, _ in cones)])
    kinds = [clarabel.ZeroConeT(len(right)), *(cone for *_, each in cones for cone in each)]
    return np.array(
        clarabel.DefaultSolver(sparse.csc_matrix((len(cost),) * 2), cost, matrix, offsets, kinds, settings).solve().x
    )


def _interleaved(*parts: Any) -> Any:
    count = parts[0].shape[0]
    return sparse.csr_array(sparse.vstack(parts))[np.arange(len(parts) * count).reshape(-1, count).T.ravel()]


class Kinematics:
    """The strain rates and jumps of velocities (u, v) at every vertex."""

    def __init__(self, triangles: Triangles) -> None:
        self.triangles, normal = triangles, triangles.normal.astype(float)
        self.volume = triangles.within([1, 0], [0, 1])
        self.shears = triangles.within([1, 0], [0, -1]), triangles.within([0, 1], [1, 0])
        opening = triangles.across(normal)
        self.opening, self.at_rollers = opening[triangles.rough], opening[triangles.roller]
        self.slip = triangles.across(normal[:, ::-1] * [-1, 1])[triangles.rough]

    def load(self, force: FloatArray) -> FloatArray:
        """(unknown, realisation), such that load . velocity is the power of the loads."""
        triangles = self.triangles
        at_vertex = np.repeat(force * triangles.mesh.area[:, None, None] / 3, 3, axis=0)
        down = (triangles.surcharge @ np.array([[2, 1], [1, 2]]) / 3).ravel() * triangles.half
        np.subtract.at(at_vertex[:, 1], triangles.vertices[:, 0], down[:, None])
        return at_vertex.reshape(-1, force.shape[2])

    def solve(self, c: FloatArray, tan_phi: FloatArray, force: FloatArray, careful: bool) -> tuple[float, FloatArray]:
        """The least ratio of dissipation to the loads' work, and the (triangle, corner, axis, 1) velocities."""
        triangles, size = self.triangles, self.triangles.mesh.size
        area, half = sparse.diags(triangles.mesh.area / size), triangles.half[triangles.rough] / size
        edge_c, edge_tan = (each[triangles.rough, 0] for each in triangles.weaker_side(c, tan_phi))
        cos, load = 1 / np.sqrt(1 + tan_phi[:, 0] ** 2), self.load(force)[:, 0]
        inside, ends, unit = len(cos), len(half), abs(load).mean()
        # The unknowns: velocities, each triangle's multiplier times its area, each end's, and work left undone.
        pick = sparse.csr_array(sparse.eye(len(load) + inside + ends + 1))
        u, t, s, spare = (pick[a:b] for a, b in pairwise(np.cumsum([0, len(load), inside, ends, 1])))
        equal = sparse.vstack([
            area @ self.volume @ u - sparse.diags(tan_phi[:, 0] * cos) @ t,
            self.opening @ u - sparse.diags(edge_tan) @ s,
            self.at_rollers @ u,
            sparse.csr_array(load[None] / unit) @ u + spare,
        ])  # fmt: skip
        cost = np.concatenate([0 * load, c[:, 0] * cos * size / unit, edge_c * half * size / unit, [MOST_LOAD]])
        cones = [
            (
                sparse.vstack([s - self.slip @ u, s + self.slip @ u, spare]),
                np.zeros(2 * ends + 1),
                [clarabel.NonnegativeConeT(2 * ends + 1)],
            ),
            (
                _interleaved(t, *(area @ each @ u for each in self.shears)),
                np.zeros(3 * inside),
                [clarabel.SecondOrderConeT(3)] * inside,
            ),
        ]
        right = np.append(np.zeros(equal.shape[0] - 1), inside / 4)
        x = _solve(cost, equal, right, cones, careful)
        return float(cost @ x / right[-1]), x[: len(load)].reshape(-1, 3, 2, 1)


class Statics:
    """Equilibrium of stresses (p, a, b) at every vertex: matrix . stress = load."""

    def __init__(self, triangles: Triangles) -> None:
        self.triangles, (nx, ny) = triangles, triangles.normal.T
        self._scale = np.sqrt(triangles.mesh.area)
        self._open = np.isin(triangles.kind, [INSIDE, GROUND])
        self.matrix = sparse.csr_array(sparse.vstack([
            sparse.diags(self._scale) @ triangles.within([1, 1, 0], [0, 0, 1]),
            sparse.diags(self._scale) @ triangles.within([0, 0, 1], [1, -1, 0]),
            triangles.across(np.column_stack([nx, nx, ny]))[self._open],
            triangles.across(np.column_stack([ny, -ny, nx]))[self._open | triangles.roller],
        ]))  # fmt: skip
        self.matrix.eliminate_zeros()

    def load(self, force: FloatArray) -> FloatArray:
        tractions = np.append(
            np.zeros(self._open.sum()), self.triangles.surcharge.ravel()[self._open | self.triangles.roller]
        )
        inside = -(force * self._scale[:, None, None]).transpose(1, 0, 2).reshape(-1, force.shape[2])
        return np.vstack([inside, np.repeat(tractions[:, None], force.shape[2], axis=1)])

    def solve(self, c: FloatArray, tan_phi: FloatArray, force: FloatArray, careful: bool) -> tuple[float, FloatArray]:
        """The greatest multiple of the loads, and (triangle, corner, 3, 1) stresses that bear so much."""
        load, count = self.load(force), 3 * len(c)
        unit = abs(load).max() * self.triangles.mesh.section.height / self.triangles.mesh.size
        cos = np.repeat(1 / np.sqrt(1 + tan_phi[:, 0] ** 2), 3)
        pick = sparse.csr_array(sparse.eye(3 * count + 1))
        rows = (
            sparse.diags(np.column_stack([-np.repeat(tan_phi[:, 0], 3) * cos, np.ones((count, 2))]).ravel()) @ pick[:-1]
        )
        offset = np.column_stack([np.repeat(c[:, 0], 3) * cos / unit, np.zeros((count, 2))]).ravel()
        cones = [
            (rows, offset, [clarabel.SecondOrderConeT(3)] * count),
            (-pick[-1:], np.array([MOST_LOAD]), [clarabel.NonnegativeConeT(1)]),
        ]
        equal = sparse.hstack([self.matrix, sparse.csr_array(-load / unit)])
        x = _solve(np.append(np.zeros(3 * count), -count / 100), equal, np.zeros(len(load)), cones, careful)
        return float(x[-1]), unit * x[:-1].reshape(-1, 3, 3, 1)
