"""The law of a site's floods in the default model, from the Gaussian processes."""

from collections.abc import Iterator, Sequence
from functools import cache, cached_property

import numpy as np
from scipy.spatial.distance import cdist

from riada.engine.copulas.strength import with_tau
from riada.engine.margins.margin import Margin
from riada.engine.numerics.arrays import Floats, Ints
from riada.regional.estimates.evidence import Evidence, Known
from riada.regional.estimates.fitted import Fitted, copula_from
from riada.regional.estimates.growth_family import GrowthFamily, Growths
from riada.regional.estimates.predictive import (
    MEMBERS,
    SiteLaw,
    UncertainMargin,
    h_deviates,
    volume_of,
    weighted_normals,
)
from riada.regional.estimates.question import Site
from riada.regional.estimates.rising import RISING_PERIODS, Believe, Rising, Usual
from riada.regional.gauges import VARIABLES
from riada.regional.geography import RegionShares, region_shares
from riada.regional.index_flood.sampling import TAU
from riada.regional.index_flood.surface import Belief
from riada.regional.regions.tails import SPANNED
from riada.results.base import Document

_MOST_TAU = 0.97
# Regions are blended over the usual distance between gauges, and over this at least.
_LEAST_BAND_KM = 20.0
# The first steps along ln area and ln rain.
_AREA_STEP, _RAIN_STEP = 0.7, 0.2
# More gauges than this settle the rise with area by themselves, and knots would only cost time.
_MOST_GAUGES_FOR_AREA_KNOTS = 150


def _members(belief: Belief) -> Floats:
    """A column of figures for each member, and a last one for the best estimate."""
    root = np.linalg.cholesky(belief.covariance + 1e-14 * np.eye(belief.mean.size))
    members = np.repeat(belief.mean[:, None], MEMBERS + 1, axis=1)
    members[:, :-1] += root @ weighted_normals()[0].T
    return members


