"""What a fit wrote down: its gauges, regions and processes, and where they lie."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from riada.engine.copulas.copula import Copula
from riada.engine.margins.intervals import FlowIntervals
from riada.engine.margins.margin import Margin
from riada.engine.numerics.arrays import Floats, Ints
from riada.regional.estimates.contents import Contents
from riada.regional.estimates.parts import InParts
from riada.regional.gauges import VARIABLES, FloodRecord
from riada.regional.geography import Plane, positions_km, surface_km
from riada.regional.index_flood.descriptors import DescriptorField, Scale
from riada.regional.index_flood.surface import Surface
from riada.regional.index_flood.years import Years
from riada.regional.rivers import Rivers
from riada.regional.settings import AS_IN_0_1, Settings
from riada.results.base import Document
from riada.results.historic import interval_row

LEAST_REACH_KM = 100.0


def margin_from(described: Mapping[str, Any]) -> Margin:
    return Margin(
        described["family"],
        *described["parameters"].values(),
        zero_share=described.get("zero_share", 0),
    )


def copula_from(described: Mapping[str, Any]) -> Copula:
    return Copula(described["family"], *described["parameters"].values())


class Fitted:
    """Reads the document that `fit_network` writes, or its contents. Regions are numbered from 1.

    The floods of the gauges `left_out` have no say in any site's figures.
    """

    def __init__(self, document: Document | Contents, left_out: Collection[str] = ()) -> None:
        self.contents = document if isinstance(document, Contents) else Contents(document)
        # An estimate reads these and the `columns`, as the `document` may be far from loaded.
        self.sections = self.contents.sections
        self.settings = Settings.of(AS_IN_0_1 | self.sections["settings"])
        self.least_hm3_per_m3s: float = self.sections.get("least_hm3_per_m3s", 0.0)
        self.gauges: Sequence[Document] = self.sections["gauges"]
        self.regions, self.row_of = self.contents.regions, self.contents.row_of
        # A fit leaves this to be worked out, and so did the stored models of 0.1.0.
        for region in () if isinstance(self.contents, InParts) else self.regions.values():
            region["heterogeneous_in"] = self.settings.failed_tests(region["tests"])
        self.gauge_ids: list[str] = self.contents.summary["gauge_ids"]
        self.columns = columns = self.contents.columns
        self.lon, self.lat, self.areas_km2 = columns.lon, columns.lat, columns.areas_km2
        self.has_centroids = bool(columns.has_centroid.any())
        self.neighbour_distances_km = columns.neighbour_km
        self.plane = Plane(**self.sections["plane"])
        self.scales = [Scale(**scale) for scale in self.sections["scales"]]
        self.positions_km = positions_km(self.lon, self.lat)
        self.left_out_rows = sorted(self.row_of[name] for name in left_out)
        self._local: Mapping[str, Any] = self.sections.get("local", {})
        self._years: dict[str, Years] = {}

    @property
    def document(self) -> Document:
        """All of the model, as JSON."""
        return self.contents.document

    @cached_property
    def links(self) -> Mapping[str, str]:
        """Each gauge's next one down, which need not be in the model."""
        return self._local.get("links", {})  # type: ignore[no-any-return]

    def centroid_of(self, gauge_id: str) -> tuple[float, float] | None:
        row, columns = self.row_of.get(gauge_id), self.columns
        if row is None or not columns.has_centroid[row]:
            return None
        return float(columns.centre_lon[row]), float(columns.centre_lat[row])

    @cached_property
    def centres_km(self) -> Floats:
        return positions_km(self.columns.centre_lon, self.columns.centre_lat)

    @cached_property
    def outlets(self) -> Floats:
        """The gauges' own places, in the unit of `descriptors.positions`."""
        return self.positions_km / self.descriptors.extent_km

    @cached_property
    def rivers(self) -> Rivers:
        return Rivers(self.columns.below, self.columns.river_places)

    @cached_property
    def links_up(self) -> dict[str, list[str]]:
        above: dict[str, list[str]] = {}
        for name, below in self.links.items():
            above.setdefault(below, []).append(name)
        return above

    def knows(self, gauge_id: str) -> bool:
        """Whether the fit was given this gauge, be it fitted or not."""
        return gauge_id in self.row_of or gauge_id in self.sections["notes"]

    def record_of(self, gauge_id: str | None) -> FloodRecord | None:
        """Of any gauge that had floods at the fit, however few, unless it was excluded."""
        if not (stored := dict((gauge_id and self.contents.record(gauge_id)) or ())):
            return None
        history = FlowIntervals.of_rows(map(interval_row, stored.pop("history", ())))
        return FloodRecord(
            **{k: np.array(v, dtype=float) for k, v in stored.items()}, history=history
        )

    def years(self, variable: str) -> Years | None:
        """None if the model has no floods of that variable, year by year."""
        if variable not in self._years and variable in self._local.get("years", ()):
            rows = np.flatnonzero(self.columns.has_floods[:, VARIABLES.index(variable)])

            def floods_of(row: int) -> tuple[Ints, Floats]:
                own = self.contents.record(self.gauge_ids[row]) or {}
                return np.array(own["years"], dtype=np.int64), np.array(own[variable], dtype=float)

            self._years[variable] = Years(
                self.descriptors.positions,
                self.columns.calendar,
                np.setdiff1d(rows, self.left_out_rows, assume_unique=True),
                floods_of,
                self._local["years"][variable],
            )
        return self._years.get(variable)

    @cached_property
    def descriptors(self) -> DescriptorField:
        return self._field_at(self.columns.centre_lon, self.columns.centre_lat)

    @cached_property
    def descriptors_by_outlet(self) -> DescriptorField:
        """The same field, with each gauge at its own place and not at its catchment's centre."""
        return self._field_at(self.lon, self.lat, self.descriptors.extent_km)

    def _field_at(
        self, lon: Floats, lat: Floats, extent_km: float | None = None
    ) -> DescriptorField:
        return DescriptorField(
            self.scales,
            lon,
            lat,
            self.columns.descriptors,
            self.settings.neighbourhood,
            self.sections["descriptor_field"],
            extent_km,
        )

    @cached_property
    def surface(self) -> Surface:
        figures, storms = self.columns.figures, self.sections["storms"]
        if self.left_out_rows:
            figures = figures.copy()
            figures[self.left_out_rows] = np.nan
        return Surface(
            self.descriptors,
            self.columns.regions,
            figures,
            self.columns.variances,
            self.columns.years,
            (storms[0], storms[1]),
            self.settings,
            self.sections["surface"],
            self.rivers,
        )

    @property
    def fitted_by_0_1(self) -> bool:
        """Such a model keeps the figures of riada 0.1.0, in the studies that rest on it too."""
        return "borders" not in self.sections["settings"]

    @property
    def variables(self) -> list[str]:
        """Of "peak" and "volume", those that some region has a growth curve of."""
        return [v for v in VARIABLES if any(region[v] for region in self.regions.values())]

    def regional_curves(self, variable: str) -> dict[int, Margin]:
        """The growth curve of each region that has one."""
        return {k: margin_from(r[variable]) for k, r in self.regions.items() if r[variable]}

    def distances_km(self, lon: float, lat: float, rows: Any = slice(None)) -> Floats:
        gaps = self.positions_km[rows] - positions_km([lon], [lat])
        return surface_km(np.sqrt((gaps * gaps).sum(axis=1)))

    def nearest_km(self, lon: float, lat: float) -> float:
        """The distance to the nearest gauge."""
        point = positions_km([lon], [lat])[0]
        gap = self.positions_km[(self.positions_km @ point).argmax()] - point
        return float(surface_km(np.sqrt(gap @ gap)))

    @cached_property
    def reach_km(self) -> float:
        """Twice the distance from the loneliest gauge to its neighbour, and 100 km at least."""
        return max(2 * float(self.neighbour_distances_km.max()), LEAST_REACH_KM)

    @cached_property
    def remote_km(self) -> float:
        """Further than 95% of the gauges are from their neighbours."""
        return float(np.quantile(self.neighbour_distances_km, 0.95))

    @cached_property
    def n_years(self) -> Ints:
        return np.asarray(self.columns.years.sum(axis=1))

    @cached_property
    def station_years(self) -> Callable[[int], int]:
        """Of the gauges in a region's growth curve."""

        def of_region(number: int) -> int:
            rows = [self.row_of[name] for name in self.regions[number]["gauge_ids"]]
            return int(self.n_years[rows].sum())

        return cache(of_region)

    @cached_property
    def _plane_tree(self) -> Any:
        return KDTree(self.plane.project(self.lon, self.lat))

    def nearest_region(self, lon: float, lat: float) -> int:
        nearest = self._plane_tree.query(self.plane.project([lon], [lat])[0])[1]
        return int(self.columns.regions[nearest])

    def gauges_by_tile(self) -> list[Ints]:
        """The rows of all the gauges, in the groups that are quickest to estimate together."""
        return self.descriptors.tiling.members
