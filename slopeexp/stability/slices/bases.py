"""The soil and the water at the slices' bases, where the compiled slicer's Mohr-Coulomb and water line will not do."""

import math
from dataclasses import replace

import numpy as np

from slopeexp.arrays import FloatArray
from slopeexp.ground.section import Section
from slopeexp.ground.shansep import shansep_at
from slopeexp.ground.soil import Strength
from slopeexp.stability.slices import loads

_STRESSES = [0.0, *(2 ** (k / 2) for k in range(-4, 24)), 1e4, 1e5]  # kPa


def layer_soils(section: Section, on_boundary: float) -> loads.LayerSoils:
    means = [
        [math.inf if m.impenetrable else m.c.mean, m.c_gradient, m.c_datum, m.tan_phi, m.gamma.mean, m.soaking]
        for m in (section.materials[index] for index in section.layers)
    ]
    c, gradient, datum, tan_phi, gamma, soaking = np.array(means, float).T.copy()
    return loads.LayerSoils(c, gradient, datum, tan_phi, gamma, soaking, float(section.water_gamma), float(on_boundary))


def settle(section: Section, columns: FloatArray, on_boundary: float) -> None:
    """Correct the slicer's (column, slice) table."""
    if not section.is_hydrostatic or any(m.parameters or m.dilatancy is not None for m in section.materials):
        _take_weaker_sides(section, columns, on_boundary)
    if not section.is_hydrostatic:
        material = np.array(section.layers)[columns[loads.LAYER].astype(np.int64)]
        x, y = columns[loads.MIDDLE_X], columns[loads.MIDDLE_Y] + columns[loads.ASIDE]
        columns[loads.PORE_PRESSURE] = section.pore_pressure_at(x, y, material)


def _strength(section: Section, index: int, x: FloatArray, y: FloatArray, effective: FloatArray) -> FloatArray:
    """Of a material at these points, roughly, kPa. A curve is interpolated, as a search asks at thousands of bases."""
    material = section.materials[index]

    def of(model: Strength) -> FloatArray:
        if model.model == "shansep" and (model is material.strength or material.strength.model != "shansep"):
            return shansep_at(section, x, y, np.full(len(x), index), effective)
        strength = np.interp(effective, _STRESSES, [*map(replace(material, strength=model).strength_at, _STRESSES)])
        if material.dilatancy is not None and model == Strength():
            psi, phi = math.radians(material.dilatancy), math.radians(material.phi.mean)
            strength *= math.cos(psi) * math.cos(phi) / (1 - math.sin(psi) * math.sin(phi))
        return np.asarray(strength)

    if material.strength_above is None:
        return of(material.strength)
    return np.where(section.below_water(x, y), of(material.strength), of(material.strength_above))


def _take_weaker_sides(section: Section, columns: FloatArray, on_boundary: float) -> None:
    """For the bases that run along a boundary, set the strength on each side against the other's, in its own water."""
    along = np.flatnonzero(columns[loads.ASIDE])
    if not len(along):
        return
    x, y, stress = (columns[column, along] for column in (loads.X, loads.Y, loads.STRESS))
    levels, weakest = section.levels_at(x), np.full(len(x), np.inf)
    for layer, index in enumerate(section.layers):
        material, top, bottom = section.materials[index], levels[:, layer], levels[:, layer + 1]
        own = np.flatnonzero((top - bottom > 1e-9) & (y <= top + on_boundary) & (y >= bottom - on_boundary))
        if material.impenetrable or not len(own):
            continue
        inside = np.where(y > (top + bottom) / 2, top - loads.INSIDE, bottom + loads.INSIDE)[own]
        effective = np.maximum(stress[own] - section.pore_pressure_at(x[own], inside, np.full(len(own), index)), 0)
        c = section.cohesion_at(x[own], y[own], np.full(len(own), layer))
        strength = _strength(section, index, x[own], inside, effective) + c - material.c.mean
        weaker = strength < weakest[own]
        weakest[own[weaker]], chosen = strength[weaker], along[own[weaker]]
        columns[loads.LAYER, chosen], columns[loads.COHESION, chosen] = layer, c[weaker]
        columns[loads.ASIDE, chosen] = (inside - y[own])[weaker]
