"""The soil and the loads of a mesh's cells, in effective stress."""

from typing import NamedTuple

import numpy as np

from slopeexp.arrays import BoolArray, FloatArray, IntArray
from slopeexp.ground.section import Section
from slopeexp.ground.shansep import shansep_at
from slopeexp.stability.mesh import GROUND, Mesh, footprint

_NO_STRENGTH = 1e-4  # kPa; su just under the ground is exactly none


class CellSoil(NamedTuple):
    """Each array is (cell, realisation)."""

    c: FloatArray  # kPa
    tan_phi: FloatArray
    gamma: FloatArray  # kN/m3
    ru: FloatArray  # the pore pressure over the overburden at mean unit weights

    def only(self, realisation: int) -> "CellSoil":
        return CellSoil(*(each[:, realisation, None] for each in self))


class Mechanism(NamedTuple):
    """How one realisation moves as it fails."""

    fs: float
    velocity: FloatArray  # (cell, 4, 2) at each corner, to any scale
    intensity: FloatArray  # (cell,) plastic strain or dissipation, to any scale


def mean_soil(mesh: Mesh) -> CellSoil:
    means = np.array([[m.tan_phi, m.gamma.mean, m.ru.mean, m.soaking] for m in mesh.section.materials])
    tan_phi, gamma, ru, soaking = means[mesh.material].T
    if soaking.any():
        gamma = gamma + soaking * _saturated_share(mesh)
    c = cohesion_at(mesh.section, mesh.centre, mesh.layer)
    return CellSoil(*(each[:, None] for each in (c, tan_phi, gamma, ru)))


def cohesion_at(section: Section, points: FloatArray, layer: IntArray) -> FloatArray:
    """At mean values, at (point, 2) points in these layers, kPa. Of SHANSEP, it is su."""
    (x, y), material = points.T, np.array(section.layers)[layer]
    c, is_shansep = section.cohesion_at(x, y, layer), np.array([m.is_shansep for m in section.materials])[material]
    if len(own := np.flatnonzero(is_shansep)):
        su = shansep_at(section, x[own], y[own], material[own])
        c[own] = np.where(su > _NO_STRENGTH, su, 0)
    return np.asarray(c)


def _saturated_share(mesh: Mesh) -> FloatArray:
    """Of each cell's area, with the water line straight across each half of the cell."""
    x, y = (mesh.corners + 1e-6 * (mesh.centre[:, None] - mesh.corners)).reshape(-1, 2).T
    depth, wet = (mesh.section.saturated_at(x) - y).reshape(-1, 4), np.zeros(len(mesh.cells))
    for half in ([0, 1, 2], [0, 2, 3]):
        (a, b), (c, d) = (mesh.corners[:, half[1:]] - mesh.corners[:, :1]).transpose(1, 2, 0)
        low, middle, high = np.sort(depth[:, half], axis=1).T
        tip = np.where(middle > 0, np.minimum(low, 0), np.maximum(high, 0))  # the corner that is alone on its side
        share = tip**2 / np.maximum((high - low) * abs(tip - middle), 1e-300)
        wet += (a * d - b * c) / 2 * np.where(middle > 0, 1 - share, share)
    return np.asarray(wet / mesh.area)


def tractions(mesh: Mesh, jump: FloatArray) -> FloatArray:
    """(edge, end, axis) kPa on the first cell: of the surcharges, the line loads, and the (edge, end) jumps in u."""
    section, edges = mesh.section, mesh.edges
    traction, x = jump[..., None] * edges.normal[:, None], mesh.points[edges.nodes, 0]
    run = abs(edges.normal[:, 1]) * (edges.kind == GROUND)  # for each metre of an edge

    def between(ends: tuple[float, float]) -> BoolArray:
        return np.asarray((run > 0) & (x.mean(axis=1) > ends[0]) & (x.mean(axis=1) < ends[1]))

    for load in section.surcharges:
        under = between(load.x)
        traction[under, :, 1] -= np.interp(x[under], load.x, load.q) * run[under, None]
    for force in section.line_loads:
        under = between(footprint(section, force))
        traction[under] += (run[under] / (run * edges.length)[under].sum())[:, None, None] * np.array(force.components)
    return traction


def seismic_coefficients(mesh: Mesh) -> list[float]:
    """kh with its sign, for each way that the ground falls."""
    fall = -np.diff(mesh.section.ground[:, 1])
    ways = [way for way in (1.0, -1.0) if (way * fall > 0).any()] or [1.0, -1.0]
    return [way * mesh.section.kh for way in ways] if mesh.section.kh else [0.0]


def column_weights(mesh: Mesh, gamma: FloatArray) -> FloatArray:
    """The (cell, realisation) weight of each cell's column, from the ground down to the middle of the cell."""
    left = mesh.corners[..., 0].min(axis=1)
    order = np.lexsort((-mesh.centre[:, 1], left))
    own = (gamma * mesh.area[:, None])[order]
    before = np.cumsum(own, axis=0) - own
    top = np.searchsorted(left[order], left[order])
    return np.asarray((before - before[top] + own / 2)[np.argsort(order)])
