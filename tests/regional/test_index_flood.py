import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats
from statsmodels.multivariate.manova import MANOVA

import riada
from riada.regional.index_flood import gaussian
from riada.regional.index_flood.local import LocalProcess
from riada.regional.index_flood.tiling import Tiling

RANDOM = np.random.default_rng(0)
AREA, RAIN, NOISE = RANDOM.lognormal([[5], [7], [0]], [[1], [0.3], [1]], (3, 80))
SEASON = RANDOM.normal(size=80)
DESCRIPTORS = {
    "area": AREA,
    "rain": RAIN,
    "noise": NOISE,
    "season": SEASON,
    "length": AREA**0.5 * RANDOM.lognormal(0, 0.12, 80),
}
PEAK = 0.001 * AREA**0.8 * RAIN**1.2 * RANDOM.lognormal(0, 0.1, 80)
VOLUME = 0.05 * AREA * 10 ** (0.1 * SEASON) * RANDOM.lognormal(0, 0.1, 80)


def test_stepwise_recovers_a_known_equation():
    fit = riada.stepwise(PEAK, DESCRIPTORS)
    assert fit.names == ["area", "rain"]
    assert_allclose(fit.coefficients[1:], [0.8, 1.2], 0.06)
    assert {"action": "screened", "descriptor": "length"}.items() <= fit.steps[0].items()
    assert fit.steps[-1]["p_value"] == pytest.approx(fit.p_values[-1], rel=1e-6, abs=0)
    assert stats.linregress(*fit.partial_residuals["rain"]).slope == pytest.approx(
        fit.coefficients[2]
    )
    assert_allclose(
        fit.predict(DESCRIPTORS)[0], np.log(PEAK) - np.log(10) * np.array(fit.residuals)
    )


def test_joint_selection_against_a_manova():
    peak, volume = riada.joint_stepwise([PEAK, VOLUME], DESCRIPTORS)
    assert set(peak.names) == set(volume.names) == {"area", "rain", "season"}
    terms = [np.log10(DESCRIPTORS[n]) if n in peak.logged else DESCRIPTORS[n] for n in peak.names]
    table = MANOVA(np.log10([PEAK, VOLUME]).T, np.column_stack([np.ones(80), *terms])).mv_test()[
        "x3"
    ]["stat"]
    assert_allclose(
        [peak.steps[-1]["wilks"], peak.steps[-1]["p_value"]],
        table.loc["Wilks' lambda", ["Value", "Pr > F"]].tolist(),
        1e-6,
    )


def made_up_field(count, seed=0):
    random = np.random.default_rng(seed)
    sites = gaussian.Sites(
        random.normal(size=(count, 3)),
        random.normal(size=(count, 3)),
        random.integers(3, size=count),
    )
    truth = (
        sites.descriptors[:, 0]
        + np.sin(sites.descriptors[:, 1] * 2)
        + np.cos(sites.positions[:, 0])
    )
    return sites, truth, random


@pytest.mark.parametrize("descriptors", [1, 3])
def test_the_likelihoods_gradient(descriptors):
    sites, values, random = made_up_field(30)
    sites = gaussian.Sites(sites.positions, sites.descriptors[:, :descriptors], sites.regions)
    logs = random.normal(-1, 0.5, len(gaussian._PRIOR) + descriptors)

    likelihood = gaussian.Likelihood(gaussian.Sample(sites, values, np.full(30, 0.3)), (0, 1))

    def loss(x):
        return likelihood.negative_log(np.exp(x))

    assert_allclose(
        loss(logs)[1], optimize.approx_fprime(logs, lambda x: loss(x)[0], 1e-7), 0, 1e-4
    )


def process_of(sample, block=500):
    return gaussian.Process(sample, gaussian.most_probable(sample, block), sample.standard)


def as_points(sites):
    return gaussian.Sites(sites.positions, sites.descriptors[:, None], sites.regions)


@pytest.mark.parametrize("descriptors", [1, 3])
def test_leaving_out_by_formula_equals_predicting_from_the_rest(descriptors):
    sites, values, _ = made_up_field(25)
    sites = gaussian.Sites(sites.positions, sites.descriptors[:, :descriptors], sites.regions)
    sample = gaussian.Sample(sites, values, np.full(25, 0.26), (0.3, 2.0), np.ones((25, 1)))
    whole = process_of(sample)
    rest = gaussian.Process(sample[1:], whole.hyper, sample.standard)
    mean, variance, weights = (part[0] for part in whole.left_out())
    assert_allclose(
        np.hstack([mean, variance, weights[1:]]),
        np.hstack([part[0] for part in rest.predict(as_points(sites[:1]), weights=True)]),
        1e-7,
    )


def test_noisy_records_count_for_less():
    sites, truth, random = made_up_field(300)
    sd = np.where(np.arange(200) % 2, 1.0, 0.05)
    values = truth[:200] + sd * random.normal(size=200)

    def error(sd):
        process = process_of(gaussian.Sample(sites[:200], values, sd))
        return np.std(process.predict(as_points(sites[200:]))[0][:, 0] - truth[200:])

    assert error(sd) < 0.7 * error(np.full(200, np.mean(sd**2) ** 0.5))


def test_blocks_find_nearly_the_whole_networks_hyperparameters():
    sites, truth, random = made_up_field(300)
    sample = gaussian.Sample(sites, truth + random.normal(0, 0.2, 300), np.full(300, 0.2))
    whole, blocked = (process_of(sample, size).left_out()[0] for size in (300, 80))
    assert np.std(blocked - truth) < 1.1 * np.std(whole - truth)


def test_the_local_form_is_near_the_exact_one_and_has_no_jumps():
    random = np.random.default_rng(0)
    positions, z = random.random((900, 3)) * [3, 3, 0], random.normal(size=(900, 2))
    sites = gaussian.Sites(positions, z, np.full(900, -1))
    truth = z[:, 0] + np.sin(3 * positions[:, 0]) * np.cos(2 * positions[:, 1])
    sample = gaussian.Sample(
        sites[:600], truth[:600] + random.normal(0, 0.3, 600), np.full(600, 0.3)
    )
    hyper = gaussian.most_probable(sample, 150)
    exact, local = (
        LocalProcess(sample, hyper, np.arange(600), Tiling(positions[:600], size))
        for size in (600, 200)
    )

    def means(process, at):
        return process.predict(as_points(at), process.tiling.shares(at.positions)).means[:, 0]

    assert len(local.tiling.centres) == 16
    assert np.std(means(local, sites[600:]) - means(exact, sites[600:])) < 0.1 * 0.3
    assert np.corrcoef(local.surprises(), exact.surprises())[0, 1] > 0.99
    some = np.array([7, 411, 3])
    assert local.left_out(some).means == pytest.approx(exact.left_out(some).means, abs=0.1)
    line = gaussian.Sites(
        np.linspace(0, [3, 2, 0], 20_000), np.ones((20_000, 2)), np.full(20_000, -1)
    )
    assert np.abs(np.diff(means(local, line))).max() < 0.003
