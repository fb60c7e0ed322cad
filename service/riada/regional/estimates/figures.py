"""A site's estimate, from its law."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
from scipy.special import ndtri

from riada.engine.joint.model import KINDS, JointModel, curve_document
from riada.engine.numerics.arrays import (
    Floats,
    Ints,
    end_shares,
)
from riada.engine.numerics.parallel import one_ahead, one_blas_thread
from riada.engine.numerics.plain import plain
from riada.engine.numerics.points import weighted_quantiles
from riada.errors import Notice
from riada.regional.estimates.accounts import donors, own_record
from riada.regional.estimates.cautions import evidence_notices, figure_notices, site_notices
from riada.regional.estimates.model import Model
from riada.regional.estimates.predictive import SiteLaw, UncertainMargin
from riada.regional.estimates.question import Request, Site, check_site
from riada.results.base import Document
from riada.results.estimate import (
    Descriptor,
    Estimate,
    EstimatedSite,
    Growth,
    IndexFlood,
    Joint,
    JointCurves,
    ReturnPeriodRow,
    SiteRegion,
)
from riada.results.parts import Curve, Interval, Law, Position, Quantile, as_warnings

_CURVE_POINTS = 41


def _interval(value: Any = None, lower: Any = None, upper: Any = None) -> Interval:
    if value is None:
        return Interval(value=None, lower=None, upper=None)
    return Interval(
        value=float(value), lower=float(min(lower, value)), upper=float(max(upper, value))
    )


def _index_flood(margin: UncertainMargin | None, level: float) -> Interval:
    if margin is None:
        return _interval()
    return _interval(
        *np.exp(
            margin.log_index + margin.log_index_sd * ndtri((1 + level) / 2) * np.array([0, -1, 1])
        )
    )


def marginal_quantiles(margin: UncertainMargin | None, request: Request) -> list[Quantile]:
    if margin is None:
        return [Quantile(**_interval(), expected=None) for _ in request.periods]
    chance = 1 / request.periods
    values = np.maximum(margin.best_floods(chance), 0)
    if margin.floor:
        values = np.maximum(values, margin.floor.best_floods(chance))
    expected = margin.expected_floods(chance)
    ends = margin.interval(request.periods, request.level)
    return [
        Quantile(**_interval(v, *end), expected=e)
        for v, end, e in zip(values.tolist(), ends.tolist(), expected.tolist(), strict=True)
    ]


def _keep_to_floor(volume: Document, peak: Document, least_hm3_per_m3s: float) -> None:
    """A table or an interpolated limit may leave a volume a hair under its floor."""
    volume.update({k: max(v, least_hm3_per_m3s * peak[k]) for k, v in volume.items()})


def quantiles_of(
    peak: UncertainMargin | None,
    volume: UncertainMargin | None,
    least_hm3_per_m3s: float,
    request: Request,
) -> tuple[list[Quantile], list[Quantile]]:
    peaks, volumes = marginal_quantiles(peak, request), marginal_quantiles(volume, request)
    for own, other in zip(volumes, peaks, strict=True) if volume and volume.floor else ():
        _keep_to_floor(own, other, least_hm3_per_m3s)
    return peaks, volumes


def _curves(model: JointModel | None, request: Request) -> dict[str, list[Curve]]:
    if not model:
        return {kind: [curve_document(None) for _ in request.periods] for kind in KINDS}
    curves = model.curves_by_kind(request.periods, _CURVE_POINTS)
    return {kind: list(map(curve_document, curves[kind])) for kind in KINDS}


def _joints(law: SiteLaw | None, request: Request) -> Sequence[Joint | None]:
    if not request.curves:
        return [None] * request.periods.size
    own, averaged = (
        _curves(law.joint(expected=e) if law else None, request) for e in (False, True)
    )
    return [
        Joint(**{kind: JointCurves(**own[kind][k], expected=averaged[kind][k]) for kind in KINDS})
        for k in range(request.periods.size)
    ]


def _tau(law: SiteLaw | None, level: float) -> Interval:
    if not (law and law.copula):
        return _interval()
    shares = end_shares(level)
    return _interval(law.tau, *weighted_quantiles(law.member_taus, law.peak.weights, shares))


def _figures(
    site: EstimatedSite, region: SiteRegion, law: SiteLaw | None, request: Request
) -> Estimate:
    """With no donors or warnings yet. Without a law, every figure is null."""
    peak, volume, copula = (law.peak, law.volume, law.copula) if law else (None, None, None)
    least = law.least_hm3_per_m3s if law else 0.0
    peaks, volumes = quantiles_of(peak, volume, least, request)
    mean_peak, mean_volume = (_index_flood(margin, request.level) for margin in (peak, volume))
    if volume and volume.floor:
        _keep_to_floor(mean_volume, mean_peak, least)
    rows = zip(request.periods.tolist(), peaks, volumes, _joints(law, request), strict=True)
    return Estimate(
        site=site,
        region=region,
        index_flood=IndexFlood(peak_m3s=mean_peak, volume_hm3=mean_volume),
        kendall_tau=_tau(law, request.level),
        growth=Growth(
            peak=Law.of(peak.growth.describe()) if peak else None,
            volume=Law.of(volume.growth.describe()) if volume else None,
            copula=Law.of(copula.describe()) if copula else None,
            least_hm3_per_m3s=least,
        ),
        level=request.level,
        quantiles=[
            ReturnPeriodRow(return_period=period, peak_m3s=q, volume_hm3=v, joint=joint)
            for period, q, v, joint in rows
        ],
        donors=[],
        donors_left_out=[],
        warnings=[],
    )


def _place(site: Site, inferred: Mapping[str, float]) -> EstimatedSite:
    source = "gauge" if site.gauge_id else "user"
    descriptors = {
        name: Descriptor(value=site.descriptors[name], source=source)
        if name in site.descriptors
        else Descriptor(value=float(inferred[name]), source="inferred")
        for name in (*inferred, *site.descriptors)
    }
    return EstimatedSite(
        site_id=site.site_id,
        lon=site.lon,
        lat=site.lat,
        descriptors=descriptors,
        centroid=Position(lon=site.centroid[0], lat=site.centroid[1]) if site.centroid else None,
        downstream_id=site.downstream_id,
        upstream_ids=None if site.upstream_ids is None else list(site.upstream_ids),
    )


def _estimate(
    model: Model,
    site: Site,
    request: Request,
    law: SiteLaw,
    region_id: int,
    inferred: Mapping[str, float],
) -> Estimate:
    region = model.regions[region_id]
    about = SiteRegion(
        id=region_id,
        name=region["name"],
        h=region["h"],
        homogeneous=region["homogeneous"],
        heterogeneous_in=list(region["heterogeneous_in"]),
    )
    estimate = _figures(_place(site, inferred), about, law, request)
    notices = site_notices(model, site, region, model.nearest_km(site.lon, site.lat))
    notices += figure_notices(law, region, estimate["quantiles"], model.station_years(region_id))
    notices += evidence_notices(model, site, law.known)
    estimate.donors.extend(donors(model, site, law.gauge_weights, law.known))
    estimate.donors_left_out.extend(dict.fromkeys(site.without_donors))
    if law.known and (record := own_record(law.known, request.level)):
        estimate["record"] = record
    estimate.warnings.extend(as_warnings(notices))
    return estimate


def batches_of(model: Model, sites: Sequence[Site]) -> tuple[list[Ints], Floats, Floats]:
    """Sites that can be worked on together; and all sites' positions and their `z`."""
    field, positions = model.descriptors, model.positions_of(sites)
    z = field.standardise([site.descriptors for site in sites])
    # A gauge goes with its own tile, which need not be that of the nearest centre.
    grouping = positions.copy()
    for k, site in enumerate(sites):
        if (row := model.row_of.get(site.gauge_id or "")) is not None:
            grouping[k] = field.tiling.centres[field.tiling.tile_of[row]]
    alike: dict[tuple[frozenset[str], bool], list[int]] = {}
    for k, site in enumerate(sites):
        alike.setdefault((frozenset(site.without_donors), model.is_centred(site)), []).append(k)
    groups = map(np.array, alike.values())
    batches = [own[rows] for own in groups for rows in field.batches(grouping[own], z[own])]
    return batches, positions, z


