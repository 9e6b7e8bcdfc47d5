"""Settings -> Result."""

import numpy as np

from slopeexp.experiment import cautions, drawing
from slopeexp.experiment.field_plan import DIRECT_METHODS, correlations, on_grids, on_surfaces
from slopeexp.experiment.result import Result
from slopeexp.experiment.search import Found, check_surfaces, find_surfaces
from slopeexp.experiment.site import build_section, section_doubts
from slopeexp.experiment.slice_limit_state import SliceLimitState
from slopeexp.experiment.stopwatch import stopwatch
from slopeexp.ground.section import Section
from slopeexp.reliability.direct import SCREENING, contenders, likeliest_surface
from slopeexp.reliability.monte_carlo import Progress, Sample, simulate
from slopeexp.settings.doubts import doubts
from slopeexp.settings.schema import Settings
from slopeexp.stability.slices.slicing import Slices
from slopeexp.stability.solver import Rule

_COUNTED_RULES = {
    "m_alpha_floored": Rule.M_ALPHA_FLOORED,
    "interslice_unsolved": Rule.INTERSLICE_UNSOLVED,
    "phi_capped": Rule.PHI_CAPPED,
    "clipped_at_zero": Rule.CLIPPED_AT_ZERO,
}


def check(settings: Settings) -> None:
    """Raise InputError for settings that the schema passes but that cannot run."""
    check_surfaces(settings, build_section(settings))


def run(settings: Settings, progress: Progress = lambda *_: None) -> Result:
    result = Result(settings.tree())
    with stopwatch(result.metrics):
        section = build_section(settings)
        random = section.is_random and settings.method.name != "deterministic"
        found = find_surfaces(settings, section, random=random)
        result.metrics |= _search_metrics(found)
        if random:
            estimate = _direct if settings.method.name in DIRECT_METHODS else _on_fields
            limit_state, sample = estimate(settings, found, result, progress)

    searched = not (settings.search.circle or settings.search.points)
    result.warnings += [
        *doubts(settings),
        *section_doubts(section),
        *cautions.about_the_surface(found, searched=searched),
    ]
    result.notes += _notes(settings, section)
    shown = limit_state.solver if random else found.solver
    result.metrics["surface_length"] = float(shown.slices.total(shown.slices.length)[shown.critical])
    result.drawing |= drawing.section_arrays(section, simple=settings.slope.ground is None)
    result.drawing |= drawing.surface_arrays(shown.slices, shown.critical)
    result.drawing["surface_fs"] = np.array(shown.mean_fs[shown.critical])
    if found.centres:
        result.drawing["centres"] = found.centres + section.origin.repeat(2)
    if random:
        _record_sample(result, settings, found, limit_state, sample)
    result.warnings = list(dict.fromkeys(result.warnings))
    return result


def _on_fields(settings: Settings, found: Found, result: Result, progress: Progress) -> tuple[SliceLimitState, Sample]:
    slices = found.solver.slices
    # An adaptive set gets the whole section's grid, so that a larger set sees the same fields.
    limit_state = SliceLimitState(on_grids(settings, slices.section, None if found.adaptive else slices), found.solver)
    result.metrics["evaluations"] = settings.method.samples
    return limit_state, simulate(limit_state, settings.seed, settings.method.samples, progress)


def _direct(settings: Settings, found: Found, result: Result, progress: Progress) -> tuple[SliceLimitState, Sample]:
    samples, surfaces = settings.method.samples, len(found.solver.slices)

    def drawn_on(found: Found) -> SliceLimitState:
        return SliceLimitState(on_surfaces(settings, found.solver.slices), found.solver)

    result.metrics["evaluations"] = samples
    if surfaces > 1:
        found = found.only(contenders(drawn_on(found), settings.seed, samples))
        choice = likeliest_surface(drawn_on(found), settings.seed, samples, progress)
        evaluations = min(samples, SCREENING) + samples * (len(found.solver.slices) + 1) / surfaces
        result.metrics |= {"pf_highest": choice.highest_pf, "evaluations": evaluations}
        found, progress = found.only(choice.surface), lambda *_: None
    result.metrics |= _circle_metrics("chosen", found.solver.slices, 0)
    result.notes.append(
        "The direct methods give the Pf of the likeliest single surface, which is a lower bound on the slope's."
    )
    limit_state = drawn_on(found)
    return limit_state, simulate(limit_state, settings.seed, samples, progress)


def _search_metrics(found: Found) -> dict[str, float]:
    solver = found.solver
    metrics = {"fs_deterministic": float(solver.mean_fs[solver.critical]), "evaluations": 1}
    metrics |= {"surfaces": len(solver.slices), "surfaces_tried": found.tried}
    metrics["surfaces_unsolved"] = int((solver.mean_rules & Rule.INTERSLICE_UNSOLVED > 0).sum())
    metrics |= {f"rejected_{reason}": count for reason, count in found.rejected.items() if count}
    return metrics | _circle_metrics("critical", solver.slices, solver.critical)


def _circle_metrics(prefix: str, slices: Slices, surface: int) -> dict[str, float]:
    if not slices.surfaces.circular[surface]:
        return {}
    circle = slices.surfaces.circles[surface] + [*slices.section.origin, 0]
    return {f"{prefix}_{name}": float(value) for name, value in zip("xyr", circle, strict=True)}


def _record_sample(
    result: Result, settings: Settings, found: Found, limit_state: SliceLimitState, sample: Sample
) -> None:
    metrics, solver = result.metrics, limit_state.solver
    metrics |= sample.metrics()
    metrics |= {name: int((sample.rules & rule > 0).sum()) for name, rule in _COUNTED_RULES.items()}
    metrics["not_converged"] = int(np.isnan(sample.fs).sum())
    metrics["share_iterated"] = sample.iterated / (len(sample.fs) * len(solver.slices))
    metrics["share_unsolved"] = sample.unsolved / (len(sample.fs) * len(solver.slices))
    result.curves["pf_running"] = sample.running()
    result.realisations = {"fs": sample.fs, "surface": sample.mechanism}
    result.warnings += cautions.about_the_field(limit_state.model, solver.slices, solver.critical)
    result.warnings += cautions.about_the_sample(
        sample, found if solver is found.solver else found.only(found.solver.critical)
    )
    result.notes += cautions.about_the_count(
        int(metrics["failures"]), len(sample.fs), metrics.get("fs_mean", 0), metrics.get("fs_std", 0)
    )
    if metrics["clipped_at_zero"]:
        result.notes.append(
            f"In {metrics['clipped_at_zero']:,.0f} realisations a normal variable fell below zero somewhere, and "
            "was taken as zero there."
        )
    result.drawing |= drawing.sample_arrays(limit_state, sample, settings.seed)


def _notes(settings: Settings, section: Section) -> list[str]:
    notes = []
    if settings.method.solver == "taylor":
        notes.append("Taylor's method finds its own circle, whatever the search.")
    if settings.method.name == "deterministic":
        return notes
    if not section.is_random:
        return [
            *notes,
            "Nothing is random, so the run is deterministic. Give a property as {mean: ..., cov: ...} to get Pf.",
        ]
    pairs = zip(section.materials, correlations(settings, section), strict=True)
    single = [material.name for material, correlation in pairs if material.random_properties and correlation is None]
    if single:
        who = "each layer" if settings.field.name == "homogeneous" else ", ".join(single)
        notes.append(
            f"No random field: {who} has one random value per property (homogeneous). "
            "field.theta_h and .theta_v give one."
        )
    return notes
