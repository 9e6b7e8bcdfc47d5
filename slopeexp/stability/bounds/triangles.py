"""Linear triangles that share no unknowns, and the sparse operators that both bounds are built from."""

from typing import Any

import numpy as np
from scipy import sparse

from slopeexp.arrays import BoolArray, FloatArray, IntArray
from slopeexp.stability import mesh_loads
from slopeexp.stability.mesh import BASE, GROUND, INSIDE, SIDE, Mesh
from slopeexp.stability.mesh_water import water_loads


class Triangles:
    """Vertex 3 t + k is corner k of triangle t, and end 2 e + j is end j of edge e. Operators act on vertex values."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh, edges, count = mesh, mesh.edges, len(mesh.cells)
        corners = mesh.corners[:, :3]
        opposite = np.roll(corners, -2, axis=1) - np.roll(corners, -1, axis=1)
        self.slopes = opposite[..., ::-1] * [-1, 1] / (2 * mesh.area[:, None, None])  # (triangle, corner, axis)
        rows = np.repeat(np.arange(count), 3)
        self.dx, self.dy = (
            sparse.csr_array((self.slopes[..., a].ravel(), (rows, np.arange(3 * count)))) for a in (0, 1)
        )
        # (end, side) the vertex on each side of each end; -1 outside the mesh.
        corner = (mesh.cells[edges.cells][:, None, :, :3] == edges.nodes[:, :, None, None]).argmax(axis=3)
        self.vertices: IntArray = np.where(edges.cells[:, None] < 0, -1, 3 * edges.cells[:, None] + corner).reshape(
            -1, 2
        )
        self.kind, self.normal, self.half = (
            np.repeat(each, 2, axis=0) for each in (edges.kind, edges.normal, edges.length / 2)
        )
        end, side = np.nonzero(self.vertices >= 0)
        self.jump = sparse.csr_array(
            (2.0 * side - 1, (end, self.vertices[end, side])), shape=(len(self.kind), 3 * count)
        )
        self.rough = np.isin(self.kind, [INSIDE, BASE, *[SIDE] * mesh.fixed_sides])  # the ends that can carry shear
        self.roller = (self.kind == SIDE) & ~self.rough
        self.seepage, jump = water_loads(mesh)
        self.traction = mesh_loads.tractions(mesh, jump).reshape(-1, 2)  # (end, axis) kPa
        within = corners + 1e-7 * (mesh.centre[:, None] - corners)  # so that a wall is seen from the right side
        self._growth, self.stress = _growth(mesh, within), self._rough_stress(within)  # stress in kPa
        self.edge_stress = np.repeat(self.stress.ravel()[self.vertices[:, 0]].reshape(-1, 2).mean(axis=1), 2)
        # Where u jumps, a slip takes the soil and the pressure of one side, and the jump presses on the other side.
        self._at_jump = np.repeat(jump.any(axis=1) & (edges.kind == INSIDE), 2)
        self._in_second = self._at_jump & self._second_is_weaker(jump) if self._at_jump.any() else self._at_jump
        self.loaded = np.where(self._at_jump & ~self._in_second, self.vertices[:, 1], self.vertices[:, 0])

    def _second_is_weaker(self, jump: FloatArray) -> BoolArray:
        """At each end, at mean values."""
        mesh, soil = self.mesh, mesh_loads.mean_soil(self.mesh)
        x, y = mesh.points[mesh.edges.nodes].mean(axis=1).T
        u = mesh.section.pore_pressure_at(x, y, mesh.material[mesh.edges.cells[:, 0]])
        stress = mesh.section.vertical_stress_at(x, y, surcharges=True) - [u, u - jump.mean(axis=1)]
        first, second = soil.c[mesh.edges.cells.T, 0] + np.maximum(stress, 0) * soil.tan_phi[mesh.edges.cells.T, 0]
        return np.repeat(second < first, 2)

    def end_forces(self) -> FloatArray:
        """(end, axis) kN/m that do the work of the tractions, on the vertices `loaded`."""
        along = np.moveaxis(self.traction.reshape(-1, 2, 2), 2, 0) @ np.array([[2, 1], [1, 2]]) / 3
        return np.asarray((along.reshape(2, -1) * self.half).T)

    def across(self, weights: FloatArray) -> Any:
        """The jump at each end, from the first side to the second, of a weighted sum of a vertex's unknowns."""
        count = weights.shape[1]
        parts = (sparse.kron(sparse.diags(weights[:, k]) @ self.jump, np.eye(count)[k : k + 1]) for k in range(count))
        return sparse.csr_array(sum(parts))

    def within(self, by_x: list[float], by_y: list[float]) -> Any:
        """sum(by_x d/dx + by_y d/dy) over the components, in each triangle."""
        return sparse.csr_array(sparse.kron(self.dx, [by_x]) + sparse.kron(self.dy, [by_y]))

    def body_force(self, gamma: FloatArray, kh: float) -> FloatArray:
        """(triangle, axis, realisation) kN/m3."""
        return np.asarray(self.seepage[:, :, None] + np.array([kh, -1.0])[:, None] * gamma[:, None])

    def at_corners(self, c: FloatArray) -> FloatArray:
        """The (triangle, corner, realisation) cohesion, given that at the centroids."""
        return c[:, None] * self._growth[..., None]

    def weaker_side(self, c: FloatArray, tan_phi: FloatArray) -> tuple[FloatArray, FloatArray]:
        """c and tan phi of each end. A jump may lie just inside either triangle, so it takes the weaker."""
        sides = np.where(self.vertices < 0, self.vertices[:, :1], self.vertices)
        own = self.at_corners(c).reshape(-1, c.shape[1])[sides]  # (end, side, realisation)
        other, tan = own[np.arange(len(own)) ^ 1], tan_phi[sides // 3]
        strength = (own + other) / 2 + self.edge_stress[:, None, None] * tan
        swap, weighted = strength[:, 1] < strength[:, 0], own + (other - own) / 3  # c and the slip are both linear
        swap = np.where(self._at_jump[:, None], self._in_second[:, None], swap)
        return np.where(swap, weighted[:, 1], weighted[:, 0]), np.where(swap, tan[:, 1], tan[:, 0])

    def _rough_stress(self, points: FloatArray) -> FloatArray:
        """A rough normal stress at the (triangle, corner) points, which is zero on the free ground."""
        mesh, on_ground = self.mesh, self.kind == GROUND
        nodes, load = mesh.edges.nodes.ravel()[on_ground], np.full(len(mesh.points), -1.0)
        np.maximum.at(load, nodes, np.hypot(*self.traction[on_ground].T))
        weight = mesh.section.overburden_at(*points.reshape(-1, 2).T).reshape(-1, 3)
        return np.where(load[mesh.cells[:, :3]] < 0, weight, load[mesh.cells[:, :3]]) / 2


def _growth(mesh: Mesh, points: FloatArray) -> FloatArray:
    """The mean cohesion at the (triangle, corner) points, over that at the centroid."""
    c = mesh_loads.cohesion_at(mesh.section, points.reshape(-1, 2), np.repeat(mesh.layer, 3)).reshape(-1, 3)
    central = mesh_loads.mean_soil(mesh).c
    return np.asarray(np.divide(c, central, out=np.ones_like(c), where=central > 0))