@one_blas_thread()
def estimate_sites(
    model: Model,
    sites: Sequence[Site],
    request: Request,
    region_ids: Sequence[int | None] | None = None,
    done: Callable[[int], None] = lambda count: None,
) -> list[Estimate]:
    """For sites that pass `check_site`. Each comes out as it would alone, in much less time."""
    field, given = model.descriptors, region_ids or [None] * len(sites)
    batches, positions, z = batches_of(model, sites)
    rows = [model.row_of.get(site.gauge_id or "") for site in sites]
    estimates: dict[int, Estimate] = {}

    def laws(batch: Ints) -> tuple[list[int], Iterator[SiteLaw], list[int], list[Floats]]:
        """Gauges first. Only the kriging is done here; the laws are made as they are asked for."""
        lender = model.for_site(sites[batch[0]])
        gauges = {k: row for k in batch.tolist() if (row := rows[k]) is not None}
        found: Iterator[SiteLaw] = map(lender.law_at_gauge, gauges.values())
        regions = model.columns.regions[list(gauges.values())].tolist()
        centres = [field.complete[row] for row in gauges.values()]
        if points := [k for k in batch.tolist() if k not in gauges]:
            own = [given[k] or model.nearest_region(sites[k].lon, sites[k].lat) for k in points]
            draws = lender.descriptors.draws_at(positions[points], z[points])
            at_points = lender.laws_of([sites[k] for k in points], positions[points], draws, own)
            found = chain(found, at_points)
            regions, centres = regions + own, [*centres, *draws.mean(axis=1)]
        return [*gauges, *points], found, regions, centres

    for order, found, regions, centres in one_ahead(laws, batches):
        restored = field.restore(np.array(centres))
        table = np.transpose(list(restored.values())).tolist()
        for k, law, region, values in zip(order, found, regions, table, strict=True):
            inferred = dict(zip(restored, values, strict=True))
            estimates[k] = _estimate(model, sites[k], request, law, region, inferred)
        done(len(order))
    return [estimates[k] for k in range(len(sites))]


