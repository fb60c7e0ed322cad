"""The floods of thousands of points, each for a small part of what an estimate costs.

Two steps of an estimate are slow, and both vary smoothly, so each is worked out at a few points and
interpolated to the rest. One is the regional belief, where descriptors have to be inferred. The
other is the floods of the 512 members, from which the limits and the expected flood come.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
from scipy.spatial import KDTree

from riada.engine.numerics.anchors import interpolated
from riada.engine.numerics.arrays import Floats, Ints, end_shares
from riada.engine.numerics.parallel import one_blas_thread
from riada.engine.numerics.points import weighted_quantiles_of_logs
from riada.regional.estimates.evidence import Known
from riada.regional.estimates.figures import marginal_quantiles
from riada.regional.estimates.growth_family import Growths
from riada.regional.estimates.model import Model
from riada.regional.estimates.predictive import MEMBERS, SiteLaw, weighted_normals
from riada.regional.estimates.question import Request, Site
from riada.regional.gauges import VARIABLES
from riada.regional.geography import RegionShares
from riada.regional.index_flood.sampling import FIGURES, TAU
from riada.regional.index_flood.surface import Belief

ENDS = ("value", "lower", "upper", "expected")
_BATCH = 512
# In logarithms of floods.
_BELIEF_TOLERANCE, _ENDS_TOLERANCE = 0.02, 0.025
# About how much each figure of a belief moves a rare flood: its mean, and then each one's doubt.
_EFFECTS = np.vstack([[1, 1, 1, 1, 3, 3, 0.1], np.outer([2, 2, 1, 1, 3, 3, 0.1], np.ones(7))])
# A belief changes far more roughly from place to place than it does with the descriptors.
_RANGE_KM, _NEAR_KM = 40.0, 20.0
# A flood under this share of the mean flood counts as next to none.
_TRACE = 0.01


def _exact(law: SiteLaw, request: Request) -> Floats:
    rows = (marginal_quantiles(margin, request) for margin in (law.peak, law.volume))
    return np.array([[[row[end] for end in ENDS] for row in own] for own in rows], dtype=float)


def _traits(means: Floats, covariances: Floats, growths: Sequence[Growths]) -> Floats:
    """All that sets a site's members, as multiples of its mean peak; in about their own units."""
    figures = [k for k in range(TAU) if k % 2 < len(growths)]
    roots = np.linalg.cholesky(covariances + 1e-14 * np.eye(len(FIGURES)))[:, figures, :TAU]
    columns = [*roots.reshape(len(means), -1).T]
    for v, own in enumerate(growths):
        kinds = 10.0 * np.unique(own.names, return_inverse=True)[1]
        columns += [(means[:, v] - means[:, 0]) / 4, means[:, 2 + v] / 2, means[:, 4 + v]]
        columns += [own.h / 4, own.h_sd, kinds]
    return np.column_stack(columns)


def _other_ends(
    model: Model, known: Sequence[Known], means: Floats, traits: Floats, request: Request
) -> Floats:
    """The lower and upper limits and the expected flood, by site, variable and return period.

    A limit jumps from member to member, so it is the members' floods that are interpolated.
    """
    count, chance = int(model.surface.known[:2].sum()), 1 / request.periods
    least, levels = model.least_hm3_per_m3s, end_shares(request.level)
    units = np.exp(means[:, :1, None, None])
    traces = _TRACE * np.exp(np.median(means[:, :count] - means[:, :1], axis=0))[:, None, None]

    def exact(rows: Ints) -> Floats:
        floods = np.empty((rows.size, count, chance.size, MEMBERS + 1))
        for own, k in zip(floods, rows, strict=True):
            for v, margin in enumerate(filter(None, model.process_laws.margins(known[k]))):
                own[v, :, :-1] = replace(margin, floor=None).member_floods(chance)
                own[v, :, -1] = margin.expected_floods(chance)
        logs = np.log(np.maximum(floods, 0) / units[rows] + traces)
        return np.asarray(logs.astype(np.float32).reshape(rows.size, -1))

    def ends(logs: Floats) -> Floats:
        logs = logs.reshape(len(logs), count, chance.size, -1)
        if least and count > 1:
            floor = least * np.maximum(np.exp(logs[:, 0]) - traces.item(0), 0) + traces.item(1)
            np.maximum(logs[:, 1], np.log(floor), out=logs[:, 1])
        limits = weighted_quantiles_of_logs(logs[..., :-1], weighted_normals()[1], levels)
        return np.concatenate([limits, logs[..., -1:]], axis=-1).reshape(len(logs), -1)

    found = interpolated(traits, exact, _ENDS_TOLERANCE, lambda logs: ends(logs.copy()))
    floods = np.exp(found.reshape(len(found), count, chance.size, -1)) - traces
    # What is left of the trace is rounding.
    return np.where(floods > traces / 1000, floods * units, 0)


