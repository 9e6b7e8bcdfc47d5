"""Each statistical bound is 4.5 standard errors, or a p-value of 1e-4."""

import numpy as np
import pytest
from scipy import stats

from slopeexp.fields.stream import Purpose, Stream, draw
from slopeexp.simd import blocks
from tests.twins import fields as twin


def drawn(count, length, seed=0, first=0, label=0, purpose=Purpose.ESTIMATE):
    batch = blocks.zeros(blocks.blocks_for(count), length)
    draw(batch, [Stream(label, length)], seed, first, purpose)
    return blocks.unpack(batch)[:count].astype(float)


@pytest.fixture(scope="module")
def sample():
    return drawn(8000, 1000)


def test_twin_gives_the_known_answers_of_random123():
    assert twin.philox((0, 0, 0, 0), (0, 0)) == (0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8)
    pi = (0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344), (0xA4093822, 0x299F31D0)
    assert twin.philox(*pi) == (0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1)


@pytest.mark.parametrize(("seed", "first", "label", "purpose"), [(0, 0, 0, 0), (2**62 + 5, 99_999_990, 7, 2)])
def test_kernel_equals_its_twin(seed, first, label, purpose):
    expected = [twin.normals(seed, first + i, label, 23, purpose) for i in range(20)]
    np.testing.assert_allclose(drawn(20, 23, seed, first, label, purpose), expected, atol=1e-5)


def test_moments_are_those_of_a_standard_normal(sample):
    for power, (mean, variance) in enumerate([(0, 1), (1, 2), (0, 15), (3, 96)], 1):
        assert abs((sample**power).mean() - mean) < 4.5 * np.sqrt(variance / sample.size)


def test_both_tails_hold_their_share(sample):
    for z in (2, 3, 4, 4.5):
        expected = sample.size * stats.norm.sf(z)
        for count in ((sample > z).sum(), (sample < -z).sum()):
            assert abs(count - expected) < 4.5 * np.sqrt(expected)


def test_distribution_passes_a_chi_squared_test(sample):
    assert stats.chisquare(np.histogram(stats.norm.cdf(sample), 1000, (0, 1))[0]).pvalue > 1e-4


@pytest.mark.parametrize("axis", [0, 1], ids=["realisations", "nodes"])
def test_neighbours_are_independent(sample, axis):
    for values in (sample, (sample**2 - 1) / np.sqrt(2)):
        for lag in (1, 2, 3, 4, 16, 60):
            assert abs((values * np.roll(values, lag, axis)).mean()) < 4.5 / np.sqrt(sample.size)


@pytest.mark.parametrize("change", [{"seed": 1}, {"seed": 2**32}, {"label": 1}, {"purpose": Purpose.CHOICE}])
def test_seeds_streams_and_purposes_are_independent(sample, change):
    assert abs((sample[:1000] * drawn(1000, 1000, **change)).mean()) < 4.5 / 1000


def test_a_realisation_can_be_drawn_on_its_own(sample):
    np.testing.assert_array_equal(drawn(3, 1000, first=4321), sample[4321:4324])
