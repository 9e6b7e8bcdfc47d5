"""What every figure shares."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
import numpy as np
import seaborn
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from PIL import Image

PALETTE = seaborn.color_palette("colorblind").as_hex()
BLUE, ORANGE, GREEN, RED, PURPLE = PALETTE[:5]
INK = "#222222"
WATER = "#1f78c8"
SOILS = ["#eadcb4", "#c9b8a3", "#b9cfb0", "#e3bfa0", "#b8c4d6", "#d9c2d4", "#cfcf9d", "#a9c9c6"]
MARKERS = "os^Dv<>pP*"
_METHODS = {"RF-MCS": BLUE, "DS-MCS": ORANGE, "DC-MCS": GREEN, "Importance": RED, "Subset": PURPLE}
_METHODS |= {"AMCS": "#117733", "RFEM": "#332288", "FORM": "#777777"}
_DPI = 130


@contextmanager
def styled() -> Iterator[None]:
    """The house style, leaving the caller's own alone. A `$` in a user's text is no formula."""
    own = {"text.parse_math": False, "font.family": "DejaVu Sans", "axes.titlesize": 9.5, "legend.frameon": False}
    house = (
        seaborn.axes_style("ticks")
        | seaborn.plotting_context("paper")
        | own
        | {"axes.prop_cycle": cycler(color=PALETTE)}
    )
    with matplotlib.style.context(["default", house]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # a name in a script that the font lacks
        yield


def colour_of(label: str, place: int) -> str:
    """A method keeps its colour in every figure."""
    return str(_METHODS.get(label, PALETTE[place % len(PALETTE)]))


def panels(
    rows: int, columns: int, size: tuple[float, float], *, right: float = 0.2, below: float = 0.0
) -> tuple[Figure, list[Any]]:
    """Axes of `size` inches each, with fixed margins: a layout engine would draw the figure twice."""
    left, bottom, top = 0.8, 0.55, 0.35
    width, height = columns * (left + size[0] + right), rows * (bottom + size[1] + top) + below
    figure = Figure((width, height), dpi=_DPI)
    FigureCanvasAgg(figure)
    axes = []
    for row, column in np.ndindex(rows, columns):
        x, y = column * width / columns + left, height - (row + 1) * (bottom + size[1] + top) + bottom
        axes.append(figure.add_axes((x / width, y / height, size[0] / width, size[1] / height)))
        axes[-1].spines[["top", "right"]].set_visible(False)
        axes[-1].set_title("", y=1.0)  # a set height spares matplotlib the search for one
    return figure, axes


def title(axes: Any, text: str) -> None:
    axes.set_title(text, y=1.0)


def legend_below(figure: Figure, axes: list[Any], columns: int) -> None:
    """One legend for all the axes, each label once."""
    entries = {artist.get_label(): artist for each in axes for artist in each.get_legend_handles_labels()[0]}
    figure.legend(list(entries.values()), list(entries), loc="lower center", ncols=columns)


def text(label: str) -> str:
    """A user's text as a legend label; matplotlib would hide one that starts with an underscore."""
    return f" {label}" if label.startswith("_") else label


def png(figure: Figure, *, small: bool = False) -> bytes:
    """The same bytes for the same figure. `small` takes longer, for a file that will be kept in git."""
    figure.canvas.draw()
    image = Image.fromarray(np.asarray(figure.canvas.buffer_rgba())).convert("RGB")  # type: ignore[attr-defined]
    out = io.BytesIO()
    if small:
        image.quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
            out, "png", optimize=True, dpi=(_DPI, _DPI)
        )
    else:
        image.save(out, "png", compress_level=1, dpi=(_DPI, _DPI))
    return out.getvalue()