class ProcessLaws:
    def __init__(self, fitted: Fitted) -> None:
        self.fitted, self._nearest_with = fitted, cache(self._find_nearest_with)
        self.evidence = Evidence(
            fitted, self._beliefs, self._shares_at_gauge, lambda shares: self._families(shares)[0]
        )

    def at_points(
        self, positions: Floats, draws: Floats, regions: Sequence[int]
    ) -> Iterator[SiteLaw]:
        shares = list(map(self._shares_at, positions, regions))
        pairs = zip(self._beliefs(positions, draws, shares), shares, strict=True)
        return (self.law(Known(belief=belief, shares=own)) for belief, own in pairs)

    def known_at(
        self, sites: Sequence[Site], positions: Floats, draws: Floats, regions: Sequence[int]
    ) -> list[Known]:
        return self.evidence.at_points(sites, positions, draws, self.shares_of(sites, regions))

    def shares_of(self, sites: Sequence[Site], regions: Sequence[int]) -> list[RegionShares]:
        outlets = self.fitted.descriptors.position([s.lon for s in sites], [s.lat for s in sites])
        return list(map(self._shares_at, outlets, regions))

    def at_gauge(self, row: int) -> SiteLaw:
        return self.law(self.evidence.at_gauges([row])[0])

    def _shares_at_gauge(self, row: int) -> RegionShares:
        region = int(self.fitted.columns.regions[row])
        if not self.fitted.settings.local_evidence:
            return {region: 1.0}
        return self._shares_at(self.fitted.outlets[row], region)

    @cached_property
    def _band(self) -> float:
        band_km = max(float(np.median(self.fitted.neighbour_distances_km)), _LEAST_BAND_KM)
        return band_km / self.fitted.descriptors.extent_km

    def _shares_at(self, position: Floats, region: int) -> RegionShares:
        """Smooth shares follow the gauges, not the outlines, so no outline makes them jump."""
        if self.fitted.settings.borders == "sharp" or len(self.fitted.regions) == 1:
            return {region: 1.0}
        distances = cdist(position[None], self.fitted.outlets)[0]
        return region_shares(distances, self.fitted.surface.regions, self._band)

    def _beliefs(
        self, positions: Floats, draws: Floats, shares: list[RegionShares]
    ) -> list[Belief]:
        field, given = self.fitted.descriptors, self.fitted.descriptors.given_in(draws)
        growths = cache(lambda: self.growths(shares))

        def unmended(sites: Ints, z: Floats) -> list[Belief]:
            sets = field.draws_at(positions[sites], z)
            return self.fitted.surface.at_points(positions[sites], sets, [shares[k] for k in sites])

        def log_growth(sites: Ints, figures: Floats) -> Floats:
            """No flow counts as a trace."""
            curves = [
                own.growth(sites, figures[:, 2 + v], figures[:, 4 + v], RISING_PERIODS)
                for v, own in enumerate(growths())
            ]
            return np.asarray(np.log(np.maximum(np.stack(curves, axis=1), 1e-3)))

        def along(column: int, step: float, usual: Usual, believe: Believe) -> Believe:
            unit = self.fitted.scales[column].sd
            return Rising(believe, column, unit, step, usual, log_growth)

        believe: Believe = unmended
        if self.fitted.settings.guided:
            if (rain := field.rain) and not np.isnan(given[0, rain]):
                believe = along(
                    rain,
                    _RAIN_STEP,
                    lambda sites, z: field.usual(rain, positions[sites], z),
                    believe,
                )
            if len(self.fitted.gauges) <= _MOST_GAUGES_FOR_AREA_KNOTS:
                believe = along(0, _AREA_STEP, lambda sites, _: np.zeros(sites.size), believe)
        if believe is unmended:
            return self.fitted.surface.at_points(positions, draws, shares)
        return believe(np.arange(len(given)), given)

    def _find_nearest_with(self, region: int, key: str) -> Document | None:
        """The region's `key`; where its gauges have peaks only, the nearest other region's."""
        if described := self.fitted.regions[region][key]:
            return dict(described)
        fitted = self.fitted
        row = fitted.row_of[fitted.regions[region]["gauge_ids"][0]]
        order = np.argsort(fitted.distances_km(fitted.lon[row], fitted.lat[row]), kind="stable")
        by_distance = fitted.columns.regions[order].tolist()
        return next((found for r in by_distance if (found := fitted.regions[r][key])), None)

    @cached_property
    def _commonest_families(self) -> dict[str, GrowthFamily]:
        return {
            v: GrowthFamily.commonest([*self.fitted.regions.values()], v)
            for v in self.fitted.variables
        }

    def _families(self, shares: RegionShares) -> list[GrowthFamily]:
        """Of the peak, and of the volume if enough gauges have volumes."""
        variables = VARIABLES[: self.fitted.surface.known[:2].sum()]
        if self.fitted.settings.borders == "sharp":
            curves = (self._nearest_with(*shares, variable) for variable in variables)
            return [GrowthFamily(curve["family"]) for curve in curves if curve]
        if SPANNED.issubset(self.fitted.settings.margins):
            tail_shapes = self.fitted.contents.tail_shapes
            return [GrowthFamily.blended(shares, own) for own in tail_shapes[: len(variables)]]
        return [self._commonest_families[variable] for variable in variables]

    def growths(self, shares: Sequence[RegionShares]) -> list[Growths]:
        """As `_families`, for many sites. Those within one region have the same."""
        families = cache(lambda pairs: self._families(dict(pairs)))
        by_site = (families(tuple(own.items())) for own in shares)
        return [Growths(own) for own in zip(*by_site, strict=True)]

    def medians(self, known: Sequence[Known], periods: Floats) -> Floats:
        """By site, variable and return period, with volumes kept to the floor of `volume_of`."""
        means = np.array([one.belief.mean for one in known])
        growths = self.growths([one.shares for one in known])
        sites, least = np.arange(len(means)), self.fitted.least_hm3_per_m3s
        indices = np.exp(means[:, : len(growths)])
        indices[:, 1:] = np.maximum(indices[:, 1:], least * indices[:, :1])
        curves = [
            own.growth(sites, means[:, 2 + v, None], means[:, 4 + v, None], periods)[..., 0]
            for v, own in enumerate(growths)
        ]
        floods: Floats = np.maximum(np.stack(curves, axis=1), 0) * indices[..., None]
        floods[:, 1:] = np.maximum(floods[:, 1:], least * floods[:, :1])
        return floods

    def margins(
        self, known: Known, members: Floats | None = None
    ) -> tuple[UncertainMargin, UncertainMargin | None]:
        """Of the peak and of the volume. `members` are those of `_members`, if they are at hand."""
        belief, shares, weights = known.belief, known.shares, weighted_normals()[1]
        members = _members(belief) if members is None else members
        margins: list[UncertainMargin] = []
        for v, family in enumerate(self._families(shares)):
            parameters = family.parameters(members[2 + v], members[4 + v], h_deviates())
            margins.append(
                UncertainMargin(
                    log_index=float(belief.mean[v]),
                    log_index_sd=float(np.sqrt(belief.covariance[v, v])),
                    growth=Margin(family.name, *parameters[:, -1]),
                    weights=weights,
                    member_log_indices=members[v, :-1],
                    member_parameters=parameters[:, :-1],
                    member_zero_shares=np.zeros(MEMBERS),
                )
            )
        return margins[0], volume_of(margins, self.fitted.least_hm3_per_m3s)

    def law(self, known: Known) -> SiteLaw:
        belief, shares, members = known.belief, known.shares, _members(known.belief)
        peak, volume = self.margins(known, members)
        templates = tuple(
            (copula_from(described), share)
            for region, share in shares.items()
            if not np.isnan(belief.mean[TAU])
            and (described := self._nearest_with(region, "copula"))
        )
        taus = np.minimum(np.maximum(members[TAU], -_MOST_TAU), _MOST_TAU)
        return SiteLaw(
            peak=peak,
            volume=volume,
            copula=with_tau(templates[0][0], float(taus[-1])) if templates else None,
            tau=float(taus[-1]) if templates else None,
            templates=templates,
            member_taus=taus[:-1],
            gauge_weights=belief.weights,
            least_hm3_per_m3s=self.fitted.least_hm3_per_m3s,
            known=known,
        )
