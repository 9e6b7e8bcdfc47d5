"""The figures of reports, which set several runs side by side. Each function returns a PNG."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from slopeexp.experiment.result import Result
from slopeexp.figures import estimators, fields, meshes, realisations, section
from slopeexp.figures.of_run import running_estimates, section_size, section_title
from slopeexp.figures.statistics import Estimates, draw_convergence, draw_distribution, draw_sweep, log_axis
from slopeexp.figures.style import INK, MARKERS, colour_of, legend_below, panels, png, styled, text, title

_LINES = ("-", "--", ":", "-.")


class Curve(NamedTuple):
    label: str
    points: Estimates
    series: int  # its colour and marker
    variant: int = 0  # its line
    variant_label: str = ""


class Panel(NamedTuple):
    title: str
    x_label: str
    y_label: str
    curves: Sequence[Curve]
    ticks: Sequence[str] = ()  # names for x = 0, 1, ...
    log_y: bool = False
    lines: dict[str, float] = {}


class Runs(NamedTuple):
    """One panel's runs, each with its label."""

    title: str
    results: Sequence[tuple[str, Result]]


def _grid(
    count: int, columns: int, size: tuple[float, float], labels: Sequence[str], right: float = 0.2
) -> tuple[Figure, list[Any]]:
    columns = min(columns, count)
    figure, axes = panels(
        -(-count // columns), columns, size, right=right, below=0.2 * _legend_rows(labels, columns * size[0])
    )
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def _legend_rows(labels: Sequence[str], width: float) -> int:
    named = set(labels) - {""}
    across = max(1, int(width / (0.5 + 0.062 * max(map(len, named), default=0))))
    return -(-len(named) // across)


def _finish(figure: Figure, axes: list[Any], labels: Sequence[str], width: float) -> bytes:
    if rows := _legend_rows(labels, width):
        legend_below(figure, axes, -(-len(set(labels) - {""}) // rows))
    return png(figure, small=True)


def sweep_figure(given: Sequence[Panel], columns: int, *, log_x: bool) -> bytes:
    def label(curve: Curve) -> str:
        return ", ".join(filter(None, (curve.label, curve.variant_label)))

    labels = [label(curve) for panel in given for curve in panel.curves] + list(given[0].lines)
    size = (3.2, 2.3) if len(given) > 1 else (5.2, 2.9)
    with styled():
        figure, axes = _grid(len(given), columns, size, labels)
        for each, panel in zip(axes, given, strict=True):
            for place, curve in enumerate(panel.curves):
                shift = 0.3 * ((place + 0.5) / len(panel.curves) - 0.5) if panel.ticks else 0
                style = colour_of(curve.label, curve.series), label(curve), MARKERS[curve.series % len(MARKERS)]
                draw_sweep(
                    each,
                    curve.points._replace(x=curve.points.x + shift),
                    *style,
                    "" if panel.ticks else _LINES[curve.variant % 4],
                    curve.variant,
                )
            for place, (name, level) in enumerate(panel.lines.items()):
                each.axhline(level, color=INK, lw=0.8, ls=_LINES[(place + 1) % 4], label=text(name))
            each.set(xlabel=panel.x_label, ylabel=panel.y_label)
            each.grid(lw=0.4, color="0.9")
            title(each, panel.title)
            if panel.ticks:
                names = [name if len(name) < 19 else "..." + name[-15:] for name in panel.ticks]
                each.set_xticks(
                    range(len(names)), names, fontsize=min(8.5, 110 * size[0] / sum(len(name) + 1 for name in names))
                )
                each.set_xlim(-0.5, len(names) - 0.5)
            elif all((curve.points.x % 1 == 0).all() for curve in panel.curves):
                each.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10])
            if log_x:
                log_axis(each, "x")
            if panel.log_y and any((np.array(curve.points[1:]) > 0).any() for curve in panel.curves):
                log_axis(each, "y")
        return _finish(figure, axes, labels, min(columns, len(given)) * size[0])


def runs_figure(kind: str, given: Sequence[Runs], columns: int, column: str) -> bytes:
    """A figure of what the runs stored. Raises KeyError if one lacks what the kind needs."""
    with styled():
        if kind == "realisations":
            return png(fields.snapshots(given[0].results[0][1].drawing, (2, 3, 0, 1)), small=True)
        if kind == "mechanism":
            drawing = given[0].results[0][1].drawing
            return png(meshes.mechanisms(drawing, range(len(drawing["velocity"]))), small=True)
        if kind in ("histogram", "moments", "scatter"):
            return _of_realisations(kind, given, columns, column)
        if kind in ("plane", "iterations"):
            return _of_estimators(kind, given, columns)
        if kind in ("convergence", "distribution", "interpolation"):
            return _overlaid(kind, given, columns)
        return _one_run_each(
            kind,
            [Runs(", ".join(filter(None, (runs.title, pair[0]))), [pair]) for runs in given for pair in runs.results],
            columns,
        )


def _overlaid(kind: str, given: Sequence[Runs], columns: int) -> bytes:
    labels = [label for runs in given for label, _ in runs.results]
    if kind == "interpolation" and len(labels) == 1:
        labels = ["At the nodes", "Interpolated to the slice bases"]
    count, columns = (len(given), columns) if kind == "convergence" else (2 * len(given), 2)
    size = (3.2, 2.3) if count > 1 else (5.2, 2.9)
    figure, axes = _grid(count, columns, size, labels)
    for panel, runs in enumerate(given):
        own = axes[panel : panel + 1] if kind == "convergence" else axes[2 * panel : 2 * panel + 2]
        title(own[0], runs.title)
        for place, (label, result) in enumerate(runs.results):
            if kind == "convergence":
                draw_convergence(own[0], running_estimates(result), colour_of(label, place), label)
            elif kind == "distribution":
                draw_distribution(
                    own[0], own[1], result.realisations["fs"], colour_of(label, place), label, "Factor of safety"
                )
            else:
                quantiles = result.drawing["c_quantiles"]
                pairs = (
                    zip(labels, quantiles, strict=True)
                    if len(labels) > len(runs.results) * len(given)
                    else [(label, quantiles[1])]
                )
                for step, (name, values) in enumerate(pairs):
                    draw_distribution(own[0], own[1], values, colour_of(name, place + step), name, "c (kPa)")
    return _finish(figure, axes, labels, min(columns, count) * size[0])


def _of_realisations(kind: str, given: Sequence[Runs], columns: int, column: str) -> bytes:
    labels = [label for runs in given for label, _ in runs.results[kind == "scatter" :]]
    labels += realisations.FITS if kind == "histogram" and len(given[0].results) == 1 else []
    count, columns = (2 * len(given), 2) if kind == "moments" else (len(given), columns)
    figure, axes = _grid(count, columns, (3.2, 2.6), labels)
    for place, runs in enumerate(given):
        own = axes[2 * place : 2 * place + 2] if kind == "moments" else axes[place : place + 1]
        series = [(label, result.realisations[column].astype(float)) for label, result in runs.results]
        getattr(realisations, f"draw_{kind}")(*own, series, realisations.NAMES.get(column, column))
        title(own[0], runs.title)
    return _finish(figure, axes, labels, min(columns, count) * 3.2)


def _of_estimators(kind: str, given: Sequence[Runs], columns: int) -> bytes:
    size = (3.2, 2.6) if len(given) > 1 else (4.8, 3.4)
    labels = list(estimators.PLANE_LABELS) if kind == "plane" else []
    figure, axes = _grid(len(given), columns, size, labels)
    for each, runs in zip(axes, given, strict=True):
        result = runs.results[0][1]
        estimators.draw_plane(each, result.drawing) if kind == "plane" else estimators.draw_iterations(each, result)
        title(each, runs.title)
    return _finish(figure, axes, labels, min(columns, len(given)) * size[0])


def _one_run_each(kind: str, given: Sequence[Runs], columns: int) -> bytes:
    drawings = [runs.results[0][1].drawing for runs in given]
    width = 3.5 if min(columns, len(given)) > 1 else 5.6
    draw: Callable[..., None]
    if kind == "section":
        draw, size = section.draw_section, max(section_size(drawing, width) for drawing in drawings)
    elif kind == "picked":
        draw, size = section.draw_picked, max(section_size(drawing, width, centre=False) for drawing in drawings)
    elif kind == "snapshot":
        draw, size = (
            lambda axes, drawing: fields.draw_snapshot(axes, drawing, len(drawing["snapshot_fs"]) // 2, "c"),
            (width, max(fields.snapshot_height(d, width) for d in drawings)),
        )
    else:
        draw, size = (
            (fields.draw_correlation_matrix, (2.4, 2.4))
            if kind == "correlation"
            else (fields.draw_profiles, (3.2, 2.1))
        )
    labels = ["ln c", "ln φ"] if kind == "profile" else []
    figure, axes = _grid(
        len(given), columns, size, labels, right=0.8 if kind in ("snapshot", "correlation", "picked") else 0.2
    )
    for each, runs, drawing in zip(axes, given, drawings, strict=True):
        draw(each, drawing)
        short = f"{runs.title}: FS = {drawing['surface_fs']:.3f}" if runs.title else section_title(drawing)
        title(each, short if kind == "section" else runs.title)
    return _finish(figure, axes, labels, size[0])
