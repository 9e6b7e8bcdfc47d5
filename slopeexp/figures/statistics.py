"""Convergence, distributions and sweeps."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.ticker import FuncFormatter, NullFormatter
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from slopeexp.arrays import FloatArray
from slopeexp.figures.style import INK, text


class Estimates(NamedTuple):
    """Values and their 95% intervals. A NaN value with an interval is a bound; one without is missing."""

    x: FloatArray
    value: FloatArray
    low: FloatArray
    high: FloatArray


def draw_convergence(axes: Any, curve: Estimates, colour: str, label: str) -> None:
    axes.fill_between(curve.x, curve.low, curve.high, color=colour, alpha=0.18, lw=0)
    axes.plot(curve.x, curve.value, color=colour, label=text(label), marker="." if len(curve.x) < 15 else "")
    top = 1.15 * curve.high[len(curve.high) // 8 :].max() or 1.0  # the first few points are all noise
    axes.set(
        xlim=(0, max(1.02 * curve.x[-1], axes.get_xlim()[1] * (len(axes.lines) > 1))),
        ylim=(0, min(max(top, axes.get_ylim()[1] if len(axes.lines) > 1 else 0), 1.02)),
    )
    if len(curve.x) < 15:
        axes.vlines(curve.x, curve.low, curve.high, color=colour, lw=0.8)
    axes.set(xlabel="Samples", ylabel="Pf, with its 95% interval")
    axes.locator_params(axis="x", nbins=5)


def draw_distribution(
    density: Any, cumulative: Any, values: NDArray[np.floating], colour: str, label: str, name: str
) -> None:
    """A kernel estimate of the PDF, and the CDF with its 95% band (Dvoretzky, Kiefer & Wolfowitz 1956)."""
    values = np.sort(values[~np.isnan(values)][:2_000_000])
    if not len(values):
        return
    low, high = np.quantile(values, [0, 0.999])
    pad = max(0.05 * (high - low), 1e-3)
    counts, edges = np.histogram(values, 240, (low - pad, high + pad))
    bandwidth = 0.9 * np.subtract(*np.quantile(values, [0.75, 0.25])) / 1.34 * len(values) ** -0.2
    step, x = edges[1] - edges[0], (edges[:-1] + edges[1:]) / 2
    pdf = gaussian_filter1d(counts / len(values) / step, max(bandwidth / step, 0.5), mode="constant")
    density.plot(x, pdf, color=colour, label=text(label))
    cdf, band = np.searchsorted(values, x) / len(values), 1.36 / np.sqrt(len(values))
    cumulative.plot(x, cdf, color=colour, label=text(label))
    if name == "Factor of safety":
        density.fill_between(x, pdf, where=x < 1, color=colour, alpha=0.3, lw=0)
        cumulative.fill_between(x, (cdf - band).clip(0), (cdf + band).clip(max=1), color=colour, alpha=0.18, lw=0)
        for axes in (density, cumulative):
            axes.axvline(1, color=INK, lw=0.7, ls=":")
    density.set(xlabel=name, ylabel="Probability density", ylim=(0, max(1.05 * pdf.max(), density.get_ylim()[1])))
    cumulative.set(xlabel=name, ylabel="Cumulative probability", ylim=(0, 1.02))


def draw_sweep(axes: Any, points: Estimates, colour: str, label: str, marker: str, line: str, variant: int) -> None:
    """Points with error bars. Where there is only a bound, an open triangle points away from it."""
    x, value, low, high = (each[np.argsort(points.x, kind="stable")] for each in points)
    axes.plot(
        x,
        value,
        color=colour,
        marker=marker,
        ms=3.5,
        ls=line,
        lw=1.1,
        mfc="white" if variant else colour,
        label=text(label),
    )
    known = ~np.isnan(value)
    axes.vlines(x[known], low[known], high[known], color=colour, lw=0.8)
    for bound, other, arrow in ((high, low, "v"), (low, high, "^")):
        only = ~known & np.isfinite(bound) & np.isnan(other)
        axes.plot(x[only], bound[only], arrow, color=colour, mfc="none", ms=5)


def log_axis(axes: Any, name: str) -> None:
    """A logarithmic axis with plain numbers."""
    axes.set(**{f"{name}scale": "log"})
    axis = getattr(axes, f"{name}axis")
    low, high = axis.get_view_interval()
    if high / low < 300:
        decades = 10.0 ** np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
        steps = [1, 2, 5] if high / low > 6 else [1, 1.5, 2, 3, 4, 5, 6, 8]
        axis.set_ticks([tick for tick in np.outer(decades, steps).ravel() if low <= tick <= high])
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())
