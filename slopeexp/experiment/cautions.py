"""Reasons to doubt a result."""

import math
from collections.abc import Iterator

import numpy as np

from slopeexp.experiment.search import Found
from slopeexp.experiment.soil_model import SoilModel
from slopeexp.experiment.variables import PHI_CAP
from slopeexp.reliability.estimate import Sample
from slopeexp.reliability.limit_state import fails
from slopeexp.settings.schema import MOST_SLICES_EACH
from slopeexp.stability.slices.grid_search import on_edge
from slopeexp.stability.slices.loads import ON_BOUNDARY
from slopeexp.stability.slices.prepared import M_ALPHA_FLOOR
from slopeexp.stability.slices.slicing import Slices
from slopeexp.stability.solver import Rule

_COARSEST_GRID = 0.15  # spacing, in correlation lengths; it takes about a tenth off Pf
_COARSEST_SLICES = 0.7  # from one base to the next, in correlation lengths; it adds 4% to the variance of their mean
_MOST_MISSED = 0.06  # by half of an automatic set; doubling it then gains about 5%
_MATTERS = 0.01  # a rule could affect Pf once it applies to this share of the failures
_RULES = {
    Rule.M_ALPHA_FLOORED: f"m_alpha was held at {M_ALPHA_FLOOR:g} near the toe, which lowers FS",
    Rule.INTERSLICE_UNSOLVED: (
        "the interslice forces had no admissible solution, so FS rests on Bishop's (on a circle) or Janbu's"
    ),
    Rule.PHI_CAPPED_ON_SURFACE: f"phi was cut off at {PHI_CAP:g} degrees, which lowers FS",
}


def about_the_surface(found: Found, *, searched: bool) -> Iterator[str]:
    solver, slices, section = found.solver, found.solver.slices, found.solver.slices.section
    critical, own = solver.critical, slices.of(solver.critical)
    for rule, text in _RULES.items():
        if solver.mean_rules[critical] & rule:
            yield f"On the critical surface at mean values, {text}."
    if found.centres and on_edge(slices.surfaces.circles[critical], found.centres):
        yield (
            "The critical centre lies on the edge of search.centres, so a lower FS may lie outside. "
            "Widen them, or use search=auto."
        )
    ends = slices.surfaces.points[critical, [0, -1]]
    at_border = (abs(ends - section.ground[[0, -1]]).max(axis=1) < 1e-3) & (
        np.ptp(section.levels_at(ends[:, 0]), axis=1) > 1e-3
    )
    if searched and at_border.any():
        yield (
            "The critical surface reaches the end of the section, so a lower FS may lie beyond it. "
            "Give a longer slope.ground."
        )
    if searched and slices.depth[critical] < 0.02 * section.height:
        yield (
            f"The critical surface is only {slices.depth[critical]:.2g} m deep. "
            "To see larger slides, set search.min_depth."
        )
    if slices.depth[critical] < section.crack_depth:
        yield (
            "The critical surface does not reach the foot of the crack, so it is analysed without one. "
            "Check slope.crack.depth."
        )
    if searched and slices.length[own].sum() < 1.1 * slices.crack_water[critical]:
        yield (
            "The critical surface is no longer than the water in the crack is deep, and a thinner wafer would have a "
            "lower FS. Use search.entry to say where the crack can lie."
        )
    ru = np.array([material.ru.mean for material in section.materials])[slices.material[own]]
    uplift = (slices.pore_pressure * slices.length * slices.cos)[own] + ru * slices.weight[own]
    if (uplift > 1.001 * (slices.weight + slices.load)[own]).any():
        yield (
            "On the critical surface the pore pressure exceeds the overburden, and is cut off there. "
            "Check the water and gamma."
        )
    ponded = (section.strips.water > section.strips.levels[:, 0] + 1e-6).any()
    if ponded and found.method.name == "fellenius":
        yield "Fellenius's method (N = W cos a - u l) is far too low under ponded water. Use bishop or spencer."


