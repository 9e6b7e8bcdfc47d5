"""Puts soundings on the section."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from slopeexp.composition.readings.messages import SiteMessages, listed
from slopeexp.errors import InputError, suggestion
from slopeexp.ground.section import Section
from slopeexp.settings.site import Placement, Site
from slopeexp.site.interpretation import projected
from slopeexp.site.sounding import Sounding

_FAR = 50.0  # m off the section, beyond which its layers may well lie otherwise
_LEVELS_AGREE = 0.5  # m


@dataclass(frozen=True)
class Placed:
    """A sounding in the section's coordinates, as the user gives them."""

    sounding: Sounding
    number: int  # from 1
    x: float
    offset: float  # m, positive to the left when looking along the axis
    ground_level: float


def place(soundings: Sequence[Sounding], site: Site, section: Section, messages: SiteMessages) -> Iterator[Placed]:
    """Those that lie beside the section, and are wanted."""
    _check_ids(soundings, site)
    by_hand = {each.id.lower(): each for each in site.placed}
    left, right = section.ground[[0, -1], 0] + section.origin[0]
    for number, sounding in enumerate(soundings, 1):
        name, given = sounding.id, by_hand.get(sounding.id.lower(), Placement(id=sounding.id))
        if name.lower() in map(str.lower, site.exclude):
            messages.note("Left out by site.exclude: {}.", name)
            continue
        x, offset = _position(sounding, given, site)
        if math.isnan(x):
            messages.warn(
                "Left out, for want of coordinates: {}. Give each its x on the section, as in "
                "site.placed: [{id: ID, x: 12}].",
                name,
            )
        elif site.max_offset is not None and abs(offset) > site.max_offset:
            messages.note(
                "Left out, further off the section than site.max_offset: {}.", f"{name} ({abs(offset):.0f} m)"
            )
        elif not left - 1e-3 <= x <= right + 1e-3:
            messages.warn(
                f"Left out, beyond the ends of the section, which runs from x = {left:.1f} to {right:.1f}: {{}}. Check "
                "site.axis, lengthen slope.ground, or list them in site.exclude.",
                f"{name} (x = {x:.1f})",
            )
        else:
            if site.max_offset is None and abs(offset) > _FAR:
                messages.warn(
                    "Far off the section: {}. Their readings are sorted into the section's layers, which may lie "
                    "otherwise there. Set site.max_offset, to keep them or to leave them out.",
                    f"{name} ({abs(offset):.0f} m)",
                )
            x = round(float(np.clip(x, left, right)), 3)
            yield Placed(sounding, number, x, round(offset, 3) + 0.0, _level(sounding, given, x, section, messages))


def _check_ids(soundings: Sequence[Sounding], site: Site) -> None:
    known = {each.id.lower(): each.id for each in soundings}
    for key, names in (("site.placed", [each.id for each in site.placed]), ("site.exclude", list(site.exclude))):
        for index, name in enumerate(names):
            if name.lower() not in known:
                cure = suggestion(name, known.values())
                cure = cure if cure.startswith("Did") else f"There are: {listed(known.values())}."
                raise InputError(f"{key} names {name}, which is none of the soundings. {cure}", key)
            if name.lower() in map(str.lower, names[:index]):
                raise InputError(f"{key} names {name} twice; keep one.", key)


def _position(sounding: Sounding, given: Placement, site: Site) -> tuple[float, float]:
    """With an x of the user's, the file's coordinates count for nothing."""
    if given.x is not None:
        return given.x, given.offset or 0.0
    if math.isnan(sounding.x):
        return math.nan, math.nan
    if site.axis is None:
        raise InputError(
            f"site.axis is missing; it places {sounding.id} on the section. Give the section's line on the map as "
            "[[east, north], [east, north]], the first point at x = 0.",
            "site.axis",
        )
    x, offset = projected(sounding.x, sounding.y, site.axis)
    return x, offset if given.offset is None else given.offset


def _level(sounding: Sounding, given: Placement, x: float, section: Section, messages: SiteMessages) -> float:
    drawn = round(float(section.levels_at(np.array([x - section.origin[0]]))[0, 0] + section.origin[1]), 3)
    if given.ground_level is not None:
        return given.ground_level
    if math.isnan(sounding.ground_level):
        messages.warn(
            "No ground level is given for {}, so the section's is taken. If the ground has changed since, give it, as "
            "in site.placed: [{id: ID, ground_level: 2.5}].",
            sounding.id,
        )
        return drawn
    if abs(higher := sounding.ground_level - drawn) > _LEVELS_AGREE:
        messages.warn(
            "The ground at {} is not the section's. Readings keep their own levels and overburden, and nothing is "
            "added or taken off for a later fill or cut. Check site.axis and the datum, or confirm each ground_level "
            "in site.placed.",
            f"{sounding.id} ({abs(higher):.1f} m {'higher' if higher > 0 else 'lower'})",
        )
    return sounding.ground_level
