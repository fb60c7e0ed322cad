"""What the gauges on a site's own river add to what the region implies.

Each such gauge is known to lie above or below the regional law. That departure is kriged along the
river, by the area that the catchments share, so that a point on a gauge has the gauge's floods.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from riada.engine.numerics.arrays import Floats
from riada.regional.estimates.fitted import Fitted
from riada.regional.estimates.question import Site
from riada.regional.gauges import AREA
from riada.regional.geography import positions_km
from riada.regional.index_flood.surface import FIELDS, Belief
from riada.regional.rivers import nested, next_among

# Of a catchment's own departure, this share goes with √(area ratio). The rest lasts a short reach.
_SHARED, _SHORT_POWER = 0.75, 8
# A wild gauge speaks for its own reach alone.
_WILD_POWER = 24
# A departure fades by no more than this for each unit of ln area, where that would undo the rise.
_STEEPEST_FADE = 0.4
# Where no link is stated, the chance of one river falls from 1 to 0 between these distances: of the
# centres, over √(difference in area); or else of the outlets, over √(lesser area).
_CENTRES_APART, _OUTLETS_APART = (0.3, 0.9), (0.02, 0.25)
_OWN_PART, _MOST_TIES = 0.25, 12


class Tie(NamedTuple):
    """A gauge that lies on a site's river, with the chance that it does."""

    row: int
    # ln of the site's area over the gauge's.
    log_ratio: float
    chance: float
    is_stated: bool


class Departure(NamedTuple):
    """How a gauge's own belief differs from the prior at its catchment."""

    mean: Floats
    covariance: Floats
    weights: Floats
    # The most by which its mean peak, its mean volume or a rare peak lies above, and below.
    above: float
    below: float
    trust: float

    @classmethod
    def of(cls, known: Belief, regional: Belief, trust: float) -> "Departure":
        mean = np.nan_to_num(known.mean - regional.mean)
        floods = [*mean[:2].tolist(), float(mean @ FIELDS["ln_rare_peak"])]
        weights = known.weights - regional.weights
        return cls(mean, known.covariance, weights, max(floods), -min(floods), trust)


def _fading(apart: Floats, ends: tuple[float, float]) -> Floats:
    share = np.clip((ends[1] - apart) / (ends[1] - ends[0]), 0, 1)
    return np.asarray(share * share * (3 - 2 * share))


def _chances(fitted: Fitted, sites: Sequence[Site], areas_km2: Floats) -> Floats:
    """For each site and gauge, that they lie on one river, going by their places alone."""
    outlets = positions_km([site.lon for site in sites], [site.lat for site in sites])
    own, theirs = areas_km2[:, None], fitted.areas_km2
    lesser = np.minimum(own, theirs)
    chances = _fading(cdist(outlets, fitted.positions_km) / np.sqrt(lesser), _OUTLETS_APART)
    linked = np.array([site.upstream_ids is not None for site in sites])
    # Its links are known, but not to a gauge on the very spot, or a larger one of no shape.
    alike = _fading(np.abs(np.log(own[linked] / theirs)), (0.05, 0.2))
    is_last = np.array([site.downstream_id is None for site in sites])
    unplaced = ~fitted.columns.has_centroid & (theirs > own[linked]) & is_last[linked, None]
    chances[linked] *= np.where(unplaced, 1, alike)
    if rows := [k for k, site in enumerate(sites) if site.centroid and not linked[k]]:
        centres = positions_km(*np.array([sites[k].centroid for k in rows]).T)
        room = np.sqrt(np.abs(own[rows] - theirs) + 0.1 * np.maximum(own[rows], theirs))
        by_centres = _fading(cdist(centres, fitted.centres_km) / room, _CENTRES_APART)
        chances[rows] = np.where(fitted.columns.has_centroid, by_centres, chances[rows])
    return chances


