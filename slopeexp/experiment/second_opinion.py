"""Checks a result against a quick search of another kind, for a mechanism that its own cannot see.

Each check is made at mean values, and then on Pf, since a mechanism may be weak only by chance.
"""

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
from slopeexp.stability.slices.circle_search import critical_circles
from slopeexp.stability.slices.circle_space import CircleSpace
from slopeexp.stability.slices.noncircular_search import plain_blocks
from slopeexp.stability.slices.objective import Judge
from slopeexp.stability.slices.slicing import Cutting, cut
from slopeexp.stability.slices.solver import Method, SliceSolver
from slopeexp.stability.slices.surfaces import Surfaces

_APART = 1.06  # more than the methods differ on one mechanism
_FAR_BELOW = 0.7
_LIKELIEST, _SAMPLES = 8, 512


def on_circles(settings: Settings, found: Found, metrics: dict[str, float]) -> Iterator[str]:
    """Blocks along the layers."""
    section, cure = found.solver.slices.section, "Use search=noncircular with method.solver=spencer."
    if len(section.layers) == 1 or not len(blocks := plain_blocks(section)):
        return
    judge = Judge(section, found.cutting, Method("spencer"))
    fs = judge(blocks)
    if _APART * fs.min() < metrics["fs_deterministic"]:
        yield f"A block that slides along a layer has FS = {fs.min():.3f}, which circles miss. {cure}"
    elif "pf" in metrics and np.isfinite(fs).any():
        pilot = _pilot(settings, judge, blocks[fs.argmin(0, keepdims=True)])
        # A search would give these blocks about four times the Pf, so that share of a bound is enough.
        if (least := _least_pf(pilot, judge, blocks[np.isfinite(fs)])) > _explained(metrics, 0.25):
            yield f"Blocks that slide along a layer have a Pf over {least:.2g}, which circles may miss. {cure}"


def on_a_grid(settings: Settings, found: Found, metrics: dict[str, float]) -> Iterator[str]:
    """Circles anywhere, on a section that may have more than one face."""
    judge, cure = Judge(found.solver.slices.section, found.cutting, found.method), "Use search=auto."
    if not settings.slope.ground or not len(circles := _critical(judge)):
        return
    if _APART * (lowest := judge(circles).min()) < metrics["fs_deterministic"]:
        yield f"A circle that the grid misses has FS = {lowest:.3f}. {cure}"
    elif least := _likelier_circles(settings, judge, circles, metrics):
        yield f"Circles that the grid misses have a Pf over {least:.2g}. {cure}"


def on_a_mesh(settings: Settings, section: Section, metrics: dict[str, float]) -> Iterator[str]:
    judge, fs = Judge(section, Cutting(), Method("bishop")), metrics["fs_deterministic"]
    if not len(circles := _critical(judge)):
        return
    if fs < _FAR_BELOW * (lowest := judge(circles).min()):
        yield f"FS is far below that of any circle ({lowest:.3f}). Look at the mechanism before you trust either."
    if _APART * lowest + 0.01 < fs:
        yield (
            f"A circle has FS = {lowest:.3f} by Bishop's method, so the mesh may be too coarse for its mechanism. "
            "Lower method.element_size, or see it with method.solver=bishop."
        )
    elif (settings.slope.ground or settings.slope.layers) and (
        least := _likelier_circles(settings, judge, circles, metrics)
    ):
        yield (
            f"Circles have a Pf over {least:.2g} by Bishop's method, so this run may miss a mechanism. See it with "
            "method.solver=bishop. Lower method.element_size if it is small, or else use Monte Carlo or subset."
        )


def on_a_crack(settings: Settings, section: Section, fs: float) -> Iterator[str]:
    lowest, best = fs, 0.0
    for depth in section.crack_depth * np.arange(3 if section.crack_depth else 0) / 3:
        with suppress(InputError):  # the limits of the search may leave no surface
            solver = find_surfaces(settings, replace(section, crack_depth=depth), random=False).solver
            lowest, best = min((lowest, best), (solver.mean_fs[solver.critical], depth))
    if 1.01 * lowest < fs:
        yield f"With slope.crack.depth={best:.2g}, FS is lower: {lowest:.3f}. A deeper crack cuts off soil that holds."


def _critical(judge: Judge) -> Surfaces:
    return critical_circles(CircleSpace(judge.section, judge.cutting), judge)


def _solver(judge: Judge, surfaces: Surfaces) -> SliceSolver:
    return SliceSolver(cut(judge.section, surfaces, judge.cutting), judge.method)


def _pilot(settings: Settings, judge: Judge, critical: Surfaces) -> Pilot:
    """Its fields cover the whole section, which the run's own generator may not be able to."""
    field = settings.field.model_copy(update={"generator": "auto"})
    return Pilot(settings.model_copy(update={"field": field}), _solver(judge, critical))


def _likelier_circles(settings: Settings, judge: Judge, critical: Surfaces, metrics: dict[str, float]) -> float:
    """The least Pf of the likeliest circles, with FS raised for the difference of methods; 0 if the run explains it."""
    if "pf" not in metrics:
        return 0.0
    judge = replace(judge, method=replace(judge.method, factor=_APART))
    pilot = _pilot(settings, judge, critical)
    least = _least_pf(pilot, judge, _critical(replace(judge, value=pilot.index)))
    return least if least > _explained(metrics, 1) else 0.0


def _least_pf(pilot: Pilot, judge: Judge, surfaces: Surfaces) -> float:
    """The lower end of the interval of the few likeliest of these surfaces."""
    likeliest = np.argsort(replace(judge, value=pilot.index)(surfaces), kind="stable")[:_LIKELIEST]
    limit_state = SliceLimitState(pilot.model, _solver(judge, surfaces[likeliest]))
    return importance(limit_state, Budget(samples=_SAMPLES), system_points(limit_state)).metrics["pf_low"]


def _explained(metrics: dict[str, float], share_of_bound: float) -> float:
    """The greatest Pf that is no surprise beside the run's own."""
    return max(2 * metrics["pf"], share_of_bound * metrics.get("pf_high", 0))
