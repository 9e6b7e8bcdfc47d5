"""The arrays that a run's figures are made from, in the user's coordinates."""

import numpy as np

from slopeexp.arrays import FloatArray, SingleArray
from slopeexp.experiment.layouts import OnSurfaces
from slopeexp.experiment.result import Drawing
from slopeexp.experiment.slice_limit_state import SliceLimitState
from slopeexp.fields.stream import draw
from slopeexp.fields.taps import Taps
from slopeexp.ground.section import Section
from slopeexp.reliability.limit_state import dimension, fails
from slopeexp.reliability.monte_carlo import Sample
from slopeexp.simd import blocks
from slopeexp.stability.slices.slicing import Slices

_RASTER = (80, 180)  # rows and columns of a snapshot
_OUTLINE_POINTS = 48
_MOST_OUTLINES = 300
_QUANTILES = (np.arange(1000) + 0.5) / 1000


def section_arrays(section: Section, *, simple: bool) -> Drawing:
    strips, (x, y) = section.strips, section.origin
    drawing: Drawing = {
        "x": np.repeat(strips.edges, 2)[1:-1] + x,
        "levels": strips.levels.transpose(1, 0, 2).reshape(len(section.layers) + 1, -1) + y,
        "layer_material": np.array(section.layers),
        "material_names": np.array([material.name for material in section.materials]),
        "material_means": np.array(
            [[m.c.mean, m.phi.mean, m.gamma.mean, m.ru.mean, m.c_gradient] for m in section.materials]
        ),
        "surcharge": strips.surcharge.ravel(),
        "kh": np.array(section.kh),
        "crack": np.array([section.crack_depth, section.crack_water]),
    }
    if simple:  # its level ground has no end, so a figure shows only what lies near the face
        drawing["face"] = section.ground[1:3, 0] + x
    if section.water is not None:
        drawing["water"] = strips.water.ravel() + y
    return drawing


def surface_arrays(slices: Slices, surface: int) -> Drawing:
    """The one surface that a run is about."""
    origin, own = slices.section.origin, slices.of(surface)
    return {
        "surface": slices.outline(surface) + origin,
        "circle": slices.surfaces.circles[surface] + [*origin, 0],
        "bases": np.column_stack([slices.x[own], slices.y[own]]) + origin,
    }


