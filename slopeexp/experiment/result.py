"""What every method returns."""

from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from slopeexp.arrays import FloatArray

# Raise this whenever a change moves any result beyond rounding: studies then run afresh.
NUMERICS = 1

# Every metric that a run may log, but for those that begin with one of METRIC_FAMILIES.
METRICS = (
    "pf",
    "pf_low",
    "pf_high",
    "beta",
    "fs_deterministic",
    "fs_mean",
    "fs_std",
    "samples",
    "failures",
    "evaluations",
    "seconds",
    "critical_x",
    "critical_y",
    "critical_r",
    "chosen_x",
    "chosen_y",
    "chosen_r",
    "pf_highest",
    "surface_length",
    "surfaces",
    "surfaces_tried",
    "surfaces_unsolved",
    "share_iterated",
    "share_unsolved",
    "m_alpha_floored",
    "interslice_unsolved",
    "phi_capped",
    "clipped_at_zero",
    "not_converged",
    "pf_cov",
    "unit_cov",
    "pf_check",
    "beta_critical",
    "design_points",
    "iterations",
    "passes",
    "surfaces_picked",
    "strength_factor",
    "strength_factor_low",
    "strength_factor_high",
    "kl_variance",
    "kl_terms",
    "embedding_error",
    "elements",
    "element_size",
    "ns_deterministic",
    "ns_mean",
    "ns_std",
    "depth_deterministic",
    "depth_mean",
    "depth_std",
    "width_deterministic",
    "width_mean",
    "width_std",
    "fs_lower_bound",
    "fs_upper_bound",
    "fs_mean_lower_bound",
    "fs_mean_upper_bound",
    "pf_lower_bound",
    "pf_upper_bound",
)
METRIC_FAMILIES = ("rejected_", "design_", "importance_")

Drawing = dict[str, NDArray[Any]]


@dataclass
class Result:
    """One run. docs/results.md lists the names within each part."""

    settings: dict[str, Any]  # resolved; a valid case file
    metrics: dict[str, float] = field(default_factory=dict)
    curves: dict[str, FloatArray] = field(default_factory=dict)  # (point, 2): step and value
    realisations: dict[str, NDArray[Any]] = field(default_factory=dict, repr=False)  # one entry each
    warnings: list[str] = field(default_factory=list)  # reasons to doubt the numbers
    notes: list[str] = field(default_factory=list)  # how to read them
    drawing: Drawing = field(default_factory=dict, repr=False)  # internal: what the figures are made from
