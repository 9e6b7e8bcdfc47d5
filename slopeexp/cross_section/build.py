"""Settings -> Section."""

import math
from dataclasses import replace

import numpy as np

from slopeexp.arrays import FloatArray
from slopeexp.cross_section.coordinates import local
from slopeexp.cross_section.materials import build_material, with_random_loads
from slopeexp.cross_section.states import with_states
from slopeexp.cross_section.supports import supported
from slopeexp.cross_section.water import with_water
from slopeexp.errors import InputError
from slopeexp.ground.lenses import stacked
from slopeexp.ground.section import Lens, Section, Surcharge
from slopeexp.settings import slope as slope_settings
from slopeexp.settings import soil as soil_settings
from slopeexp.settings.schema import Settings
from slopeexp.settings.slope import Slope
from slopeexp.settings.values import Point, shown
from slopeexp.settings.variable import mean_of


def materials_of(settings: Settings) -> dict[str, soil_settings.Material]:
    """The materials in use, by name, in the order in which the layers and then the lenses bring them."""
    defined = settings.soil.materials or {"soil": settings.soil}
    return {name: defined[name] for name in settings.slope.soils or defined}


def build_section(settings: Settings) -> Section:
    slope, origin = settings.slope, np.array(settings.slope.ground[0] if settings.slope.ground else (0.0, 0.0))
    section = _state(settings, slope, origin, "slope")
    past = {}
    for key, earlier in slope.past.items():
        given = {name: value for name, value in earlier if value is not None}
        given["water"] = None if isinstance(earlier.water, str) else earlier.water
        past[key] = _state(settings, slope.model_copy(update=given), origin, key)
    if past or settings.soil.correlated:
        names = list(materials_of(settings))
        tied = tuple(tuple(names.index(name) for name in group if name in names) for group in settings.soil.correlated)
        section = replace(section, earlier=past.pop("slope.earlier", None), tied_materials=tied)
        section = replace(section, preloads=tuple(past.values()))
    return with_random_loads(supported(with_states(section, slope), slope), settings)


def _state(settings: Settings, slope: Slope, origin: FloatArray, key: str) -> Section:
    """The soil, the water and the surcharges, as they are or as they were earlier."""
    ground = local(slope.ground or _simple_ground(settings), origin)

    def line(given: float | tuple[Point, ...] | None) -> FloatArray:
        if isinstance(given, tuple):
            return local(given, origin)
        return np.column_stack([ground[[0, -1], 0], local(np.full(2, given), origin[1])])

    materials = materials_of(settings)
    names = list(materials)
    section = Section(
        ground,
        line(slope.base if slope.depth is None else -slope.depth),
        tuple(build_material(name, material, origin[1], settings.convention) for name, material in materials.items()),
        tuple(names.index(layer.soil) for layer in slope.layers) or (0,),
        tuple(line(layer.top) for layer in slope.layers[1:]),
        surcharges=tuple(_surcharge(load, origin[0], names) for load in slope.surcharges),
        kh=mean_of(slope.kh),
        crack_depth=slope.crack.depth if slope.crack else 0.0,
        crack_water=slope.crack.water if slope.crack else 0.0,
        origin=origin,
    )
    section = stacked(section, [Lens(names.index(lens.soil), local(lens.polygon, origin)) for lens in slope.lenses])
    if all(section.extent(index) is None for index in range(len(materials))):
        if slope is not settings.slope:
            raise InputError(f"{key}.ground is nowhere above the firm base; give its levels.", f"{key}.ground")
        raise InputError(
            f"slope.base is {shown(slope.base)}, which leaves no soil under the ground; it is a level, not a depth.",
            "slope.base",
        )
    return with_water(section, slope.water, list(materials.values()), line, f"{key}.water")


def _surcharge(load: slope_settings.Surcharge, origin: float, names: list[str]) -> Surcharge:
    (x0, q0), (x1, q1) = sorted(zip(local(load.x, origin), load.pressures, strict=True))
    given = load.consolidation
    degrees = tuple(given.get(name, 1.0) if isinstance(given, dict) else given for name in names)
    return Surcharge((x0, x1), (q0, q1), degrees if min(degrees) < 1 else ())


def _simple_ground(settings: Settings) -> list[Point]:
    """Level ground runs far enough, on each side, for the deepest mechanism and whatever else the settings place."""
    slope, search = settings.slope, settings.search
    assert slope.height is not None and slope.angle is not None and slope.depth is not None
    crest = -slope.height / math.tan(math.radians(slope.angle))
    margin = 2.5 * (slope.height + slope.depth)
    reach = [crest - margin, margin, *(search.entry or ()), *(search.exit or ()), *(x for x, _ in search.points or ())]
    reach += [crest - (settings.method.margin or 0), settings.method.margin or 0]
    reach += [x for load in slope.surcharges for x in load.x if abs(x) < 3 * (margin - crest)]
    placed = [load.x for load in slope.line_loads] + [x for each in slope.supports if each.holds for x, _ in each.line]
    reach += [x + side * margin / 2 for x in placed for side in (-1, 1) if abs(x) < 3 * (margin - crest)]
    if search.circle:
        reach += [search.circle[0] + sign * 1.01 * search.circle[2] for sign in (-1, 1)]
    elif search.uplift:
        x1, y1, x2, y2, level = search.uplift
        reach += [x1 - 1.01 * (y1 - level), x2 + 1.01 * (y2 - level)]
    elif search.centres and search.name in ("grid", "fixed"):
        x0, x1, _, top = search.centres
        radius = 1.01 * math.hypot(max(abs(x0), abs(x1)), top + slope.depth)
        reach += [x0 - radius, x1 + radius]
    return [(min(reach), slope.height), (crest, slope.height), (0.0, 0.0), (max(reach), 0.0)]
