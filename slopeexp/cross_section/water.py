"""`slope.water`, and the materials' own -> a section's water."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from slopeexp.arrays import FloatArray
from slopeexp.cross_section.coordinates import local
from slopeexp.cross_section.seepage import solved
from slopeexp.errors import InputError
from slopeexp.ground.pressure_grid import PressureGrid
from slopeexp.ground.section import Section
from slopeexp.ground.water import Reference
from slopeexp.settings.soil import Material
from slopeexp.settings.values import Point, shown
from slopeexp.settings.variable import mean_of
from slopeexp.settings.water import Water

LocalLine = Callable[[float | tuple[Point, ...]], FloatArray]  # a level or a line, in the section's coordinates


def with_water(section: Section, water: Water | None, materials: list[Material], line: LocalLine, key: str) -> Section:
    own = {
        i: None if isinstance(m.water, str) else line(m.water) for i, m in enumerate(materials) if m.water is not None
    }
    section = replace(section, own_water=own)
    if water is None:
        return section
    section = replace(section, water_gamma=water.gamma)
    if water.grid:
        return section.with_pressures(_grid(section, np.array(water.grid), f"{key}.grid"))
    if water.seepage:
        return section.with_pressures(solved(section, water.seepage, materials, f"{key}.seepage"))
    references = []
    for each in water.references:
        heads = [line(head) for head in (each.above, each.below) if head is not None]
        references.append(Reference(line(each.line), heads[0], heads[-1]))
    before, after = (None if each is None else line(each) for each in (water.line, water.drawdown))
    section = replace(section, water=before, drawdown=after, phreatic=water.phreatic, references=tuple(references))
    return section.raised(rise) if (rise := mean_of(water.rise)) else section


def _grid(section: Section, given: FloatArray, key: str) -> PressureGrid:
    points = np.unique(local(given, np.append(section.origin, 0)), axis=0)
    for x, y, _ in points[1:][~np.diff(points[:, :2], axis=0).any(axis=1)]:
        where = shown((section.origin + np.array([x, y])).tolist())
        raise InputError(f"{key} gives two pressures at {where}. Keep one of them.", key)
    spread = np.linalg.svd(points[:, :2] - points[:, :2].mean(axis=0), compute_uv=False)
    if len(points) < 3 or spread[1] < 1e-6 * spread[0]:
        raise InputError(
            f"{key} has all its points on one straight line, which says nothing of the pressure beside it. "
            "Add points off that line.",
            key,
        )
    return PressureGrid(points, section.ground, section.base)
