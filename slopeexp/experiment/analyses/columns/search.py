"""Settings -> the lattice of a run, and its solver."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from slopeexp.arrays import SingleArray
from slopeexp.errors import InputError
from slopeexp.experiment.analyses.columns.soil import ExtrudedSoil, lengths_along
from slopeexp.experiment.analyses.slices.resolution import slices_wanted, step_between_slices
from slopeexp.experiment.analyses.slices.search import SurfaceSet, find_surfaces
from slopeexp.fields import extrusion
from slopeexp.fields.stream import Purpose
from slopeexp.ground.section import Section
from slopeexp.settings.schema import Settings
from slopeexp.settings.values import shown
from slopeexp.simd import blocks
from slopeexp.stability.columns import axes
from slopeexp.stability.columns.body import Body, BodySolver
from slopeexp.stability.columns.circles import Axes
from slopeexp.stability.columns.lattice import Lattice, Spacing, build_lattice
from slopeexp.stability.columns.sizing import size_lattice
from slopeexp.stability.columns.solver import SearchingSolver

MOST_STATIONS = 4_000  # each holds the moments of every circle, for a block of realisations on each thread
_PER_WIDTH = 12  # stations in the width of the section's critical circle, and the fewest in a slope
_RADII, _AXES = 20, 16
_SEEDS = 80  # circles of the section, whose centres are the first axes to be tried
_PILOT_BLOCKS, _PILOT_STATIONS = 6, 64
_STATIONS_AT_MEAN_VALUES = 200  # that axes are rated on; beyond, the best is that of the section


def in_plane(settings: Settings) -> Settings:
    """Those of the cross-section alone."""
    return settings.changed(slope={"length": None}, search={} if settings.search.circle else {"name": "auto"})


def spacing_of(settings: Settings, found: SurfaceSet, *, random: bool) -> tuple[Spacing, int]:
    """And the number of stations. `found` is the section's circles at mean values."""
    length, refine, slices = settings.slope.length, settings.search.refine or 1, found.solver.slices
    assert length is not None
    width = np.linalg.norm(np.ptp(slices.surfaces.points[found.solver.critical], axis=0))
    longest = min(max(width / _PER_WIDTH, min(slices.section.height / 8, 0.5)), length / _PER_WIDTH) / refine
    stations, options = math.ceil(round(length / longest, 6)), found.options
    if random and min(lengths_along(settings, slices.section)) < math.inf:
        if stations > MOST_STATIONS:
            raise InputError(
                f"slope.length is {shown(length)}; in this random field the most is "
                f"{math.floor(MOST_STATIONS * longest):,} m, which is {MOST_STATIONS:,} stations. "
                "Run a shorter length: its curve of Pf against length is extrapolated to longer ones.",
                "slope.length",
            )
        step = step_between_slices(settings, slices, found.solver.critical, at_points=False)
        options = replace(options, slices=slices_wanted(options.slices, step))
    stations = min(stations, MOST_STATIONS)
    return Spacing(length / stations, _RADII * refine, options, found.fs), stations


def given_body(settings: Settings, found: SurfaceSet, spacing: Spacing, stations: int) -> BodySolver:
    """search.circle, with search.cylinder and search.cap."""
    search, length, slices = settings.search, spacing.station * stations, found.solver.slices
    body = Body(Axes.of(slices), 0.0, search.cap or 0.0)
    caps = 2 * body.cap_length(slices.section)
    cylinder = max(length - caps, 0.0) if search.cylinder is None else search.cylinder
    if (whole := cylinder + caps) > length * (1 + 1e-9):
        raise InputError(
            f"slope.length is {length:g}, but the slide of search.cylinder and search.cap is {whole:.4g} m long. "
            f"Give slope.length={math.ceil(whole)} or more.",
            "slope.length",
        )
    if not (solver := BodySolver(slices.section, replace(body, cylinder=cylinder), spacing, stations)).is_whole:
        raise InputError(
            f"search.circle is {shown(search.circle)}, and some smaller circles about its centre are no slip surfaces, "
            "so they cannot close the slide. Raise its centre, or leave it out for a search.",
            "search.circle",
        )
    return solver


def _solver(section: Section, chosen: Axes, spacing: Spacing, stations: int) -> SearchingSolver:
    if not len(chosen) or not (lattice := build_lattice(section, chosen, spacing)):
        raise _no_slide()
    return SearchingSolver(lattice, stations)


def _no_slide() -> InputError:
    return InputError(
        "slope.length is given, but no slide about the centres of the section's critical circles can be closed at "
        "its ends. Widen search.entry and search.exit if they are given, or analyse the section alone.",
        "slope.length",
    )


def at_mean_values(found: SurfaceSet, spacing: Spacing, stations: int) -> SearchingSolver:
    slices = found.solver.slices
    chosen = axes.at_mean_values(slices.section, Axes.near(slices), spacing, min(stations, _STATIONS_AT_MEAN_VALUES))
    return _solver(slices.section, chosen, spacing, stations)


def in_random_soil(
    settings: Settings, section: Section, mean: SearchingSolver, spacing: Spacing
) -> tuple[SearchingSolver, float]:
    """And by about how much its ln FS is too high.

    The pilot's seed is fixed, so that every seed of a run is searched over the same lattice.
    """
    refine = settings.search.refine or 1
    plane = in_plane(settings).changed(search={"surfaces": _SEEDS * refine})
    covering = find_surfaces(plane, section, random=True).solver.slices
    soil = ExtrudedSoil(settings, covering.section, None, spacing.station)
    stations = min(mean.stations, _PILOT_STATIONS * refine)
    keys = blocks.zeros(_PILOT_BLOCKS * refine, extrusion.KEY.length)
    extrusion.write_keys(keys, 0, 0, Purpose.PILOT)

    def pilot(lattice: Lattice) -> Iterator[SingleArray]:
        points = soil.points(lattice.moments.slices)
        table = lattice.moments.empty(points, soil.distinct(stations))
        return (lattice.moments.fill(points, soil.sections(key, stations), soil.per_station, table) for key in keys)

    seeds = mean.lattice.axes + Axes.near(covering)
    usual, room = _AXES * refine**2, MOST_STATIONS / soil.distinct(mean.stations)  # of the memory
    candidates, logs = axes.for_random_soil(covering.section, seeds, spacing, stations, pilot, usual)
    if not len(candidates):
        raise _no_slide()
    size = size_lattice(covering.section, candidates, logs, spacing, stations, pilot, usual, room)
    return _solver(covering.section, size.axes, replace(spacing, radii=size.radii), mean.stations), size.excess
