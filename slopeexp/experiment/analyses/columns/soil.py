"""The soil of a long slope, one cross-section after another."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from slopeexp.arrays import SingleArray
from slopeexp.experiment.soil.fields import correlations, field_box
from slopeexp.experiment.soil.layouts import Averaged, Homogeneous
from slopeexp.experiment.soil.model import SoilModel
from slopeexp.experiment.soil.stencils import READINGS_PER_LENGTH, soil_points
from slopeexp.fields import extrusion
from slopeexp.fields.grid import Grid
from slopeexp.fields.markov import Markov
from slopeexp.ground.section import Section
from slopeexp.settings.schema import Settings
from slopeexp.stability.slices.slicing import Slices
from slopeexp.stability.slices.solver import SliceMethod, SliceSolver
from slopeexp.stability.solver import SoilPoints

MOST_PER_STATION = 8  # sections
_MOST_NODES = 20_000  # of one material's automatic grid
_COARSER = 2  # than the grid of a section, since a slide averages over far more nodes


def lengths_along(settings: Settings, section: Section) -> list[float]:
    """Each material's autocorrelation distance along the slope, m; infinite where it has one value."""
    field = settings.field
    given = field.theta_z and field.theta_z / (2 if field.length == "fluctuation" else 1)
    return [(given or each.theta_h) if each else math.inf for each in correlations(settings, section)]


class ExtrudedSoil:
    """Fields on grids that cover these slices, or else the whole section, at stations so far apart."""

    def __init__(self, settings: Settings, section: Section, slices: Slices | None, station: float) -> None:
        layouts: list[Homogeneous] = []
        for index, correlation in enumerate(correlations(settings, section)):
            if correlation and (box := field_box(settings, section, index, slices)):
                mesh, coarser = settings.field.mesh, _COARSER / (settings.search.refine or 1)
                coarse = replace(
                    correlation, theta_h=coarser * correlation.theta_h, theta_v=coarser * correlation.theta_v
                )
                grid = Grid.resolving(box, coarse, _MOST_NODES) if isinstance(mesh, str) else Grid(box, *mesh)
                layouts.append(Averaged(Markov(grid, correlation), grid, correlation))
            else:
                layouts.append(Homogeneous())
        self.model = SoilModel(section, layouts, settings.convention)
        lengths = lengths_along(settings, section)
        self.theta_z = [theta if layout.grid else math.inf for theta, layout in zip(lengths, layouts, strict=True)]
        self.per_station = min(max(math.ceil(READINGS_PER_LENGTH * station / min(self.theta_z)), 1), MOST_PER_STATION)
        self.step = station / self.per_station  # m, from one section to the next
        pairs = zip(section.materials, self.theta_z, strict=True)
        self._steps = [self.step / theta for material, theta in pairs for _ in material.random_properties]
        assert len(self._steps) == len(self.model.streams), "every random variable is a property of a soil"

    def distinct(self, stations: int) -> int:
        """How many of so many stations have soil of their own."""
        return 1 if self.model.is_homogeneous else stations

    def points(self, slices: Slices) -> SoilPoints:
        return soil_points(self.model, SliceSolver(slices, SliceMethod()).stretches)

    def sections(self, key: SingleArray, stations: int, limited: SingleArray | None = None) -> Iterator[SingleArray]:
        """One block's values, a few sections at a time. `limited` is raised as by `marginals.transform`."""
        count = self.distinct(stations) * self.per_station
        for normals in extrusion.sections(key, self.model.streams, self._steps, count):
            values, limits = self.model.realise(normals)
            if limited is not None and limits.any():
                np.maximum(limited, limits.max(axis=0), out=limited)
            yield values
