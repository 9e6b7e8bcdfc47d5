"""SHANSEP's undrained strength at mean values: su = max(min, S σ' (σy / σ')^m) (Ladd & Foott 1974).

The yield stress is σy = OCR σ'earlier + POP, and at least σ' now and in each of `slope.preloads`. Without
`slope.earlier`, σ'earlier is σ'.
"""

import numpy as np

from slopeexp.arrays import FloatArray, IntArray
from slopeexp.ground import lines
from slopeexp.ground.section import Section
from slopeexp.ground.soil import SHANSEP_EXPONENT
from slopeexp.ground.states import mean_pop

DEFAULTS: dict[str, float] = {"s": 0.0, "m": SHANSEP_EXPONENT, "ocr": 1.0, "pop": 0.0, "min": 0.0}


def effective_stress_at(section: Section, x: FloatArray, y: FloatArray, material: IntArray) -> FloatArray:
    """The vertical one, kPa, with the surcharges."""
    stress = section.vertical_stress_at(x, y, surcharges=True) - section.pore_pressure_at(x, y, material)
    ru = np.array([each.ru.mean for each in section.materials])[material]
    if ru.any():
        depth = 0.0 if section.water is None else lines.height(section.water, x) - lines.height(section.ground, x)
        stress -= ru * (section.vertical_stress_at(x, y) - section.water_gamma * np.maximum(depth, 0))
    return np.asarray(np.maximum(stress, 0))


def preload_at(section: Section, x: FloatArray, y: FloatArray, material: IntArray) -> FloatArray:
    """The greatest effective stress in any of the preloads, kPa."""
    stresses = [effective_stress_at(state, x, y, material) for state in section.preloads]
    return np.asarray(np.max([np.zeros(len(x)), *stresses], axis=0))


def yield_stress_at(
    section: Section, x: FloatArray, y: FloatArray, material: IntArray, stress: FloatArray | None = None
) -> FloatArray:
    """σy, kPa. `stress` is σ' at the points, if that is known."""
    *_, ocr, pop, _ = _parameters(section, material)
    stress = effective_stress_at(section, x, y, material) if stress is None else stress
    earlier = effective_stress_at(section.earlier, x, y, material) if section.earlier else stress
    stated = ocr * earlier + pop + mean_pop(section, x, y, material)
    return np.asarray(np.maximum(np.maximum(stated, stress), preload_at(section, x, y, material)))


def _parameters(section: Section, material: IntArray) -> FloatArray:
    """(5, point) means, of the strength above the water where only that is SHANSEP."""
    keys = ["strength" if each.strength.model == "shansep" else "strength_above" for each in section.materials]
    table = [
        [each.mean(f"{key}.{name}", value) for name, value in DEFAULTS.items()]
        for key, each in zip(keys, section.materials, strict=True)
    ]
    return np.asarray(np.array(table)[material].T)


def shansep_at(
    section: Section, x: FloatArray, y: FloatArray, material: IntArray, stress: FloatArray | None = None
) -> FloatArray:
    """su at points of materials that have this strength, kPa. `stress` is σ' there, if that is known."""
    s, m, *_, least = _parameters(section, material)
    stress = np.maximum(effective_stress_at(section, x, y, material) if stress is None else stress, 0)
    return np.asarray(np.maximum(s * su_per_s(stress, yield_stress_at(section, x, y, material, stress), m), least))


def su_per_s(stress: FloatArray, yield_stress: FloatArray, m: FloatArray) -> FloatArray:
    """σ' (σy / σ')^m, kPa."""
    return np.asarray(stress * np.maximum(yield_stress / np.maximum(stress, 1e-6), 1) ** m)
