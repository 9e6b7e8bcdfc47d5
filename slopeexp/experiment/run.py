"""Settings -> Result."""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from functools import cache
from typing import cast

import numpy as np
from threadpoolctl import ThreadpoolController

from slopeexp.experiment import cautions, estimators
from slopeexp.experiment.analysis import Analysis
from slopeexp.experiment.backend import Backend, OnBackend
from slopeexp.experiment.bounds_analysis import BoundsAnalysis
from slopeexp.experiment.continuum_analysis import ContinuumAnalysis
from slopeexp.experiment.field_plan import correlations
from slopeexp.experiment.limit_state import SoilLimitState
from slopeexp.experiment.polynomial_analysis import PolynomialAnalysis
from slopeexp.experiment.result import Result
from slopeexp.experiment.site import build_section, section_doubts
from slopeexp.experiment.slice_analysis import SliceAnalysis
from slopeexp.experiment.stopwatch import stopwatch
from slopeexp.ground.section import Section
from slopeexp.reliability.batches import with_threads
from slopeexp.reliability.estimate import Budget, Estimate, Progress
from slopeexp.settings.doubts import doubts
from slopeexp.settings.schema import BOUND_SOLVERS, CONTINUUM_SOLVERS, MONTE_CARLO, SLICE_SOLVERS, Settings
from slopeexp.stability.solver import Rule

_ANALYSES: dict[str, type[Analysis]] = {
    **dict.fromkeys(SLICE_SOLVERS, SliceAnalysis),
    **dict.fromkeys(CONTINUUM_SOLVERS, ContinuumAnalysis),
    **dict.fromkeys(BOUND_SOLVERS, BoundsAnalysis),
    "polynomial": PolynomialAnalysis,
}
_COUNTED_RULES = {
    "m_alpha_floored": Rule.M_ALPHA_FLOORED,
    "interslice_unsolved": Rule.INTERSLICE_UNSOLVED,
    "phi_capped": Rule.PHI_CAPPED,
    "clipped_at_zero": Rule.CLIPPED_AT_ZERO,
}
_libraries = cache(ThreadpoolController)


def check(settings: Settings) -> None:
    """Raise InputError for settings that the schema passes but that cannot run."""
    _ANALYSES[settings.method.solver].check(settings, build_section(settings))


def one_blas_thread() -> AbstractContextManager[object]:
    """The threads are ours to share out, and BLAS would round differently on each number of its own."""
    return cast(AbstractContextManager[object], _libraries().limit(limits=1, user_api="blas"))


def limit_state_of(settings: Settings) -> SoilLimitState:
    """The limit state that `run` would sample, for another process to sample part of."""
    analysis = _ANALYSES[settings.method.solver](settings, build_section(settings), random=True)
    return analysis.limit_state(Budget(settings.seed, settings.method.samples))


def run(settings: Settings, progress: Progress = lambda *_: None, backend: Backend | None = None) -> Result:
    result, method = Result(settings.tree(), {"evaluations": 1}), settings.method
    budget = Budget(settings.seed, method.samples, method.target_cov, method.max_samples, progress)
    with one_blas_thread():
        with stopwatch(result.metrics):
            section = build_section(settings)
            random = section.is_random and method.name != "deterministic"
            analysis = _ANALYSES[method.solver](settings, section, random=random)
            if random:
                limit_state = analysis.limit_state(budget)
                estimate = _estimate(settings, limit_state, budget, backend or Backend())
        result.warnings += [*doubts(settings), *section_doubts(section)]
        result.notes += _notes(settings, section)
        analysis.describe(result)
        if random:
            estimators.describe_variables(settings, limit_state, estimate)
            _record(result, limit_state, estimate)
            analysis.describe_estimate(result, estimate)
        result.warnings += analysis.second_opinions(result.metrics)
    result.metrics = {name: value for name, value in result.metrics.items() if np.isfinite(value)}
    result.warnings = list(dict.fromkeys(result.warnings))
    return result


def _estimate(settings: Settings, limit_state: SoilLimitState, budget: Budget, backend: Backend) -> Estimate:
    if limit_state.is_cheap or settings.method.name in MONTE_CARLO:
        return estimators.estimate(settings, limit_state, budget, backend.simulate)
    with with_threads(backend.threads()):
        return estimators.estimate(settings, OnBackend(limit_state, backend), budget, backend.simulate)


def _record(result: Result, limit_state: SoilLimitState, estimate: Estimate) -> None:
    metrics = result.metrics
    metrics |= estimate.metrics
    result.curves, result.realisations = estimate.curves, estimate.realisations
    result.warnings += estimate.warnings
    result.notes += estimate.notes
    result.drawing |= estimate.drawing
    for layout in limit_state.model.layouts:
        for name, value in layout.generator.metrics.items():  # of several materials, the worst
            metrics[name] = (min if name == "kl_variance" else max)(value, metrics.get(name, value))
    if sample := estimate.sample:
        metrics |= {name: int((sample.rules & rule > 0).sum()) for name, rule in _COUNTED_RULES.items()}
        metrics["not_converged"] = int(np.isnan(sample.fs).sum())
        result.warnings += cautions.about_the_sample(sample)
        if clipped := metrics["clipped_at_zero"]:
            result.notes.append(
                f"In {clipped:,} realisations a normal variable fell below zero somewhere, and was taken as zero there."
            )


def _notes(settings: Settings, section: Section) -> Iterator[str]:
    if settings.method.name == "deterministic":
        return
    if not section.is_random:
        yield "Nothing is random, so the run is deterministic. Give a property as {mean: ..., cov: ...} to get Pf."
    pairs = zip(section.materials, correlations(settings, section), strict=True)
    if single := [material.name for material, correlation in pairs if material.random_properties and not correlation]:
        who = "each layer" if settings.field.name == "homogeneous" else ", ".join(single)
        yield (
            f"No random field: {who} has one random value per property (homogeneous). "
            "field.theta_h and .theta_v give one."
        )
