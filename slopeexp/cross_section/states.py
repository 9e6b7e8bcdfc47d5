"""`slope.states` and `slope.state_lines` -> a section's pre-overburden pressures."""

from dataclasses import replace

import numpy as np

from slopeexp.cross_section.coordinates import local
from slopeexp.cross_section.materials import build_variable
from slopeexp.errors import InputError
from slopeexp.ground.section import Section
from slopeexp.ground.state_places import StateLine, StatePoint
from slopeexp.ground.states import bodies
from slopeexp.settings.slope import Slope
from slopeexp.settings.values import shown


def with_states(section: Section, slope: Slope) -> Section:
    if not (slope.states or slope.state_lines):
        return section
    pops, origin = [state.pop for state in slope.states], section.origin
    places = [local(state.point, origin) for state in slope.states]
    points = tuple(StatePoint(x, y, index) for index, (x, y) in enumerate(places))
    _check_points(section, slope, points)
    lines = []
    for given in slope.state_lines:
        values = sorted(given.values, key=lambda value: value.x)
        x, index = np.array([value.x for value in values]), len(pops) + np.arange(2 * len(values)).reshape(-1, 2)
        lines.append(StateLine(local(given.line, origin), x - origin[0], index))
        pops += [pop for value in values for pop in (value.above, value.below)]
    variables = tuple(map(build_variable, pops))
    groups: dict[str, list[int]] = {}
    for place, pop in enumerate(pops):
        if pop.group and variables[place].is_random:
            groups.setdefault(pop.group, []).append(place)
    tied = tuple(map(tuple, groups.values()))
    return replace(section, pops=variables, tied_pops=tied, state_points=points, state_lines=tuple(lines))


def _check_points(section: Section, slope: Slope, points: tuple[StatePoint, ...]) -> None:
    x, y = np.array([[point.x, point.y] for point in points]).reshape(-1, 2).T
    owners = np.where((x < section.ground[0, 0]) | (x > section.ground[-1, 0]), -1, bodies(section, x, y)).tolist()
    for place, owner in enumerate(owners):
        key = f"slope.states.{place}.point"
        given = f"{key} is {shown(slope.states[place].point)}, which"
        if owner < 0:
            raise InputError(f"{given} is outside the soil. Put it inside the layer that it is for.", key)
        if (first := owners.index(owner)) < place:
            raise InputError(f"{given} is in the same layer as slope.states.{first}. Keep one of them.", key)
