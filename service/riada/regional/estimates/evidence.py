"""What is known of a site: the regional law, updated by its river's gauges and then its floods."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar

import numpy as np

from riada.engine.numerics.arrays import Floats, Ints
from riada.errors import Notice
from riada.regional.estimates.fitted import Fitted
from riada.regional.estimates.growth_family import GrowthFamily
from riada.regional.estimates.historic import with_history
from riada.regional.estimates.question import Site
from riada.regional.estimates.records import Weighed, with_records
from riada.regional.estimates.ties import Departure, Tie, ties_of, with_ties
from riada.regional.gauges import VARIABLES, FloodRecord
from riada.regional.geography import RegionShares, blends
from riada.regional.index_flood.surface import Belief
from riada.regional.index_flood.years import Wetness

# From positions, sets of descriptors and the regions' shares, to what the region implies.
Regional = Callable[[Floats, Floats, list[RegionShares]], list[Belief]]
_GAUGES_IN_MEMORY, GAUGES_AT_ONCE = 1024, 64
Key = TypeVar("Key")
Value = TypeVar("Value")


@dataclass(frozen=True, kw_only=True)
class Known:
    """A site's final belief, with what went into it."""

    belief: Belief
    shares: RegionShares
    ties: Sequence[Tie] = ()
    record: FloodRecord | None = None
    weighed: Mapping[str, Weighed] = field(default_factory=dict)
    # What the record's historic floods did.
    about_history: Notice | None = None

    def without_weights(self) -> "Known":
        """Enough for the site's floods, and far smaller, as every gauge has a weight."""
        mean, covariance = self.belief.mean, self.belief.covariance
        belief = Belief(mean=mean, covariance=covariance, weights=np.empty(0))
        return Known(belief=belief, shares=self.shares)


class _Lender(NamedTuple):
    """A gauge on a site's river, with its catchment known no better than the site's is."""

    row: int
    has_centroid: bool
    lacking: tuple[bool, ...]


def _recalled(
    memory: Mapping[Key, Value], keys: Iterable[Key]
) -> tuple[dict[Key, Value], list[Key]]:
    """What the memory has, and the other keys. Another thread may empty it at any moment."""
    found = {key: memory.get(key) for key in keys}
    held = {key: value for key, value in found.items() if value is not None}
    return held, [key for key in found if key not in held]


def _remember(memory: dict[Key, Value], more: Mapping[Key, Value]) -> None:
    if len(memory) > _GAUGES_IN_MEMORY:
        memory.clear()
    memory.update(more)


