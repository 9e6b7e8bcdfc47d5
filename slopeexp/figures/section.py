"""The section: layers, water, loads and slip surfaces."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LogNorm
from matplotlib.patches import Rectangle

from slopeexp.arrays import FloatArray
from slopeexp.experiment.result import Drawing
from slopeexp.figures.style import INK, RED, SOILS, WATER, text


def frame(axes: Any, span: tuple[float, float], levels: tuple[float, float]) -> None:
    """True aspect, and coordinates written out in full."""
    axes.set(xlim=span, ylim=levels, xlabel="x (m)", ylabel="y (m)", aspect="equal")
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.locator_params(nbins=4 if abs(span[0]) > 1e4 else 7, steps=[1, 2, 5, 10])


def view(drawing: Drawing, *, centre: bool = True) -> tuple[tuple[float, float], tuple[float, float]]:
    """The x and y to show: all of a user's own section, and the part that matters of a simple slope."""
    x, levels = drawing["x"], drawing["levels"]
    height = np.ptp(levels)
    low, high = levels.min() - 0.06 * height, max(levels.max(), drawing.get("water", levels).max())
    high += height * (0.3 if drawing["surcharge"].any() or drawing["kh"] else 0.06)
    span = [x[0], x[-1]]
    if "face" in drawing:
        loaded = x[drawing["surcharge"] > 0]
        reach = np.concatenate(
            [drawing["surface"][:, 0], drawing["face"], loaded, drawing.get("snapshot_box", x[:0])[:2]]
        )
        span = [max(reach.min() - 0.4 * height, x[0]), min(reach.max() + 0.4 * height, x[-1])]
    if centre and "circle" in drawing:
        points = drawing["centres"].reshape(2, 2).T if "centres" in drawing else drawing["circle"][None, :2]
        if (points[:, 1] < high + 2 * height).all():  # false for NaN, and for the far centre of a flat arc
            high = max(high, points[:, 1].max() + 0.08 * height)
            span = [min(span[0], points[:, 0].min() - 0.08 * height), max(span[1], points[:, 0].max() + 0.08 * height)]
    return (span[0], span[1]), (low, high)


def draw_ground(axes: Any, drawing: Drawing, *, filled: bool = True) -> None:
    x, levels = drawing["x"], drawing["levels"]
    for layer, material in enumerate(drawing["layer_material"]):
        if filled:
            label = _describe(drawing["material_names"][material], *drawing["material_means"][material])
            axes.fill_between(
                x, levels[layer + 1], levels[layer], color=SOILS[material % len(SOILS)], lw=0, label=text(label)
            )
        axes.plot(x, levels[layer + 1], color="0.4", lw=0.5)
    axes.fill_between(x, levels.min() - np.ptp(levels), levels[-1], color="0.62", lw=0, label="Firm base")
    axes.plot(x, levels[0], color=INK, lw=1.1)
    if "water" in drawing:
        axes.fill_between(x, levels[0], np.maximum(drawing["water"], levels[0]), color=WATER, alpha=0.2, lw=0)
        axes.plot(x, drawing["water"], color=WATER, lw=1.1, ls="--", label="Piezometric line")


def _describe(name: str, c: float, phi: float, gamma: float, ru: float, gradient: float) -> str:
    extra = (f", ru {ru:.3g}" if ru else "") + (f", {gradient:+.3g} kPa/m" if gradient else "")
    return f"{name if len(name) < 30 else name[:27] + '...'}: c {c:.4g} kPa, φ {phi:.3g}°, γ {gamma:.4g} kN/m³{extra}"


