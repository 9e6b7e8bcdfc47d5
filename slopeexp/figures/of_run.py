"""The figures that every run logs."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from slopeexp.experiment.result import Drawing, Result
from slopeexp.figures import estimators, fields, meshes, section
from slopeexp.figures.statistics import Estimates, draw_convergence, draw_distribution
from slopeexp.figures.style import BLUE, legend_below, panels, png, styled, title
from slopeexp.reliability import binomial

_WIDTH = 7.0  # inches, of a section


def run_figures(result: Result) -> dict[str, bytes]:
    """PNG files by name: one for each thing that the result holds."""
    drawing = result.drawing
    with styled():
        figures = {"section": section_figure(drawing)} if "levels" in drawing else {}
        if "cells" in drawing:
            figures["mechanism"] = meshes.mechanisms(
                drawing, (0, 2) if len(drawing["velocity"]) > 2 else range(len(drawing["velocity"]))
            )
        if "snapshot_titles" in drawing:
            figures["fields"] = fields.snapshots(drawing, (0, 1))
        if "failing_outlines" in drawing:
            figures["failing_surfaces"] = _failures(drawing, failed=result.metrics["pf"] > 0)
        if "picked" in drawing:
            figures["picked_surfaces"], (axes,) = panels(
                1, 1, section_size(drawing, _WIDTH - 0.7, centre=False), right=0.9
            )
            section.draw_picked(axes, drawing)
        if plots := _convergence_plots(result):
            figures["convergence"], every = panels(1, len(plots), (4.8, 2.7) if len(plots) == 1 else (3.3, 2.6))
            for axes, plot in zip(every, plots, strict=True):
                plot(axes, result)
        if "importance" in drawing and len(drawing["importance"]) > 1:
            figures["importance"], (axes,) = panels(1, 1, (5.2, 0.7 + 0.3 * len(drawing["importance"])))
            estimators.draw_importance(axes, drawing)
        if "plane" in drawing:
            figures["limit_state"], every = panels(1, 1, (4.4, 3.6), below=0.4)
            estimators.draw_plane(every[0], drawing)
            legend_below(figures["limit_state"], every, 2)
        if "fs" in result.realisations and "weight" not in result.realisations:
            figures["distribution"], (density, cumulative) = panels(1, 2, (3.1, 2.5))
            draw_distribution(density, cumulative, result.realisations["fs"], BLUE, "", "Factor of safety")
        return {name: png(figure) for name, figure in figures.items()}


def _convergence_plots(result: Result) -> list[Callable[[Any, Result], None]]:
    plots: dict[str, Callable[[Any, Result], None]] = {
        "pf_running": lambda axes, result: draw_convergence(axes, running_estimates(result), BLUE, ""),
        "pf_iteration": estimators.draw_iterations,
        "beta_iteration": estimators.draw_iterations,
        "tails": estimators.draw_tails,
        "star": estimators.draw_star,
    }
    return [plot for name, plot in plots.items() if name in result.curves or name in result.drawing]


def running_estimates(result: Result) -> Estimates:
    samples, pf = result.curves["pf_running"].T
    if "pf_running_low" in result.curves:
        return Estimates(samples, pf, result.curves["pf_running_low"][:, 1], result.curves["pf_running_high"][:, 1])
    return Estimates(samples, pf, *binomial.interval(np.rint(pf * samples), samples))


def section_size(drawing: Drawing, width: float, *, centre: bool = True) -> tuple[float, float]:
    span, levels = section.view(drawing, centre=centre)
    return width, float(np.clip(width * np.ptp(levels) / np.ptp(span), 1.0, 0.62 * width))


def section_figure(drawing: Drawing) -> Figure:
    entries = len(drawing["material_names"]) + 7
    figure, axes = panels(1, 1, section_size(drawing, _WIDTH), below=0.19 * (entries // 2))
    section.draw_section(axes[0], drawing)
    title(axes[0], section_title(drawing))
    legend_below(figure, axes, 2)
    return figure


def section_title(drawing: Drawing) -> str:
    x, y, radius = drawing.get("circle", np.zeros(3))
    return f"FS at mean values = {drawing['surface_fs']:.3f}" + (
        f"; centre ({x:.2f}, {y:.2f}), radius {radius:.2f} m" if radius > 0 else ""
    )


def _failures(drawing: Drawing, *, failed: bool) -> Figure:
    figure, (axes,) = panels(1, 1, section_size(drawing, _WIDTH - 0.7, centre=False), right=0.9)
    section.draw_failures(axes, drawing, "Share of them (%)")
    title(
        axes,
        "Critical surfaces of the " + ("realisations that fail" if failed else "lowest 1% of realisations; none fails"),
    )
    return figure