def _regional(
    model: Model, positions: Floats, z: Floats, shares: list[RegionShares]
) -> Iterator[Belief]:
    """What the region implies at sites that lack the same descriptors, with no gauge's weight."""
    field, count = model.descriptors, len(FIGURES)

    def exact(rows: Ints) -> Floats:
        found = np.empty((rows.size, count + 1, count))
        for batch in field.batches(positions[rows], z[rows], _BATCH):
            own = rows[batch]
            draws = field.draws_at(positions[own], z[own])
            beliefs = model.process_laws.evidence.regional(
                positions[own], draws, [shares[k] for k in own]
            )
            # Any matrix times its transpose is a covariance, so the root is what is interpolated.
            covariances = np.array([belief.covariance for belief in beliefs])
            found[batch, 0] = np.nan_to_num([belief.mean for belief in beliefs])
            found[batch, 1:] = np.linalg.cholesky(covariances + 1e-14 * np.eye(count))
        return np.asarray(found * _EFFECTS).reshape(rows.size, -1)

    if (lacking := np.isnan(z[0])).any():
        regions = sorted({region for own in shares for region in own})
        says = [[own.get(region, 0) for region in regions] for own in shares]
        places = positions * field.extent_km / _RANGE_KM
        # The processes come to a point at each gauge, so the land near one counts as stretched.
        gauge_km = KDTree(field.positions).query(positions)[0] * field.extent_km
        nearness = np.log1p(_NEAR_KM / (gauge_km + _NEAR_KM / 10))
        traits = np.column_stack([places, nearness / 2, z[:, ~lacking] / 4, says])
        table = interpolated(traits, exact, _BELIEF_TOLERANCE)
    else:
        table = exact(np.arange(len(z)))
    table = table.reshape(len(z), count + 1, count) / _EFFECTS
    means, roots = np.where(model.surface.known, table[:, 0], np.nan), table[:, 1:]
    no_weights = np.zeros(len(model.gauges))
    for mean, covariance in zip(means, roots @ roots.transpose(0, 2, 1), strict=True):
        yield Belief(mean=mean, covariance=covariance, weights=no_weights)


def _known(
    model: Model, sites: Sequence[Site], region_ids: Sequence[int], done: Callable[[int], None]
) -> list[Known]:
    laws, positions = model.process_laws, model.positions_of(sites)
    z = model.descriptors.standardise([site.descriptors for site in sites])
    shares, known = laws.shares_of(sites, region_ids), dict[int, Known]()
    kinds = np.unique(np.isnan(z), axis=0, return_inverse=True)[1].ravel()
    for kind in range(kinds.max() + 1):
        alike = np.flatnonzero(kinds == kind)
        beliefs = _regional(model, positions[alike], z[alike], [shares[k] for k in alike])
        for rows in np.array_split(alike, -(-alike.size // _BATCH)):
            found = laws.evidence.updated(
                [sites[k] for k in rows],
                positions[rows],
                z[rows[0]],
                list(islice(beliefs, rows.size)),
                [shares[k] for k in rows],
            )
            known |= {k: one.without_weights() for k, one in zip(rows.tolist(), found, strict=True)}
            done(rows.size)
    return [known[k] for k in range(len(sites))]


@one_blas_thread()
def floods_at(
    model: Model,
    sites: Sequence[Site],
    region_ids: Sequence[int],
    request: Request,
    done: Callable[[int], None] = lambda count: None,
) -> Floats:
    """By site, variable, return period and each of `ENDS`; NaN for volumes that are not known.

    The sites are points that pass `check_site`, and leave out no donor.
    """
    floods = np.full((len(sites), len(VARIABLES), request.periods.size, len(ENDS)), np.nan)
    if model.settings.thesis or not sites:
        for k, site in enumerate(sites):
            floods[k] = _exact(model.law_of(site, region_ids[k]), request)
            done(1)
        return floods
    known = _known(model, sites, region_ids, done)
    means = np.array([one.belief.mean for one in known])
    growths = model.process_laws.growths([one.shares for one in known])
    traits = _traits(means, np.array([one.belief.covariance for one in known]), growths)
    lower, upper, expected = np.moveaxis(_other_ends(model, known, means, traits, request), 3, 0)
    value = model.process_laws.medians(known, request.periods)
    ends = np.stack([value, np.minimum(lower, value), np.maximum(upper, value), expected], axis=-1)
    ends[:, 1:] = np.maximum(ends[:, 1:], model.least_hm3_per_m3s * ends[:, :1])
    floods[:, : len(growths)] = ends
    return floods
