"""How many axes and radii a random soil needs.

In rough soil the critical slide differs from one realisation to the next, and a coarse lattice misses it. What that
does to Pf goes as the excess of ln FS over its standard deviation, and the pilot sample measures both.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from slopeexp.arrays import FloatArray
from slopeexp.ground.section import Section
from slopeexp.stability.columns.axes import Pilot, most_useful, rated
from slopeexp.stability.columns.circles import Axes
from slopeexp.stability.columns.lattice import Spacing, build_lattice

_AIM, _LEAST_AIM = 0.03, 0.001  # for the axes, and for the radii: in standard deviations of ln FS, and in ln FS
_MOST_GROWTH = 3  # of each
_UNTRIED = 0.3  # what axes that were never tried would gain, over what the other candidates do; measured, up to 0.9


class Size(NamedTuple):
    axes: Axes
    radii: int
    excess: float  # by about how much the lattice leaves ln FS too high


def size_lattice(
    section: Section,
    candidates: Axes,
    logs: FloatArray,
    spacing: Spacing,
    stations: int,
    pilot: Pilot,
    usual: int,
    room: float,
) -> Size:
    """From `usual` axes and the spacing's radii, with at most `room` times as many circles.

    `logs` is the candidates' (axis, realisation) ln FS in the pilot sample.
    """
    ranked = most_useful(logs, _MOST_GROWTH * usual)
    usual, lowest = min(usual, len(ranked)), np.minimum.accumulate(logs[ranked])
    by_axes = (lowest - logs.min(axis=0)).mean(axis=1)  # with one axis, two, and so on
    aim = max(_AIM * float(lowest[usual - 1].std()), _LEAST_AIM)
    # The excess goes as the step between radii, so it is what half of them would add.
    half = build_lattice(section, candidates[ranked[:usual]], replace(spacing, radii=spacing.radii // 2))
    by_radii = max(float((rated(half, pilot(half), stations).min(axis=0) - lowest[usual - 1]).mean()), 0) if half else 0
    growth = np.clip([min(1 + (by_axes > aim).sum(), len(ranked)) / usual, by_radii / aim], 1, _MOST_GROWTH)
    if growth.prod() > room:
        growth **= math.log(room) / math.log(growth.prod())
    count, radii = round(usual * growth[0]), round(spacing.radii * growth[1])
    excess = by_axes[count - 1] + _UNTRIED * by_axes[usual - 1] + by_radii * spacing.radii / radii
    return Size(candidates[ranked[:count]], radii, float(excess))
