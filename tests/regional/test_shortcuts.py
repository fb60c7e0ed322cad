"""Each quick way in a fit gives what the plain way, or another package, gives."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import interpolate, stats
from scipy.spatial.distance import cdist
from sklearn.cluster import ward_tree
from statsmodels.regression.linear_model import OLS

import riada
from riada.engine.change.trends import q_values_of
from riada.engine.copulas import strength
from riada.engine.copulas.goodness import judge_fit_until_certain, passes
from riada.engine.margins.generalised import kappa_probabilities
from riada.engine.margins.kappa import KAPPA
from riada.engine.numerics.cholesky import to_inverse
from riada.engine.numerics.grid_spline import GridSpline
from riada.regional.geography import neighbours
from riada.regional.index_flood import gaussian
from riada.regional.regions.ward import ward_merges
from riada.regional.shared_years import by_year, correlate


@pytest.mark.parametrize("count", [2, 3, 40, 300])
def test_wards_tree_is_scikit_learns(count):
    random = np.random.default_rng(count)
    features = random.normal(size=(count, 5))
    for graph in (None, neighbours(random.random((count, 2)))):
        assert_array_equal(ward_merges(features, graph), ward_tree(features, connectivity=graph)[0])


@pytest.mark.parametrize("significance", [0.01, 0.05])
def test_a_test_cut_short_has_the_whole_tests_verdict(significance):
    verdicts = []
    for seed in range(40):
        fit = riada.fit_copula(*riada.copula("clayton", 1.5).sample(35, seed).T, "gumbel")
        sizes = {"most": 200, "significance": significance, "seed": seed, "fewest": 7}
        verdicts.append(passes(fit, **sizes))
        assert verdicts[-1] == (judge_fit_until_certain(fit, **sizes).p_value > significance)
    assert 5 < sum(verdicts) < 35


@pytest.mark.parametrize(
    "copula", [("bb7", 1.5, 0.8), ("bb8", 3, 0.7), ("plackett", 5), ("amh", 0.4)]
)
def test_a_piece_of_the_curve_of_tau_equals_the_whole(copula):
    shape, taus = riada.copula(*copula), np.array([-0.4, 0.001, 0.06, 0.3, 0.62, 0.9, 0.98])
    path = strength._path(shape)
    along = [riada.copula(shape.family, *row).tau_by_steps(1 / 4) for row in path]
    whole = interpolate.PchipInterpolator(along, path, extrapolate=False)(taus)
    alone = np.vstack([strength.parameters_at(shape, one) for one in taus[:, None]])
    assert_allclose(alone[:, : path.shape[1]], whole, 1e-12)
    assert_array_equal(strength.parameters_at(shape, taus), alone)


def test_the_spline_on_a_grid_is_that_of_scipy():
    random, x, y = np.random.default_rng(0), np.linspace(-0.5, 2, 9), np.linspace(1, 3, 4)
    tables, at = random.normal(size=(2, 9, 4)), random.uniform(-1, 4, size=(2, 5, 60))
    at[:, 0, 0], at[0, 0, 1] = (x[-1], y[-1]), np.nan
    theirs = [interpolate.RectBivariateSpline(x, y, table).ev(*at) for table in tables]
    assert_allclose(GridSpline(x, y, tables).at(*at), theirs, atol=1e-13)


def test_the_regression_is_that_of_statsmodels():
    random = np.random.default_rng(3)
    area, rain = random.lognormal(5, 1, 20), random.lognormal(7, 0.2, 20)
    peak = area**0.7 * rain**0.4 * random.lognormal(0, 0.4, 20)
    fit = riada.stepwise(peak, {"area": area, "rain": rain}, keep=["area", "rain"])
    logs = {"area": np.log10(area), "rain": np.log10(rain)}
    peer = OLS(np.log10(peak), np.column_stack([np.ones(20), *map(logs.get, fit.names)])).fit()
    assert_allclose(fit.covariance, peer.cov_params(), 1e-9)
    assert_allclose(
        [*fit.coefficients, *fit.p_values, *fit.residuals, fit.r_squared, fit.residual_variance],
        [*peer.params, *peer.pvalues, *peer.resid, peer.rsquared, peer.scale],
        1e-9,
    )


def test_the_compiled_kappa_is_the_plain_one_also_beyond_its_bounds():
    k, h = (a.ravel() for a in np.meshgrid([-0.9, -0.2, 0, 1e-9, 0.4], [-1, -0.3, 0, 0.02, 1]))
    parameters = np.array([np.full(25, 0.8), np.full(25, 0.3), k, h])
    floods = np.tile(np.geomspace(1e-4, 1e4, 200)[:, None], 25)
    with np.errstate(all="ignore"):
        plain = kappa_probabilities(floods, *parameters)[1]
    assert plain.min() == 0
    assert plain.max() == 1
    assert_allclose(
        KAPPA.beyond_each(floods[:, 0] / 4, np.full(25, 4.0), parameters), plain, 1e-11, 1e-300
    )
    assert_allclose(plain[:, 1], stats.kappa4.sf(floods[:, 1], -1, -0.2, 0.8, 0.3), 0, 1e-12)


def test_q_values_are_scipys():
    p_values = np.random.default_rng(0).random(60).round(2) ** 3
    assert_allclose(q_values_of(p_values), stats.false_discovery_control(p_values), 1e-12)
    assert q_values_of([]) == []


@pytest.mark.parametrize(("by_rank", "plain"), [(False, stats.pearsonr), (True, stats.spearmanr)])
def test_gauges_are_correlated_in_the_years_that_they_share(by_rank, plain):
    random = np.random.default_rng(1)
    years = [np.arange(1950, 1990), np.arange(1970, 2000), np.arange(1985, 2000)]
    years.append(years[0])
    floods = [random.gamma(2, 3, own.size).round() for own in years[:3]] + [np.full(40, 0.1)]
    table = by_year(years, floods)[1]
    found, shared = correlate(table[[0, 0, 0]], table[1:], 10, by_rank=by_rank)
    assert shared.tolist() == [20, 5, 40]
    assert_allclose(found, [plain(floods[0][20:], floods[1][:20])[0], np.nan, np.nan])


@pytest.mark.parametrize("descriptors", [1, 4])
def test_the_likelihood_is_that_of_the_covariance_written_out(descriptors):
    random, n = np.random.default_rng(2), 37
    places, z = random.normal(size=(n, 3)), random.normal(size=(n, descriptors))
    regions, values = random.integers(-1, 3, n), random.normal(size=n)
    hyper = random.lognormal(-1, 0.5, len(gaussian._PRIOR) + descriptors)
    h, relevance = dict(zip(gaussian._PRIOR, hyper, strict=False)), hyper[-descriptors:]
    d, linear, area = cdist(places, places), z @ z.T / descriptors, np.outer(z[:, 0], z[:, 0])
    apart = cdist(z, z, w=3 * relevance / descriptors) / h["curve_length"]
    covariance = (
        10
        + area
        + h["linear"] * linear
        + (h["drifting"] * linear + h["drifting_area"] * area) * np.exp(-d / h["drift_range"])
        + h["curved"] * np.exp(-apart) * (1 + apart)
        + h["spatial"] * np.exp(-d / h["spatial_range"])
        + h["regional"] * ((regions[:, None] == regions) & (regions >= 0))
        + (h["own"] + 1e-6 + 0.2**2) * np.eye(n)
    )
    if descriptors == 1:
        covariance += h["smooth"] * np.exp(-d / h["smooth_range"]) * (1 + d / h["smooth_range"])
        covariance += h["sized"] * np.exp(-np.square(z - z.T) / 4.5 - d / h["sized_range"])
    sample = gaussian.Sample(gaussian.Sites(places, z, regions), values, np.full(n, 0.2))
    found = gaussian.Likelihood(sample, (0, 1)).negative_log(hyper)[0] + n / 2 * np.log(2 * np.pi)
    assert_allclose(found, -stats.multivariate_normal(cov=covariance).logpdf(values), 1e-10)


def test_a_matrix_that_is_no_covariance_is_refused():
    with pytest.raises(np.linalg.LinAlgError):
        to_inverse(np.array([[1.0, 2], [2, 1]]))
