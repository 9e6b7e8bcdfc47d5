import numpy as np
import pytest

from slopeexp.simd import blocks, functions
from slopeexp.simd.jit import inline
from slopeexp.simd.lanes import load, store


def apply(function, x):
    import numba

    @numba.njit
    def each_row(table):
        for row in range(len(table)):
            store(table, row, function(load(table, row)))

    table = x.astype(np.float32).reshape(-1, 16)
    each_row(table)
    return table.ravel()


@pytest.mark.parametrize(
    ("name", "x", "absolute"),
    [
        ("exp", np.linspace(-20, 20, 1600), 0),
        ("log", np.geomspace(1e-12, 1e6, 1600), 2e-7),
        ("sin", np.linspace(-np.pi / 2, np.pi / 2, 1600), 2e-7),
        ("cos", np.linspace(-np.pi / 2, np.pi / 2, 1600), 2e-7),
    ],
)
def test_functions_match_numpy_to_float32_rounding(name, x, absolute):
    exact = getattr(np, name)(x.astype(np.float32).astype(float))
    np.testing.assert_allclose(apply(getattr(functions, name), x), exact, rtol=2e-6, atol=absolute)


def test_limits_do_not_hide_a_nan():
    clipped = inline(lambda x: functions.at_most(functions.at_least(x, 0.0), 1.0))
    x = np.tile([np.nan, -1, 0.5, 2], 4)
    np.testing.assert_array_equal(apply(clipped, x), np.clip(x, 0, 1))


def test_packing_is_undone_by_unpacking():
    matrix = np.arange(21 * 5, dtype=np.float32).reshape(21, 5)
    np.testing.assert_array_equal(blocks.unpack(blocks.pack(matrix))[:21], matrix)
