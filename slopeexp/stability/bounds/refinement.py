"""Refines a mesh of triangles where a mechanism dissipates, by halving their longest edges (Rivara 1984)."""

from dataclasses import replace

import numpy as np

from slopeexp.arrays import FloatArray
from slopeexp.stability.mesh import Mesh

_SHARE = 0.9  # of the dissipation lies in the triangles that are halved


def refined(mesh: Mesh, intensity: FloatArray) -> Mesh:
    """Their neighbours are halved too, so that the band has room to move."""
    power = intensity * mesh.area
    order = np.argsort(-power.astype(np.float32), kind="stable")
    busy = order[: np.searchsorted(np.cumsum(power[order]), _SHARE * power.sum()) + 1]
    chosen = np.isin(mesh.cells, mesh.cells[busy]).sum(axis=1, where=np.arange(4) < 3) >= 2
    sides = mesh.edges.of_cell[:, [0, 1, 3]]
    longest = mesh.edges.length[sides].round(7).argmax(axis=1)
    turn = (longest[:, None] + np.arange(3)) % 3  # each triangle from its longest edge on
    corners, sides = np.take_along_axis(mesh.cells, turn, 1), np.take_along_axis(sides, turn, 1)
    halved = np.zeros(len(mesh.edges.length), bool)
    while not halved[sides[chosen, 0]].all():
        halved[sides[chosen, 0]] = True
        chosen = halved[sides].any(axis=1)
    middle, cells = len(mesh.points) + np.cumsum(halved) - 1, []
    for (a, b, c), (ab, bc, ca), layer in zip(corners, sides, mesh.layer, strict=True):
        for p, q, r, edge in [(b, c, middle[ab], bc), (c, a, middle[ab], ca)] if halved[ab] else [(a, b, c, ab)]:
            parts = [(p, middle[edge]), (middle[edge], q)] if halved[edge] else [(p, q)]
            cells += [(*part, r, r, layer) for part in parts]
    points = np.vstack([mesh.points, mesh.points[mesh.edges.nodes[halved]].mean(axis=1)])
    return replace(mesh, points=points, cells=np.array(cells)[:, :4], layer=np.array(cells)[:, 4])
