"""A run with slope.length."""

import numpy as np

from slopeexp.experiment.analyses import drawing
from slopeexp.experiment.analyses.base import Analysis
from slopeexp.experiment.analyses.columns import search
from slopeexp.experiment.analyses.columns.curve import describe_curve
from slopeexp.experiment.analyses.columns.drawing import realisation_arrays, slide_arrays, widest_circle
from slopeexp.experiment.analyses.columns.limit_state import ColumnLimitState
from slopeexp.experiment.analyses.columns.soil import ExtrudedSoil
from slopeexp.experiment.analyses.slices.analysis import SliceAnalysis
from slopeexp.experiment.analyses.slices.drawing import surface_arrays
from slopeexp.experiment.analyses.slices.search import check_surfaces, find_surfaces
from slopeexp.experiment.result import Result
from slopeexp.experiment.soil.limit_state import SoilLimitState
from slopeexp.ground.section import Section
from slopeexp.reliability.estimate import Budget, Estimate
from slopeexp.reliability.importance import importance, system_points
from slopeexp.reliability.limit_state import fails
from slopeexp.settings.schema import Settings
from slopeexp.simd import blocks
from slopeexp.stability.columns.solver import ColumnSolver, SearchingSolver
from slopeexp.stability.slices.solver import SliceMethod, SliceSolver

_SURELY_SHORT = 500  # m; longer slopes are set against the limit on stations before any run starts
_PLANE_CIRCLES, _PLANE_SAMPLES = 400, 512


class ColumnAnalysis(Analysis):
    """`plane` is the cross-section by Bishop's method, and `solver` that of mean values."""

    def __init__(self, settings: Settings, section: Section, *, random: bool) -> None:
        super().__init__(settings, section, random=random)
        self.plane = SliceAnalysis(search.in_plane(settings), section, random=False)
        found = self.plane.surfaces
        self.spacing, stations = search.spacing_of(settings, found, random=random)
        self.length = float(settings.slope.length or 0)
        self.solver: ColumnSolver = (
            search.given_body(settings, found, self.spacing, stations)
            if settings.search.circle
            else search.at_mean_values(found, self.spacing, stations)
        )
        self.excess = 0.0  # of ln FS in random soil, from the lattice's coarseness
        table = self.solver.moments.at_mean_values()
        self._outcome, self.slide = self.solver.solve(table), self.solver.slide(table, 0)

    @staticmethod
    def refuse_early(settings: Settings, section: Section) -> None:
        check_surfaces(plane := search.in_plane(settings), section)
        if settings.search.circle or (settings.slope.length or 0) > _SURELY_SHORT:
            found = find_surfaces(plane, section, random=False)
            spacing = search.spacing_of(settings, found, random=settings.method.entry.estimator is not None)
            if settings.search.circle:
                search.given_body(settings, found, *spacing)

    def in_plane_strain(
        self, limit_state: SoilLimitState | None, estimate: Estimate | None
    ) -> tuple[Analysis, SoilLimitState | None, Estimate | None]:
        """The cross-section's circles, with a rough Pf of their own: a layer may be weak only by chance."""
        if estimate is None or self.settings.search.circle:
            return self.plane, None, None
        plane = SliceAnalysis(
            self.plane.settings.changed(search={"surfaces": _PLANE_CIRCLES}), self.section, random=True
        )
        budget = Budget(self.settings.seed, _PLANE_SAMPLES)
        circles = plane.limit_state(budget)
        return plane, circles, importance(circles, budget, system_points(circles))

    def limit_state(self, budget: Budget) -> ColumnLimitState:
        solver = self.solver
        if isinstance(solver, SearchingSolver):
            solver, self.excess = search.in_random_soil(self.settings, self.section, solver, self.spacing)
        slices = solver.moments.slices
        self._limit_state = ColumnLimitState(
            ExtrudedSoil(self.settings, slices.section, slices, self.spacing.station), solver
        )
        return self._limit_state

    def describe(self, result: Result) -> None:
        section, fs, details = self.solver.moments.slices.section, float(self._outcome.fs[0]), self._outcome.details
        length = float(details["slide_length"][0])
        result.metrics |= {"fs_deterministic": fs, "fs_section": self.plane.surfaces.fs}
        result.metrics["slide_length_deterministic"] = length
        result.metrics["slide_volume_deterministic"] = float(details["slide_volume"][0])
        result.metrics["stations"] = self.solver.stations
        result.drawing |= drawing.section_arrays(self.section, simple=self.settings.slope.ground is None)
        widest = widest_circle(section, self.slide, self.spacing.options.slices)
        result.drawing |= surface_arrays(SliceSolver(widest, SliceMethod()))
        result.drawing["crack"][1] *= widest.crack_water[0] > 0
        result.drawing["surface_fs"] = np.array(fs)
        result.drawing["surface_kind"] = np.array(f"Widest section of a slide {length:.4g} m long")
        result.drawing |= slide_arrays(section, self.slide, self.length, f"At mean values: FS = {fs:.3f}")
        result.metrics |= {
            f"critical_{name}": float(value) for name, value in zip("xyr", result.drawing["circle"], strict=True)
        }
        result.notes += self.plane.surfaces.notes()

    def describe_estimate(self, result: Result, estimate: Estimate) -> None:
        sample, limit_state, metrics = estimate.sample, self._limit_state, result.metrics
        assert sample is not None
        result.realisations |= sample.details
        failed = fails(sample.fs)
        for name in ("length", "volume"):
            values = sample.details[f"slide_{name}"]
            metrics[f"slide_{name}_mean"] = float(values.mean(dtype=float))
            metrics[f"slide_{name}_std"] = float(values.std(dtype=float))
            if failed.any():
                metrics[f"failed_{name}_mean"] = float(values[failed].mean(dtype=float))
        title, key = next((title, key) for title, key in estimate.shown.items() if title.startswith("Worst"))
        title = f"{title}: FS = {np.nan_to_num(sample.fs).min():.3f}"
        result.drawing |= realisation_arrays(limit_state, blocks.pack(key[None])[0], self.length, title)
        if not isinstance(solver := limit_state.solver, SearchingSolver):
            result.notes.append("This is the Pf of one slide, which is a lower bound on the slope's.")
            return
        metrics["axes"] = len(solver.lattice.axes)
        crossed = np.unique(solver.moments.slices.material)
        theta_z = [limit_state.soil.theta_z[each] for each in crossed if self.section.materials[each].random_properties]
        describe_curve(result, sample.details["failing_length"], self.length, solver.stations, theta_z or [np.inf])
