"""Checks a solver's FS at mean values against a quick search of another kind, for a mechanism that it cannot see."""

from collections.abc import Iterator

from slopeexp.experiment.search import Found
from slopeexp.ground.section import Section
from slopeexp.stability.slices.circle_search import local_minima, survey
from slopeexp.stability.slices.circle_space import CircleSpace
from slopeexp.stability.slices.noncircular_search import lowest_block
from slopeexp.stability.slices.objective import Judge
from slopeexp.stability.slices.slicing import Cutting
from slopeexp.stability.slices.solver import Method

_APART = 1.06  # more than the methods differ on one mechanism
_FAR_BELOW = 0.7


def on_circles(found: Found) -> Iterator[str]:
    section, fs = found.solver.slices.section, found.solver.mean_fs[found.solver.critical]
    if (
        len(section.layers) > 1
        and _APART * (block := lowest_block(section, Judge(section, found.cutting, Method("spencer")))) < fs
    ):
        yield (
            f"A block that slides along a layer has FS = {block:.3f}, which circles miss. "
            "Use search=noncircular with method.solver=spencer."
        )


def on_a_mesh(section: Section, fs: float) -> Iterator[str]:
    space, judge = CircleSpace(section, Cutting()), Judge(section, Cutting(), Method("bishop"))
    circles = space.surfaces(local_minima(space, judge, survey(space, judge)))
    lowest = judge(circles).min() if len(circles) else fs
    if fs < _FAR_BELOW * lowest:
        yield f"FS is far below that of any circle ({lowest:.3f}). Look at the mechanism before you trust either."
    if _APART * lowest + 0.01 < fs:
        yield (
            f"A circle has FS = {lowest:.3f} by Bishop's method, so the mesh may be too coarse for its mechanism. "
            "Lower method.element_size, or see it with method.solver=bishop."
        )