class Evidence:
    def __init__(
        self,
        fitted: Fitted,
        regional: Regional,
        shares_at_gauge: Callable[[int], RegionShares],
        peak_family: Callable[[RegionShares], GrowthFamily],
    ) -> None:
        self.fitted, self.regional, self.shares_at_gauge = fitted, regional, shares_at_gauge
        self.peak_family = peak_family
        # It is replaced where the gauges are to be seen as another model sees them.
        self.at_gauges: Callable[[Sequence[int]], list[Known]] = self._at_gauges
        self._known: dict[int, Known] = {}
        self._departures: dict[_Lender, Departure] = {}

    def _wetness(
        self, variable: str, records: Sequence[FloodRecord], positions: Floats, rows: Ints
    ) -> list[Wetness]:
        seen = [~np.isnan(getattr(record, variable)) for record in records]
        dated = [k for k, record in enumerate(records) if record.years.size and seen[k].any()]
        found = {}
        if dated and (years := self.fitted.years(variable)):
            own = years.at(
                positions[dated], [records[k].years[seen[k]] for k in dated], rows[dated]
            )
            found = dict(zip(dated, own, strict=True))
        return [
            found.get(k) or Wetness(np.zeros(there.sum()), np.ones(there.sum()), 0)
            for k, there in enumerate(seen)
        ]

    def with_records(
        self,
        known: Sequence[Known],
        records: Sequence[FloodRecord | None],
        positions: Floats,
        rows: Ints | None = None,
    ) -> list[Known]:
        """`rows` are the gauges whose records they are, which must not explain their own years."""
        found, rows = list(known), np.full(len(known), -1) if rows is None else rows
        if measured := {k: one for k, one in enumerate(records) if one and one.peak.size}:
            sites, own = list(measured), list(measured.values())
            updated = with_records(
                [known[k].belief for k in sites],
                own,
                [self._wetness(v, own, positions[sites], rows[sites]) for v in VARIABLES],
                blends([known[k].shares for k in sites], self.fitted.surface.unit_variances),
            )
            for k, (belief, weighed) in zip(sites, updated, strict=True):
                found[k] = replace(known[k], belief=belief, record=records[k], weighed=weighed)
        for k, record in enumerate(records):
            if record and len(record.history):
                family = self.peak_family(known[k].shares)
                belief, said = with_history(found[k].belief, family, record.history)
                found[k] = replace(found[k], belief=belief, record=record, about_history=said)
        return found

    def _river_of(self, row: int) -> list[Tie]:
        """The process itself has the gauges on a gauge's river, so these only name them."""
        rivers, areas_km2 = self.fitted.rivers, self.fitted.areas_km2
        return [
            Tie(other, float(np.log(areas_km2[row] / areas_km2[other])), 1, True)
            for other in (*rivers.upwards(row)[1:], *rivers.downwards(row)[1:])
        ]

    def work_out_gauges(self, rows: Sequence[int], *, donors: bool) -> list[Known]:
        """Without `donors`, they have no weights or ties, and are enough for the floods alone."""
        fitted, gauges = self.fitted, np.array(rows, dtype=np.int64)
        beliefs = fitted.surface.without_own_records(gauges, donors)
        if not fitted.settings.local_evidence:
            return [
                Known(
                    belief=fitted.surface.weighted_with_own(row, b),
                    shares=self.shares_at_gauge(row),
                )
                for row, b in zip(rows, beliefs, strict=True)
            ]
        known = [
            Known(
                belief=b,
                shares=self.shares_at_gauge(row),
                ties=self._river_of(row) if donors else (),
            )
            for row, b in zip(rows, beliefs, strict=True)
        ]
        records = [fitted.record_of(fitted.gauge_ids[row]) for row in rows]
        known = self.with_records(known, records, fitted.descriptors.positions[gauges], gauges)
        for row, one in zip(rows, known, strict=True) if donors else ():
            one.belief.weights[row] = one.weighed["peak"].weight
        return known

    def _at_gauges(self, rows: Sequence[int]) -> list[Known]:
        found, new = _recalled(self._known, rows)
        if new:
            found.update(zip(new, self.work_out_gauges(new, donors=True), strict=True))
            _remember(self._known, found)
        return [found[row] for row in rows]

    def _catchments(self, lenders: Sequence[_Lender]) -> tuple[Floats, Floats, list[RegionShares]]:
        """What `regional` takes. They all lack the same descriptors."""
        field, rows = self.fitted.descriptors, [lender.row for lender in lenders]
        centred = np.array([[lender.has_centroid] for lender in lenders])
        positions = np.where(centred, field.positions[rows], self.fitted.outlets[rows])
        z = np.where(lenders[0].lacking, np.nan, field.complete[rows])
        return positions, field.draws_at(positions, z), list(map(self.shares_at_gauge, rows))

    def _depart(
        self, lenders: Sequence[_Lender], priors: Sequence[Belief]
    ) -> dict[_Lender, Departure]:
        known, trust = self.at_gauges([lender.row for lender in lenders]), self.fitted.surface.trust
        found = {
            lender: Departure.of(own.belief, prior, trust(lender.row))
            for lender, own, prior in zip(lenders, known, priors, strict=True)
        }
        _remember(self._departures, found)
        return found

    def _lenders(self, sites: Sequence[Site], given: Floats) -> list[dict[Tie, _Lender]]:
        """For each site, the gauges on its river."""
        if not self.fitted.settings.local_evidence:
            return [{}] * len(sites)
        lacking = tuple(np.isnan(given).tolist())
        return [
            {tie: _Lender(tie.row, site.centroid is not None, lacking) for tie in ties}
            for site, ties in zip(sites, ties_of(self.fitted, sites), strict=True)
        ]

    def at_points(
        self, sites: Sequence[Site], positions: Floats, draws: Floats, shares: list[RegionShares]
    ) -> list[Known]:
        """For one batch."""
        lenders = self._lenders(sites, self.fitted.descriptors.given_in(draws[:1])[0])
        new = _recalled(self._departures, (one for own in lenders for one in own.values()))[1]
        # The gauges on the sites' rivers go along, so that each tile is visited only once.
        if along := new[:GAUGES_AT_ONCE]:
            places, sets, theirs = self._catchments(along)
            beliefs = self.regional(
                np.vstack([positions, places]), np.vstack([draws, sets]), shares + theirs
            )
            self._depart(along, beliefs[len(sites) :])
        else:
            beliefs = self.regional(positions, draws, shares)
        return self._updated(sites, positions, lenders, beliefs[: len(sites)], shares)

    def updated(
        self,
        sites: Sequence[Site],
        positions: Floats,
        given: Floats,
        beliefs: Sequence[Belief],
        shares: list[RegionShares],
    ) -> list[Known]:
        """From the regional `beliefs` of sites that lack the descriptors which `given` lacks."""
        return self._updated(sites, positions, self._lenders(sites, given), beliefs, shares)

    def _updated(
        self,
        sites: Sequence[Site],
        positions: Floats,
        lenders: Sequence[Mapping[Tie, _Lender]],
        beliefs: Sequence[Belief],
        shares: list[RegionShares],
    ) -> list[Known]:
        departures, new = _recalled(self._departures, (x for own in lenders for x in own.values()))
        for first in range(0, len(new), GAUGES_AT_ONCE):
            some = new[first : first + GAUGES_AT_ONCE]
            departures |= self._depart(some, self.regional(*self._catchments(some)))
        known = []
        for own, belief, regions in zip(lenders, beliefs, shares, strict=True):
            if ties := list(own):
                belief = with_ties(
                    self.fitted, belief, ties, [departures[own[tie]] for tie in ties]
                )
            known.append(Known(belief=belief, shares=regions, ties=ties))
        records = [site.record or self.fitted.record_of(site.gauge_id) for site in sites]
        return self.with_records(known, records, positions)
