"""Checks a result against a quick search of another kind, for a mechanism that its own cannot see."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from slopeexp.errors import InputError
from slopeexp.experiment.pilot import Pilot
from slopeexp.experiment.search import Found, find_surfaces
from slopeexp.experiment.slice_limit_state import SliceLimitState
from slopeexp.ground.section import Section
from slopeexp.reliability.estimate import Budget
from slopeexp.reliability.importance import importance, system_points
from slopeexp.settings.schema import Settings
from slopeexp.stability.slices.circle_search import local_minima, survey
from slopeexp.stability.slices.circle_space import CircleSpace
from slopeexp.stability.slices.noncircular_search import plain_blocks
from slopeexp.stability.slices.objective import Judge
from slopeexp.stability.slices.slicing import Cutting, cut
from slopeexp.stability.slices.solver import Method, SliceSolver

_APART = 1.06  # more than the methods differ on one mechanism
_FAR_BELOW = 0.7
_LIKELIEST_BLOCKS, _BLOCK_SAMPLES = 8, 512
_NONCIRCULAR = "Use search=noncircular with method.solver=spencer."


def on_circles(settings: Settings, found: Found, metrics: dict[str, float]) -> Iterator[str]:
    """Blocks along the layers: at mean values, and then for a layer that is weak only by chance."""
    section, spencer = found.solver.slices.section, Method("spencer")
    if len(section.layers) == 1 or not len(blocks := plain_blocks(section)):
        return
    fs = Judge(section, found.cutting, spencer)(blocks)
    if _APART * fs.min() < metrics["fs_deterministic"]:
        yield f"A block that slides along a layer has FS = {fs.min():.3f}, which circles miss. {_NONCIRCULAR}"
    elif "pf" in metrics and np.isfinite(fs).any():
        blocks, pilot = blocks[np.isfinite(fs)], Pilot(settings, found.only(found.solver.critical).solver)
        likeliest = np.argsort(Judge(section, found.cutting, spencer, pilot.index)(blocks))[:_LIKELIEST_BLOCKS]
        limit_state = SliceLimitState(pilot.model, SliceSolver(cut(section, blocks[likeliest], found.cutting), spencer))
        theirs = importance(limit_state, Budget(samples=_BLOCK_SAMPLES), system_points(limit_state)).metrics
        # A search would give these blocks about four times the Pf, so that share of a bound is enough.
        if (least := theirs["pf_low"]) > max(2 * metrics["pf"], metrics["pf_high"] / 4):
            yield f"Blocks that slide along a layer have a Pf over {least:.2g}, which circles may miss. {_NONCIRCULAR}"


def on_a_crack(settings: Settings, section: Section, fs: float) -> Iterator[str]:
    if not section.crack_depth:
        return
    with suppress(InputError):  # the limits of the search may leave no whole surface
        whole = find_surfaces(settings, replace(section, crack_depth=0.0), random=False).solver
        if 1.01 * (lowest := whole.mean_fs[whole.critical]) < fs:
            yield f"Without the crack FS is lower, {lowest:.3f}: it cuts off soil that holds. Lessen slope.crack.depth."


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