def estimate_site(
    model: Model, site: Site, request: Request | None = None, region_id: int | None = None
) -> Estimate:
    """Peak and volume quantiles at one site, from a model that needs no store.

    Parameters
    ----------
    model : Model
        From `riada.fit_network`.
    site : Site
        The place, and the descriptors that are known for it; area_km2 at least.
    request : Request, optional
        The return periods in years, the level of the intervals, and whether to trace the curves.
    region_id : int, optional
        The site's region. By default that of its nearest gauge.

    Returns
    -------
    Estimate
        Peaks in m³/s and volumes in hm³, with their intervals and joint curves.

    References
    ----------
    The index flood method of Hosking and Wallis (1997), in the joint form of Requena and others
    (2016).

    Examples
    --------
    >>> import riada
    >>> gauges = riada.made_up_basin(10).gauges
    >>> model = riada.fit_network(gauges, riada.Settings(copulas=["gumbel"], n_bootstrap=500))
    >>> site = riada.Site(lon=-39, lat=30, descriptors={"area_km2": 250})
    >>> estimate = riada.estimate_site(model, site, riada.Request(return_periods=100))
    >>> peak = estimate.quantiles[0].peak_m3s
    >>> peak.lower < peak.value < peak.expected < peak.upper
    True
    """
    check_site(model, site)
    return estimate_sites(model, [site], request or Request(), [region_id])[0]


def refusal(site: Site, request: Request, notice: Notice) -> Estimate:
    """What holds the place, in a list, of a site that cannot be estimated."""
    nowhere = SiteRegion(id=None, name=None, h=None, homogeneous=None, heterogeneous_in=None)
    estimate = _figures(EstimatedSite.of(plain(_place(site, {}))), nowhere, None, request)
    estimate.warnings.extend(as_warnings([notice]))
    return estimate
