"""Realisations of the soil, and what the fields' correlation looks like."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Polygon

from slopeexp.experiment.result import Drawing
from slopeexp.fields.correlation import Correlation
from slopeexp.figures.section import colour_bar, draw_ground, draw_surface, frame, view
from slopeexp.figures.style import panels, title

_PROPERTIES = {"c": ("c (kPa)", "viridis"), "phi": ("φ (°)", "cividis")}


def shown_properties(drawing: Drawing) -> list[str]:
    """c and phi, but not one that is zero throughout."""
    return [
        name for name in _PROPERTIES if drawing.get(f"snapshot_{name}", drawing.get(f"base_{name}", np.zeros(0))).any()
    ] or ["c"]


def snapshots(drawing: Drawing, which: Sequence[int]) -> Figure:
    """A row for each realisation and a column for each property; two by two if there is one property."""
    names = shown_properties(drawing)
    cells = [(snapshot, name) for snapshot in which if snapshot < len(drawing["snapshot_fs"]) for name in names]
    figure, axes = panels(-(-len(cells) // 2), min(len(cells), 2), (3.6, snapshot_height(drawing, 3.6)), right=0.8)
    for each, (snapshot, name) in zip(axes, cells, strict=False):
        draw_snapshot(each, drawing, snapshot, name)
        title(each, f"{drawing['snapshot_titles'][snapshot]}: FS = {drawing['snapshot_fs'][snapshot]:.3f}")
    return figure


def _view(drawing: Drawing) -> tuple[tuple[float, float], tuple[float, float]]:
    span, levels = view(drawing, centre=False)
    return (tuple(drawing["snapshot_box"][:2]) if "snapshot_box" in drawing else span), levels


def snapshot_height(drawing: Drawing, width: float) -> float:
    span, levels = _view(drawing)
    return float(np.clip(width * np.ptp(levels) / np.ptp(span), 0.9, width))


def draw_snapshot(axes: Any, drawing: Drawing, snapshot: int, name: str) -> None:
    """The field over the section, or, where it was drawn only on the surface, the values at the slice bases."""
    label, colours = _PROPERTIES[name]
    artist: Any
    if "cells" in drawing:
        values = drawing[f"snapshot_{name}"]
        artist = PolyCollection(list(drawing["cells"]), array=values[snapshot], cmap=colours, edgecolors="face", lw=0.2)
        artist.set_clim(*np.percentile(values, [0.5, 99.5]))
        axes.add_collection(artist)
    elif f"snapshot_{name}" in drawing:
        images = drawing[f"snapshot_{name}"].astype(np.float32)
        low, high = np.percentile(images, [0.5, 99.5])
        artist = axes.imshow(
            images[snapshot],
            origin="lower",
            extent=drawing["snapshot_box"],
            cmap=colours,
            vmin=low,
            vmax=high,
            interpolation="nearest",
        )
        x, levels = drawing["x"], drawing["levels"]
        soil = np.column_stack([np.append(x, x[::-1]), np.append(levels[0], levels[-1][::-1])])
        artist.set_clip_path(Polygon(soil, transform=axes.transData))
        draw_surface(axes, drawing, drawing["snapshot_outlines"][snapshot], color="white", lw=3)
        draw_surface(axes, drawing, drawing["snapshot_outlines"][snapshot], color="#d7191c", lw=1.5)
    else:
        values = drawing[f"base_{name}"]
        draw_surface(axes, drawing, drawing["surface"], color="0.5", lw=0.8)
        artist = axes.scatter(
            *drawing["bases"].T, c=values[snapshot], cmap=colours, vmin=values.min(), vmax=values.max(), s=16, zorder=3
        )
    draw_ground(axes, drawing, filled=False)
    frame(axes, *_view(drawing))
    colour_bar(axes, artist, label)


def draw_correlation_matrix(axes: Any, drawing: Drawing) -> None:
    """Between the grid's nodes if the run had a grid, and else between the slice bases."""
    if "grid" in drawing:
        x0, x1, y0, y1, nx, ny = drawing["grid"]
        x, y = (axis.ravel() for axis in np.meshgrid(np.linspace(x0, x1, int(nx)), np.linspace(y1, y0, int(ny))))
        what = "Node, row by row from the top"
    else:
        (x, y), what = drawing["bases"].T, "Slice"
    step = 1 + len(x) // 1300
    matrix = Correlation(drawing["theta"][0], drawing["theta"][1], str(drawing["correlation"])).matrix(
        x[::step], y[::step]
    )
    image = axes.imshow(matrix, cmap="mako", vmin=0, vmax=1, extent=(0.5, len(x) + 0.5, len(x) + 0.5, 0.5))
    axes.set(xlabel=what, ylabel=what.partition(",")[0])
    axes.locator_params(integer=True, nbins=5)
    colour_bar(axes, image, "Correlation")


def draw_profiles(axes: Any, drawing: Drawing) -> None:
    """ln c and ln phi along the surface in one realisation, each in standard deviations from its mean."""
    distance = np.append(0, np.cumsum(np.hypot(*np.diff(drawing["bases"], axis=0).T)))
    for name, label, style in (("c", "ln c", "-"), ("phi", "ln φ", "--")):
        values = np.log(np.maximum(drawing[f"base_{name}"], 1e-6))
        axes.plot(distance, (values[len(values) // 2] - values.mean()) / max(values.std(), 1e-9), style, label=label)
    axes.axhline(0, color="0.6", lw=0.7, ls=":")
    axes.set(xlabel="Distance along the surface (m)", ylabel="Standardised value")