def _stated(fitted: Fitted, site: Site) -> list[int]:
    """The rows of the gauges that the site's links lead to, and those that lead to the site."""
    if not (site.downstream_id or site.upstream_ids or site.gauge_id or site.site_id):
        return []
    links, rivers, rows = fitted.links, fitted.rivers, []
    if below := next_among(
        site.downstream_id or links.get(site.gauge_id or ""), links, fitted.row_of
    ):
        rows += rivers.downwards(fitted.row_of[below])
    waiting = list(site.upstream_ids or ())
    if (own := site.gauge_id or site.site_id) and own not in fitted.row_of:
        waiting.append(own)
    for name in waiting:
        if name in fitted.row_of:
            rows += rivers.upwards(fitted.row_of[name]) + rivers.downwards(fitted.row_of[name])
        else:
            waiting += [one for one in fitted.links_up.get(name, ()) if one not in waiting]
    return rows


def ties_of(fitted: Fitted, sites: Sequence[Site]) -> list[list[Tie]]:
    """For each site, the gauges that share most with it first."""
    areas_km2 = np.array([site.descriptors[AREA] for site in sites], dtype=float)
    found: list[list[Tie]] = []
    for site, area_km2, chances in zip(
        sites, areas_km2, _chances(fitted, sites, areas_km2), strict=True
    ):
        chances[stated := _stated(fitted, site)] = 1
        chances[fitted.left_out_rows] = 0
        if not (rows := chances.nonzero()[0]).size:
            found.append([])
            continue
        ratios = np.log(area_km2 / fitted.areas_km2[rows])
        order = np.argsort(np.abs(ratios) / 2 - np.log(chances[rows]), kind="stable")[:_MOST_TIES]
        found.append(
            [
                Tie(int(rows[k]), float(ratios[k]), float(chances[rows[k]]), rows[k] in stated)
                for k in order
            ]
        )
    return found


def _correlation(shared: Floats) -> Floats:
    return np.asarray(_SHARED * shared + (1 - _SHARED) * shared**_SHORT_POWER)


def _weights(fitted: Fitted, ties: Sequence[Tie], with_site: Floats) -> Floats:
    """Simple kriging, on correlations that are made consistent if the links are not."""
    if len(ties) == 1:
        return with_site
    rows, ratios, chances, _ = np.transpose(ties)
    pairs, shared = nested(fitted.rivers.places[rows.astype(int)])
    # Gauges that no link joins are tied through the site, unless both lie above it.
    among = np.outer(with_site, with_site) * (1 - np.outer(*[chances * (ratios > 0)] * 2))
    among[pairs] = _correlation(shared)
    rest = np.sqrt(1 + 1e-12 - with_site**2)
    partial = np.clip((among - np.outer(with_site, with_site)) / np.outer(rest, rest), -1, 1)
    np.fill_diagonal(partial, 1)
    values, vectors = np.linalg.eigh(partial)
    partial = (vectors * np.maximum(values, 0.05)) @ vectors.T
    among = np.outer(with_site, with_site) + partial * np.outer(rest, rest)
    return np.asarray(np.linalg.solve(among, with_site))


def with_ties(
    fitted: Fitted, prior: Belief, ties: Sequence[Tie], departures: Sequence[Departure]
) -> Belief:
    """The departures are from priors that know no more of the gauges than this does of the site."""
    _, ratios, chances, _ = np.transpose(ties)
    shared = np.exp(-np.abs(ratios) / 2)
    weights = _weights(fitted, ties, with_site := chances * _correlation(shared))
    mean, lent = prior.mean.copy(), prior.weights.copy()
    # Far along a river, only the part of the prior's error that is the catchments' own is shared.
    explained = min(weights @ with_site, 1)
    covariance = prior.covariance * (1 - explained * min(_OWN_PART + explained, 1))
    figures = np.array([weights, with_site, shared]).T.tolist()
    for tie, departure, (weight, own, near) in zip(ties, departures, figures, strict=True):
        against = departure.above if tie.log_ratio > 0 else departure.below
        if tie.log_ratio and against > 0:
            lasting = tie.chance * (1 - _STEEPEST_FADE * abs(tie.log_ratio) / against)
            weight += max(lasting - own, 0) * min(max(weight / own, 0), 1)
        weight *= departure.trust + (1 - departure.trust) * (tie.chance * near) ** _WILD_POWER
        mean += weight * departure.mean
        covariance += weight**2 * departure.covariance
        lent += weight * departure.weights
    return Belief(mean=mean, covariance=covariance, weights=lent)
