"""Gauges that are worked out together come out as each does alone, in little memory."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import riada
from riada.regional.estimates.at_gauges import peaks_at_gauges, quantiles_at_gauges
from riada.regional.estimates.model import Model
from riada.regional.index_flood.years import Years

pytestmark = pytest.mark.xdist_group("many gauges")
QUICK = {"copulas": ["gumbel"], "n_simulations": 20, "min_region_gauges": 40, "neighbourhood": 60}
REQUEST = riada.Request(return_periods=[2, 100], curves=False)


@pytest.fixture(scope="module")
def model():
    """In tiles, with gauges that lack volumes, one on another's river, and one with a history."""
    gauges = riada.made_up_basin(80).gauges
    gauges[::7] = [replace(gauge, volume=gauge.volume * np.nan) for gauge in gauges[::7]]
    upper, lower = sorted(gauges[1:3], key=lambda gauge: gauge.descriptors["area_km2"])
    gauges[1:3] = replace(upper, downstream_id=lower.gauge_id), lower
    great = {"year": 1900, "flow_low": 3 * gauges[4].peak.max(), "flow_high": np.inf}
    gauges[4] = replace(gauges[4], history=[great])
    return riada.fit_network(gauges, riada.Settings.of(QUICK), peak_kind="daily_mean")


def test_an_export_and_a_refit_have_the_figures_of_each_gauges_own_estimate(model):
    together = quantiles_at_gauges(model, [*model.gauge_ids, "unknown"], REQUEST)
    peaks_m3s = peaks_at_gauges(model, model.gauge_ids, 100)
    assert together.keys() == peaks_m3s.keys() == set(model.gauge_ids)
    for gauge in model.gauges[:15]:
        place = {key: gauge[key] for key in ("lon", "lat", "descriptors", "gauge_id")}
        alone = riada.estimate_site(model, riada.Site(**place), REQUEST).quantiles
        peaks, volumes = together[gauge["gauge_id"]]
        assert (peaks, volumes) == ([r.peak_m3s for r in alone], [r.volume_hm3 for r in alone])
        assert peaks_m3s[gauge["gauge_id"]] == pytest.approx(peaks[1]["value"], rel=1e-12)


def test_a_first_estimate_keeps_no_tiles_factors_and_equals_a_later_one(model):
    gauge = model.gauges[1]
    site = riada.Site(lon=gauge["lon"], lat=gauge["lat"], descriptors=gauge["descriptors"])
    riada.estimate_site(model, site, REQUEST)
    fresh = Model(model.document)
    first = riada.estimate_site(fresh, site, REQUEST)
    assert "own" in [donor.relation for donor in first.donors]
    tracemalloc.start()
    later = riada.estimate_site(fresh, site, REQUEST)
    kept_bytes = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert later == first
    # Only now does it keep a triangle of 60 gauges for each of 9 processes.
    assert kept_bytes > 9 * 8 * 60 * 61 / 2


@pytest.mark.parametrize("periods", [[100], [2, 1000], [1.0001, 10], [1.01], [1e5], [1e9]])
def test_expected_floods_from_a_part_of_the_table_are_those_of_the_whole(model, periods):
    chance = 1 / np.array(periods)
    for gauge in model.gauges[:12]:
        site = riada.Site(lon=gauge["lon"], lat=gauge["lat"] + 0.1, descriptors={"area_km2": 20})
        for law in (model.law_of(site, 1), model.law_at_gauge(model.row_of[gauge["gauge_id"]])):
            for margin in (law.peak, law.volume):
                part = margin.expected_floods(chance)
                assert part.tolist() == margin.expected.quantile_at(1 - chance, chance).tolist()


def test_wet_years_are_those_of_kriging_each_year_by_itself():
    random, calendar = np.random.default_rng(0), np.arange(1990, 2010)
    positions, floods = random.random((30, 3)), random.lognormal(3, 0.4, (30, 20))
    floods[random.random(floods.shape) < 0.3] = np.nan
    fitted = {"correlation": [0.8, 0.7, 1.2], "offsets": random.normal(0, 0.1, 30).tolist()}
    years = Years(positions, calendar, np.arange(30), lambda row: (calendar, floods[row]), fitted)
    asked = [calendar, np.array([2003, 1800])]
    found = years.at(positions[[5, 9]], asked, np.array([5, 9]))
    logs = np.log(floods)
    scores = (logs - np.nanmean(logs, axis=1)[:, None]) / np.nanstd(logs, axis=1)[:, None]
    apart = np.linalg.norm(positions[:, None] - positions, axis=2)
    among, lengths = 0.8 * np.exp(-((apart / 0.7) ** 1.2)), (~np.isnan(floods)).sum(axis=1)

    def kriged(row, year):
        near = [k for k in apart[row].argsort()[1:] if not np.isnan(floods[k, year - 1990])][:10]
        matrix = among[np.ix_(near, near)] + np.diag(0.2 + 1 / lengths[near])
        weights = np.linalg.solve(matrix, among[row, near])
        wetness = scores[near, year - 1990] + np.array(fitted["offsets"])[near]
        return weights @ wetness, 1 - weights @ among[row, near]

    assert_allclose(np.transpose(found[0][:2]), [kriged(5, year) for year in calendar], 1e-10)
    assert_allclose(np.transpose(found[1][:2]), [kriged(9, 2003), (0, 1)], 1e-10)
