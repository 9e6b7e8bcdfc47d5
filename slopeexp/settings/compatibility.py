"""Refuses, by name, a method, solver and section that cannot work together."""

from slopeexp.errors import InputError
from slopeexp.settings.schema import Settings

_CIRCLES_ONLY = ("bishop", "fellenius", "taylor")


def check_compatibility(settings: Settings) -> None:
    method, search = settings.method, settings.search
    if method.solver in _CIRCLES_ONLY and (search.name == "noncircular" or search.points):
        given = "search.points" if search.points else "search=noncircular"
        raise InputError(
            f"method.solver is {method.solver}, which takes only circles; "
            f"with {given}, use spencer, morgenstern_price or janbu.",
            "method.solver",
        )
    if method.solver == "taylor" and (obstacle := _beyond_taylor(settings)):
        raise InputError(
            f"method.solver is taylor, whose chart does not cover {obstacle}; use bishop.", "method.solver"
        )


def _beyond_taylor(settings: Settings) -> str:
    slope, soil, search = settings.slope, settings.soil, settings.search
    obstacles = {
        "a general section (slope.ground)": slope.ground,
        "layers (soil.materials)": soil.materials,
        "friction (soil.phi above 0)": soil.phi and soil.phi.mean > 0,
        "slope.water": slope.water,
        "slope.surcharges": slope.surcharges,
        "slope.kh": slope.kh,
        "slope.crack": slope.crack and slope.crack.depth,
        "soil.c_gradient": soil.c_gradient,
        "a given circle, or limits on the search": search.circle or search.entry or search.exit or search.min_depth,
        "a random field (it needs field=homogeneous)": settings.field.name == "random"
        and settings.method.name != "deterministic",
    }
    return next((name for name, present in obstacles.items() if present), "")
