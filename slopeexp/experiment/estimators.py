"""The estimators, by name."""

from dataclasses import replace

import numpy as np

from slopeexp.arrays import SingleArray
from slopeexp.experiment.limit_state import SoilLimitState
from slopeexp.experiment.random_variables import RandomVariables, importances, names_of
from slopeexp.reliability import first_order
from slopeexp.reliability.adaptive import adaptive
from slopeexp.reliability.batches import fs_at
from slopeexp.reliability.design_points import REACH
from slopeexp.reliability.estimate import Budget, Estimate
from slopeexp.reliability.importance import importance, system_points
from slopeexp.reliability.integration import integration
from slopeexp.reliability.monte_carlo import Simulator, monte_carlo, strength_factor
from slopeexp.reliability.subset import subset
from slopeexp.settings.schema import APPROXIMATIONS, Settings

_CHECK_SAMPLES = 1000


def estimate(settings: Settings, limit_state: SoilLimitState, budget: Budget, simulator: Simulator) -> Estimate:
    method = settings.method
    if method.name in APPROXIMATIONS:
        return _approximation(settings, limit_state, budget)
    if method.name == "subset":
        return subset(limit_state, budget)
    if method.name == "importance":
        return importance(limit_state, budget, system_points(limit_state))
    if method.name == "integration":
        return integration(limit_state, budget)
    if method.name == "amcs":
        found = adaptive(limit_state, budget, limit_state.critical)
    else:
        found = monte_carlo(limit_state, budget, method.sampling, simulator)
    if method.target_beta is not None:
        metrics, text = strength_factor(found.realisations["fs"], method.target_beta)
        found.metrics |= metrics
        found.notes.append(text)
    return found


def _approximation(settings: Settings, limit_state: SoilLimitState, budget: Budget) -> Estimate:
    method = settings.method
    samples = _CHECK_SAMPLES * limit_state.is_cheap if method.check_samples is None else method.check_samples
    points = system_points(limit_state) if samples or method.name == "form" else None
    if points and method.name == "form":
        found = first_order.form(points)
    else:
        variables = RandomVariables(limit_state, settings.convention)
        found = (first_order.fosm if method.name == "fosm" else first_order.quadratic_form)(variables)
    check = (
        importance(limit_state, replace(budget, samples=samples, target_cov=None), points)
        if points and samples
        else None
    )
    return first_order.checked(found, check)


def describe_variables(settings: Settings, limit_state: SoilLimitState, found: Estimate) -> None:
    """Add the design point and each variable's importance, where the method has them."""
    model, point = limit_state.model, found.shown.get("Design point")
    names, labels = zip(*names_of(model, settings.convention), strict=True)
    if point is not None and 0 < np.linalg.norm(point) < REACH - 0.01:
        found.drawing["importance"] = importances(model, point / np.linalg.norm(point))
        if model.is_homogeneous:
            variables = RandomVariables(limit_state, settings.convention)
            values = variables.at(point[None])[0]
            found.metrics |= {f"design_{name}": float(value) for name, value in zip(names, values, strict=True)}
            found.notes.append(
                f"Design point: {', '.join(f'{n} = {v:.4g}' for n, v in zip(names, values, strict=True))}."
            )
            if len(names) == 2 and limit_state.is_cheap:
                found.drawing |= _plane(limit_state, variables, point)
    if "importance" in found.drawing:
        shares = zip(names, found.drawing["importance"], strict=True)
        found.metrics |= {f"importance_{name}": float(share) for name, share in shares}
    if {"importance", "star"} & found.drawing.keys():
        found.drawing["variables"] = np.array(labels)


def _plane(limit_state: SoilLimitState, variables: RandomVariables, point: SingleArray) -> dict[str, np.ndarray]:
    """On a polar net of standard normals: the two variables, the radius, FS, and the distance beyond the tangent."""
    radius = np.linspace(0, max(4.2, float(np.linalg.norm(point)) + 1.2), 36)[:, None]
    angle = np.linspace(0, 2 * np.pi, 97)
    u = np.stack([radius * np.cos(angle), radius * np.sin(angle)], axis=-1).reshape(-1, 2).astype(np.float32)
    layers = [*variables.at(u).T, np.hypot(*u.T), fs_at(limit_state, u), (u - point) @ point]
    return {
        "plane": np.array(layers, np.float32).reshape(5, len(radius), -1),
        "design_point": np.append(variables.at(point[None])[0], np.linalg.norm(point)),
    }
