"""A generator is linear, so feeding it the identity gives its exact covariance, with no sampling error."""

import numpy as np
import pytest

from slopeexp.fields.cholesky import Cholesky
from slopeexp.fields.correlation import Correlation, cross_factor
from slopeexp.fields.grid import Grid
from slopeexp.fields.markov import Markov
from slopeexp.simd import blocks
from tests.twins import fields as twin

GRID = Grid((-20, 10, -5, 10), 13, 9)


def applied(generator, vectors):
    normals = blocks.pack(vectors)
    out = blocks.zeros(len(normals), generator.nodes)
    generator.correlate(normals, 0, out, 0)
    return blocks.unpack(out)[: len(vectors)].astype(float)


def covariance(generator):
    factor = applied(generator, np.eye(generator.dimension))
    return factor.T @ factor


def separable(x, y, theta_h, theta_v):
    return np.exp(-abs(x[:, None] - x) / theta_h - abs(y[:, None] - y) / theta_v)


@pytest.mark.parametrize("theta", [(20, 2), (0.1, 0.1), (1e6, 1e6)])
def test_markov_field_has_exactly_the_separable_correlation(theta):
    expected = separable(*twin.nodes_of(GRID), *theta)
    np.testing.assert_allclose(covariance(Markov(GRID, Correlation(*theta))), expected, atol=1e-5)


def test_markov_field_equals_its_twin():
    vector = np.random.default_rng(0).standard_normal(GRID.nodes)
    found = applied(Markov(GRID, Correlation(20, 2)), vector[None])[0]
    np.testing.assert_allclose(found, twin.separable_field(GRID, 20, 2, vector).ravel(), atol=1e-5)


@pytest.mark.parametrize("theta", [(20, 2), (1e12, 1e12)])
def test_cholesky_is_exact_within_each_group_even_where_points_coincide(theta):
    x, y = np.random.default_rng(0).uniform(0, 10, (2, 25))
    x[1], y[1] = x[0], y[0]
    group = np.repeat([0, 1, 2], [7, 13, 5])
    found = covariance(Cholesky(x, y, group, Correlation(*theta)))
    same = group[:, None] == group
    np.testing.assert_allclose(found[same], separable(x, y, *theta)[same], atol=1e-5)


@pytest.mark.parametrize("rho", [-1, -0.5, 0, 1])
def test_cross_factor_takes_perfect_correlation(rho):
    matrix = np.array([[1, rho, 0.3], [rho, 1, 0.3 * rho], [0.3, 0.3 * rho, 1]])
    np.testing.assert_allclose(cross_factor(matrix) @ cross_factor(matrix).T, matrix, atol=1e-12)


def test_grid_is_read_bilinearly_and_held_at_its_edge():
    rng = np.random.default_rng(0)
    values, (x, y) = rng.standard_normal((GRID.nx, GRID.ny)), rng.uniform(-25, 15, (2, 200))
    np.testing.assert_allclose(GRID.taps(x, y).sample(values.ravel()), twin.interpolate(GRID, values, x, y), atol=1e-6)
