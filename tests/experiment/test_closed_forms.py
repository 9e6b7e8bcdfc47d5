"""Monte Carlo against exact answers. Each bound on Pf is four standard errors."""

import numpy as np
import pytest
from scipy import stats

from tests.support import EMBANKMENT, fs_of, pf_error, run

CLAY = "slope=undrained26"


def assert_pf(result, expected):
    assert result.metrics["pf"] == pytest.approx(expected, abs=4 * pf_error(expected, result.metrics["samples"]))


def lognormal_pf(fs, *covs):
    """FS is proportional to a lognormal c, and inversely to a lognormal gamma."""
    c, gamma = np.log1p(np.square([*covs, 0][:2]))
    return stats.norm.cdf(-(np.log(fs) - c / 2 + gamma / 2) / np.sqrt(c + gamma))


@pytest.mark.parametrize(
    "text",
    [
        "field=homogeneous",
        "field=homogeneous method.solver=taylor",
        "field=homogeneous method.solver=fellenius method=dcmcs",
        "field.theta_h=1e6 field.theta_v=1e6",
        "field.theta_h=1e6 field.theta_v=1e6 method=dsmcs",
    ],
)
def test_uniform_lognormal_clay(text):
    result = run(f"{CLAY} {text}")
    assert_pf(result, lognormal_pf(result.metrics["fs_deterministic"], 0.3))


@pytest.mark.parametrize("field", ["field=homogeneous", "field.theta_h=1e6 field.theta_v=1e6"])
@pytest.mark.parametrize("method", ["rfmcs", "dsmcs"])
def test_random_unit_weight(field, method):
    result = run(f"{CLAY} {field} method={method} search=fixed soil.gamma.cov=0.2")
    assert_pf(result, lognormal_pf(result.metrics["fs_deterministic"], 0.3, 0.2))


def test_unit_weight_in_step_with_strength_cancels_it():
    metrics = run(f"{CLAY} field=homogeneous search=fixed soil.gamma.cov=0.3 soil.rho_c_gamma=1").metrics
    assert metrics["fs_std"] < 0.002  # what is left is the sliver between each chord and its arc


def test_normal_and_truncated_normal_clay():
    text = f"{CLAY} field=homogeneous search=fixed soil.c.distribution="
    normal = run(text + "normal")
    needed = 23 / normal.metrics["fs_deterministic"]
    assert_pf(normal, stats.norm(23, 6.9).cdf(needed))
    assert normal.metrics["clipped_at_zero"] == (normal.realisations["fs"] < 1e-5).sum() > 0
    law = stats.truncnorm(-10 / 6.9, 7 / 6.9, 23, 6.9)
    assert_pf(run(text + "truncated_normal soil.c.low=13 soil.c.high=30"), law.cdf(needed))


def test_random_ru():
    text = "field=homogeneous search.circle=[3.4,16.7,17] soil.c=10 soil.phi=30 method.solver=fellenius"
    dry, wet = fs_of(text), fs_of(f"{text} soil.ru=0.2")  # Fellenius's FS is linear in ru
    result = run(f"{text} soil.ru.mean=0.12 soil.ru.cov=0.25 soil.ru.distribution=normal")
    assert_pf(result, stats.norm(0.12, 0.03).sf(0.2 * (dry - 1) / (dry - wet)))


def test_congress_street_cut_is_a_sum_of_three_normals():
    text = "case=chowdhury_xu_congress"
    fs, covs = fs_of(text), {"clay1": 0.370909, "clay2": 0.190698, "clay3": 0.235714}
    deviations = [cov * (fs - fs_of(f"{text} soil.materials.{name}.c=0")) for name, cov in covs.items()]
    assert_pf(run(text), stats.norm.cdf((1 - fs) / np.linalg.norm(deviations)))


@pytest.mark.parametrize(("method", "length", "scale"), [("dsmcs", "distance", 1), ("rfmcs", "fluctuation", 2)])
def test_scatter_on_one_circle_is_that_of_the_average_along_it(method, length, scale):
    """Var(mean of c) = sum((1 + cov²)^rho - 1) / n², over bases of equal length."""
    text = f"field.length={length} field.theta_h={20 * scale} field.theta_v={2 * scale} method.slices=400"
    result = run(f"{CLAY} search=fixed method={method} {text} method.samples=20000")
    x, y = result.drawing["bases"].T
    rho = np.exp(-abs(x[:, None] - x) / 20 - abs(y[:, None] - y) / 2)
    cov = np.sqrt((1.09**rho - 1).mean())
    assert result.metrics["fs_std"] / result.metrics["fs_mean"] == pytest.approx(cov, rel=4 / np.sqrt(2 * 20000))


def test_a_material_may_have_its_own_lengths():
    text = "search.circle=[24,16,22] method.samples=4000"
    own = " ".join(f"soil.materials.{name}.theta_v=0.5" for name in ("fill", "silt", "clay"))
    expected = run(f"{text} field.theta_v=0.5", EMBANKMENT).realisations["fs"]
    np.testing.assert_array_equal(run(f"{text} {own}", EMBANKMENT).realisations["fs"], expected)
    assert run(text, EMBANKMENT).metrics["fs_std"] > 1.2 * expected.std()