def about_a_boundary(slices: Slices) -> Iterator[str]:
    """Of the only surface of a run in random soil."""
    section = slices.section
    sides = np.array([section.material_at(slices.x, slices.y + step * ON_BOUNDARY) for step in (-1, 1)])
    for index, material in enumerate(section.materials):
        beside = (sides == index).any(axis=0) & (slices.material != index)
        if slices.length[beside].sum() > 0.1 * slices.length.sum() and (material.c.is_random or material.phi.is_random):
            yield (
                f"The surface runs along {material.name}, but on the side that is weaker at mean values, so the "
                f"scatter of {material.name} is left out. Draw it inside that layer too, or use search=noncircular."
            )


def about_the_field(model: SoilModel, slices: Slices, surface: int) -> Iterator[str]:
    own = slices.of(surface)
    for index, layout in enumerate(model.layouts):
        if layout.correlation is None:
            continue
        of = f" of {model.section.materials[index].name}" if len(model.layouts) > 1 else ""
        theta = layout.correlation.theta_h, layout.correlation.theta_v
        inside = slices.material[own] == index
        steps = (slices.length * (slices.cos / theta[0] + abs(slices.sin) / theta[1]))[own][inside]
        step = float((steps**2).sum() / steps.sum()) if len(steps) else 0.0
        if step > _COARSEST_SLICES:
            wanted = 10 * math.ceil(len(inside) * step / _COARSEST_SLICES / 10)
            cure = f"Set method.slices={wanted}." if wanted <= MOST_SLICES_EACH else "No number of them is enough."
            yield (
                f"The slices are too coarse for the correlation length{of}, which overstates the scatter of FS. {cure}"
            )
        if layout.grid is None:
            continue
        coarse = [
            f"{h:.2g} m along {axis}"
            for axis, h, length in zip("xy", layout.grid.spacing, theta, strict=True)
            if h > _COARSEST_GRID * length * (2 if layout.correlation.kind == "gaussian" else 1)
        ]
        if coarse:
            yield (
                f"The field's grid ({' and '.join(coarse)}) is too coarse for the correlation length{of}, so Pf may "
                "be off. Refine field.mesh."
            )
        if not layout.grid.covers(slices.x[own][inside], slices.y[own][inside]):
            yield "The critical surface leaves field.box, and takes the values at its edge there. Use field.box=auto."


def about_the_sample(sample: Sample) -> Iterator[str]:
    failed = fails(sample.fs)
    if lost := int(np.isnan(sample.fs).sum()):
        yield f"{lost:,} realisations have no factor of safety. They count as failures, and are left out of its mean."
    for rule, text in _RULES.items():
        # The stand-in for a missing solution may be too high as well as too low, so near misses count for it.
        concerned = ~(sample.fs >= 1.03) if rule == Rule.INTERSLICE_UNSOLVED else failed
        count = int((sample.rules[concerned] & rule > 0).sum())
        if count > _MATTERS * concerned.sum():
            yield (
                f"In {count:,} of the {concerned.sum():,} realisations that fail or nearly do, {text}. "
                "This could affect Pf."
            )


def about_the_set(sample: Sample, found: Found) -> Iterator[str]:
    failed, failures = fails(sample.fs), sample.failures
    missed = failures - sample.failures_of_half
    if found.adaptive and missed - math.sqrt(missed) > _MOST_MISSED * failures:
        yield (
            f"Half of the {len(found.solver.slices):,} surfaces would miss {missed / failures:.0%} of the "
            "failures, so more would raise Pf. "
            "Raise search.surfaces, or leave out slivers with search.min_depth."
        )
    if found.centres and len(found.solver.slices) > 1 and failures >= 10:
        surfaces, counts = np.unique(sample.mechanism[failed], return_counts=True)
        edge = [on_edge(circle, found.centres) for circle in found.solver.slices.surfaces.circles[surfaces]]
        if counts[edge].sum() > failures / 2:
            yield (
                "Most failures have their centre on the edge of search.centres, so Pf may be too low. "
                "Widen them, or use search=auto."
            )
