"""A fitted regional model: a JSON document, and the laws of sites that follow from it."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, lru_cache

from riada.engine.numerics.arrays import Floats
from riada.regional.estimates.evidence import Known
from riada.regional.estimates.fitted import Fitted
from riada.regional.estimates.predictive import SiteLaw
from riada.regional.estimates.process_laws import ProcessLaws
from riada.regional.estimates.question import Site
from riada.regional.estimates.thesis_laws import ThesisLaws
from riada.regional.gauges import FloodRecord
from riada.results.shown import counted

_REDUCED_MODELS_IN_MEMORY = 2


class Model(Fitted):
    """What `fit_network` gives. `document` is all of it as JSON."""

    def __repr__(self) -> str:
        return (
            f"<Model: {counted(len(self.gauges), 'gauge')} in "
            f"{counted(len(self.regions), 'region')}; {self.settings.preset} preset>"
        )

    @cached_property
    def _laws(self) -> ProcessLaws | ThesisLaws:
        return ThesisLaws(self) if self.settings.thesis else ProcessLaws(self)

    @cached_property
    def _reduced(self) -> Callable[[frozenset[str]], "Model"]:
        @lru_cache(_REDUCED_MODELS_IN_MEMORY)
        def reduced(gauge_ids: frozenset[str]) -> Model:
            model = Model(self.contents, gauge_ids)
            model.descriptors = self.descriptors
            return model

        return reduced

    @cached_property
    def _by_outlet(self) -> "Model":
        model = Model(self.contents, [self.gauge_ids[row] for row in self.left_out_rows])
        model.descriptors = self.descriptors_by_outlet
        model.process_laws.evidence.at_gauges = self.process_laws.evidence.at_gauges
        return model

    def for_site(self, site: Site) -> "Model":
        """The same fit, as a site is to see it.

        The floods of the donors that it leaves out have no say. If its centre is not known, its
        outlet is set against the gauges' outlets: in the mountains, their centres are far wetter.
        """
        model = self._reduced(frozenset(site.without_donors)) if site.without_donors else self
        return model if self.is_centred(site) else model._by_outlet

    def is_centred(self, site: Site) -> bool:
        """Whether the site's centre is known, as far as the gauges' are."""
        return bool(site.centroid or site.gauge_id in self.row_of or not self.has_centroids)

    def laws_at(
        self, positions: Floats, draws: Floats, regions: Sequence[int]
    ) -> Iterator[SiteLaw]:
        """From the region alone. For one of `descriptors.batches`, with `descriptors.draws_at`."""
        return self._laws.at_points(positions, draws, regions)

    def known_at(
        self, sites: Sequence[Site], positions: Floats, draws: Floats, regions: Sequence[int]
    ) -> list[Known]:
        """What `laws_of` makes its laws from. The thesis preset has no such step."""
        assert isinstance(self._laws, ProcessLaws)
        return self._laws.known_at(sites, positions, draws, regions)

    @property
    def process_laws(self) -> ProcessLaws:
        """The steps of `laws_of`, one by one. The thesis preset has none."""
        assert isinstance(self._laws, ProcessLaws)
        return self._laws

    def laws_of(
        self, sites: Sequence[Site], positions: Floats, draws: Floats, regions: Sequence[int]
    ) -> Iterator[SiteLaw]:
        """As `laws_at`, with all that is known of each site. `positions_of` gives the positions."""
        if isinstance(self._laws, ThesisLaws):
            return self.laws_at(positions, draws, regions)
        return map(self._laws.law, self.known_at(sites, positions, draws, regions))

    def law_with_record(self, known: Known, record: FloodRecord, position: Floats) -> SiteLaw:
        """The law of a point of which `known` is known, once it is given a record too."""
        assert isinstance(self._laws, ProcessLaws)
        return self._laws.law(
            self._laws.evidence.with_records([known], [record], position[None])[0]
        )

    def law_of(self, site: Site, region: int) -> SiteLaw:
        """At a gauge or a point, with all that is known of it."""
        field = (model := self.for_site(site)).descriptors
        if (row := self.row_of.get(site.gauge_id or "")) is not None:
            return model.law_at_gauge(row)
        position = self.positions_of([site])
        draws = field.draws_at(position, field.standardise([site.descriptors]))
        return next(model.laws_of([site], position, draws, [region]))

    def positions_of(self, sites: Sequence[Site]) -> Floats:
        """Of the catchments' centres, where the site and the gauges have them."""
        places = [(self.has_centroids and site.centroid) or (site.lon, site.lat) for site in sites]
        return self.descriptors.position([p[0] for p in places], [p[1] for p in places])

    def law_at_point(self, lon: float, lat: float, draws: Floats, region: int) -> SiteLaw:
        """From the region alone. `draws` comes from `descriptors.draws`."""
        return next(self.laws_at(self.descriptors.position(lon, lat), draws[None], [region]))

    def law_at_gauge(self, row: int) -> SiteLaw:
        """With the gauge's own record."""
        return self._laws.at_gauge(row)
