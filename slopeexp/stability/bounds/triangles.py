"""Linear triangles that share no unknowns, and the sparse operators that both bounds are built from."""

from typing import Any

import numpy as np
from scipy import sparse

from slopeexp.arrays import FloatArray, IntArray
from slopeexp.stability import mesh_loads
from slopeexp.stability.mesh import BASE, INSIDE, SIDE, Mesh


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
        self.seepage, self.surcharge = mesh_loads.seepage(mesh), mesh_loads.surcharge(mesh)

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

    def weaker_side(self, c: FloatArray, tan_phi: FloatArray) -> tuple[FloatArray, FloatArray]:
        """c and tan phi of each end. A jump may lie just inside either triangle, so it takes the weaker."""
        first, second = (np.where(self.vertices < 0, self.vertices[:, :1], self.vertices) // 3).T
        stress = mesh_loads.overburden(self.mesh, *self.mesh.centre[first].T)[:, None] / 2
        swap = c[second] + stress * tan_phi[second] < c[first] + stress * tan_phi[first]
        return np.where(swap, c[second], c[first]), np.where(swap, tan_phi[second], tan_phi[first])