def sample_arrays(limit_state: SliceLimitState, sample: Sample, seed: int) -> Drawing:
    """Where the failures lie, and a few realisations drawn again: the typical, the worst, and the first two."""
    slices = limit_state.solver.slices
    ranked = np.argsort(np.nan_to_num(sample.fs[:1_000_000]), kind="stable")
    failed = fails(sample.fs)
    surfaces, counts = np.unique(
        sample.mechanism[failed if failed.any() else ranked[: 1 + len(ranked) // 100]], return_counts=True
    )
    commonest = np.argsort(counts, kind="stable")[-_MOST_OUTLINES:]
    shown = np.array([ranked[len(ranked) // 2], np.nan_to_num(sample.fs).argmin(), 0, min(1, len(ranked) - 1)])
    drawing: Drawing = {
        "failing_outlines": np.array([_outline(slices, surface) for surface in surfaces[commonest]]),
        "failing_shares": counts[commonest] / counts.sum(),
        "snapshot_index": shown,
        "snapshot_fs": sample.fs[shown],
        "snapshot_outlines": np.array([_outline(slices, surface) for surface in sample.mechanism[shown]]),
    }
    tables = np.stack([_table(limit_state, seed, int(index), 1)[:, 0] for index in shown], axis=1)
    own = slices.of(limit_state.solver.critical)
    taps = Taps(limit_state.probe.strength.row[own], limit_state.probe.strength.weight[own])
    drawing["base_c"], drawing["base_phi"] = _strength(taps, tables, slices.cohesion[own])
    if not any(isinstance(layout, OnSurfaces) for layout in limit_state.model.layouts):
        outlines = np.concatenate([drawing["failing_outlines"], drawing["snapshot_outlines"]])
        drawing |= _rasters(limit_state, tables, outlines[..., 0] - slices.section.origin[0])
    layout = limit_state.model.layouts[int(np.bincount(slices.material[own]).argmax())]
    if layout.correlation:
        drawing["theta"] = np.array([layout.correlation.theta_h, layout.correlation.theta_v])
    if layout.grid:
        drawing["grid"] = np.array(
            [*(layout.grid.box + slices.section.origin.repeat(2)), layout.grid.nx, layout.grid.ny]
        )
    return drawing | _interpolation(limit_state, seed, taps, slices.cohesion[own])


def _outline(slices: Slices, surface: int) -> FloatArray:
    points = slices.outline(surface) + slices.section.origin
    at = np.linspace(0, len(points) - 1, _OUTLINE_POINTS)
    return np.column_stack([np.interp(at, np.arange(len(points)), axis) for axis in points.T])


def _table(limit_state: SliceLimitState, seed: int, first: int, count: int) -> SingleArray:
    """The (row, realisation) soil values of `count` realisations, rounded up to whole blocks."""
    normals = blocks.zeros(blocks.blocks_for(count), dimension(limit_state))
    draw(normals, limit_state.streams, seed, first)
    return blocks.unpack(limit_state.model.realise(normals)[0]).T.copy()


def _strength(taps: Taps, tables: SingleArray, cohesion: FloatArray) -> tuple[SingleArray, SingleArray]:
    """(realisation, point) c in kPa and phi in degrees."""
    c = taps.sample(tables).T * cohesion.astype(np.float32)
    return c, np.degrees(np.arctan(taps.sample(tables[1:]).T))


def _rasters(limit_state: SliceLimitState, tables: SingleArray, reach: FloatArray) -> Drawing:
    section = limit_state.model.section
    y0, y1 = section.strips.levels.min(), section.strips.levels.max()
    margin = max(0.1 * np.ptp(reach), (1.7 * (y1 - y0) - np.ptp(reach)) / 2)
    x0, x1 = np.clip([reach.min() - margin, reach.max() + margin], *section.ground[[0, -1], 0])
    rows, columns = ((np.arange(count) + 0.5) / count for count in _RASTER)
    x, y = (axis.ravel() for axis in np.meshgrid(x0 + (x1 - x0) * columns, y0 + (y1 - y0) * rows))
    levels = section.levels_at(x)
    y = np.clip(y, levels[:, -1] + 1e-6, levels[:, 0] - 1e-6)  # the figure clips the raster to the ground
    layer = np.clip((levels > y[:, None]).sum(axis=1) - 1, 0, len(section.layers) - 1)
    material = np.array(section.layers)[layer]
    c, gradient, datum = np.array([[m.c.mean, m.c_gradient, m.c_datum] for m in section.materials])[material].T
    datum = np.where(np.isnan(datum), levels[np.arange(len(x)), layer], datum)
    cohesion = np.maximum(c + gradient * np.maximum(datum - y, 0), 0)
    images = _strength(limit_state.model.strength_taps(x, y, material), tables, cohesion)
    c_image, phi_image = (np.minimum(image, 6e4).reshape(-1, *_RASTER).astype(np.float16) for image in images)
    return {
        "snapshot_c": c_image,
        "snapshot_phi": phi_image,
        "snapshot_box": np.array([x0, x1, y0, y1]) + section.origin.repeat(2),
    }


def _interpolation(limit_state: SliceLimitState, seed: int, taps: Taps, cohesion: FloatArray) -> Drawing:
    """Quantiles of c on the run's surface, and at the nodes nearest to it: interpolation narrows the first."""
    if len(limit_state.solver.slices) > 1:
        return {}
    size = limit_state.batch * blocks.WIDTH
    nearest = Taps.single(taps.row[np.arange(len(cohesion)), taps.weight.argmax(axis=1)].astype(np.int64))
    tables = (_table(limit_state, seed, first, size) for first in range(0, 4000, size))
    c = np.concatenate([[_strength(each, table, cohesion)[0] for each in (nearest, taps)] for table in tables], axis=1)
    return {"c_quantiles": np.quantile(c.reshape(2, -1), _QUANTILES, axis=1).T.astype(np.float32)}