def _draw_loads(axes: Any, drawing: Drawing) -> None:
    x, ground, load = drawing["x"], drawing["levels"][0], drawing["surcharge"]
    height = np.ptp(drawing["levels"])
    if load.any():
        top = ground + load / load.max() * 0.14 * height
        label = f"Surcharge, up to {load.max():.4g} kPa"
        axes.fill_between(
            x,
            ground,
            top,
            where=load.reshape(-1, 2).any(axis=1).repeat(2),
            fc="none",
            ec=INK,
            hatch="|||",
            lw=0.6,
            label=label,
        )
    if drawing["kh"]:
        ends = drawing["surface"][[0, -1], 0] if "surface" in drawing else [0, drawing["velocity"][0, ..., 0].sum()]
        way = ends[1] - ends[0]
        label = f"kh = {drawing['kh']:.3g}"
        axes.text(0.02, 0.97, f"{label} →" if way > 0 else f"← {label}", transform=axes.transAxes, va="top")
    depth, water = drawing["crack"]
    if depth:
        axes.plot(
            x,
            np.maximum(ground - depth, drawing["levels"][-1]),
            color="0.3",
            lw=0.7,
            ls=":",
            label="Depth of tension crack",
        )
    if depth and water:
        crack_x, bottom = drawing["surface"][0]
        axes.plot(
            [crack_x] * 2,
            [bottom, bottom + water * depth],
            color=WATER,
            lw=3.5,
            solid_capstyle="butt",
            label="Water in the crack",
        )


def draw_surface(axes: Any, drawing: Drawing, points: FloatArray, **style: Any) -> None:
    """A surface from its upper end down, with the crack above it."""
    ground = np.interp(points[0, 0] + 1e-6 * np.sign(points[1, 0] - points[0, 0]), drawing["x"], drawing["levels"][0])
    axes.plot([points[0, 0], *points[:, 0]], [ground, *points[:, 1]], **style)


def draw_section(axes: Any, drawing: Drawing) -> None:
    """Everything that the user gave, and the run's surface."""
    draw_ground(axes, drawing)
    _draw_loads(axes, drawing)
    if "cells" in drawing:
        axes.add_collection(PolyCollection(list(drawing["cells"]), facecolors="none", edgecolors="0.45", lw=0.15))
        return frame(axes, *view(drawing))
    draw_surface(axes, drawing, drawing["surface"], color=RED, lw=1.8, label="Slip surface")
    x, y, radius = drawing["circle"]
    if "centres" in drawing:
        x0, x1, y0, y1 = drawing["centres"]
        axes.add_patch(Rectangle((x0, y0), x1 - x0, y1 - y0, fill=False, ec="0.5", ls=":", label="Grid of centres"))
    if radius > 0:
        axes.plot(*np.array([drawing["surface"][0], [x, y], drawing["surface"][-1]]).T, color=RED, lw=0.5, alpha=0.6)
        axes.plot(x, y, "+", color=RED)
    return frame(axes, *view(drawing))


def draw_failures(axes: Any, drawing: Drawing, label: str) -> None:
    """Surfaces coloured by how often they were the critical one."""
    draw_ground(axes, drawing)
    shares = 100 * drawing["failing_shares"]
    low, high = min(max(shares[0], 1e-3), 1), max(shares[-1], 10)
    lines = LineCollection(
        list(drawing["failing_outlines"]),
        array=shares,
        cmap="flare",
        lw=1.0,
        norm=LogNorm(low, high, clip=True),
    )
    axes.add_collection(lines)
    frame(axes, *view(drawing, centre=False))
    bar = colour_bar(axes, lines, label)
    bar.minorticks_off()
    ticks = [tick for tick in (0.001, 0.01, 0.1, 1, 10, 100) if low <= tick <= high]
    bar.set_ticks(ticks, labels=[f"{tick:g}" for tick in ticks])


def draw_picked(axes: Any, drawing: Drawing) -> None:
    """The surfaces of adaptive Monte Carlo, the first on top."""
    draw_ground(axes, drawing)
    order = np.arange(len(drawing["picked"]), 0, -1)
    lines = LineCollection(list(drawing["picked"][::-1]), array=order, cmap="flare_r", lw=0.8)
    axes.add_collection(lines)
    frame(axes, *view(drawing, centre=False))
    colour_bar(axes, lines, "Order in which it was picked")


def colour_bar(axes: Any, artist: Any, label: str) -> Any:
    width = axes.get_position(original=True).width * axes.figure.get_figwidth()
    return axes.figure.colorbar(artist, cax=axes.inset_axes((1 + 0.08 / width, 0, 0.12 / width, 1)), label=label)
