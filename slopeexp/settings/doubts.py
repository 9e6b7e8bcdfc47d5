"""Settings that are valid but look like a slip, most often of units."""

from collections.abc import Iterator

from slopeexp.ground.soil import PROPERTIES
from slopeexp.settings.schema import Settings
from slopeexp.settings.soil import Material


def doubts(settings: Settings) -> Iterator[str]:
    slope = settings.slope
    used = {f"soil.materials.{layer.soil}" for layer in slope.layers}
    for key, material in settings.soil.by_key().items():
        if used and key not in used:
            yield f"{key} is in no layer, so it has no effect."
        yield from _material_doubts(key, material)
    if not any(m.c and m.phi and (m.c.mean or m.phi.mean or m.c_gradient) for m in settings.soil.by_key().values()):
        yield "c and phi are both 0, so the soil has no strength."
    if slope.angle is not None and slope.angle < 1.6:
        yield f"slope.angle is {slope.angle:g}, which looks like radians or a gradient; it is read as degrees."
    if slope.water and not 9 <= slope.water.gamma <= 13:
        yield f"slope.water.gamma is {slope.water.gamma:g}; it is read as kN/m3, in which water weighs 9.81."
    for place, load in enumerate(slope.surcharges):
        if max(load.q) >= 2000:
            yield f"slope.surcharges.{place}.q is {max(load.q):g}, which looks like Pa; it is read as kPa."
    if slope.kh > 0.6:
        yield f"slope.kh is {slope.kh:g}, which is very high; it is read as a fraction of gravity."


def _material_doubts(key: str, material: Material) -> Iterator[str]:
    assert material.c and material.phi and material.gamma
    if 0 < material.phi.mean < 1.6:
        yield f"{key}.phi is {material.phi.mean:g}, which looks like radians or tan(phi); it is read as degrees."
    if not 5 <= material.gamma.mean <= 35:
        yield (
            f"{key}.gamma is {material.gamma.mean:g}, which looks like a density or another unit; it is read as kN/m3."
        )
    if material.c.mean >= 2000:
        yield f"{key}.c is {material.c.mean:g}, which looks like Pa; it is read as kPa."
    for name in PROPERTIES:
        variable = getattr(material, name)
        if variable and variable.cov > 1:
            yield f"{key}.{name}.cov is {variable.cov:g}; it is read as a fraction, that is {variable.cov:.0%}."
        if variable and variable.cov > 0 and variable.mean == 0 and not (name == "c" and material.c_gradient):
            yield f"{key}.{name} has a COV but a mean of 0, so it is fixed at 0."
