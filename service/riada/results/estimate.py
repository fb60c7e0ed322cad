"""An estimate from a regional model, at one site or at many."""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from riada.errors import InputError
from riada.results.base import KEYS, Document, Fields
from riada.results.catchment import Catchment
from riada.results.drawing import LABELS, draw_map, draw_quantiles, points_of
from riada.results.historic import KnownYears
from riada.results.hydrograph import DesignHydrograph
from riada.results.parts import (
    Curve,
    Interval,
    Law,
    Position,
    Quantile,
    ResultNotice,
    design_row,
    period_label,
    warning_fields,
)
from riada.results.shown import Drawn, Result, Results, axes_or_new, counted, figure, spread

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Descriptor(Fields):
    """One descriptor of a site's catchment."""

    value: float | None
    """In the unit that ends its name."""
    source: str
    """user, gauge, dem, raster, polygon, or inferred from the gauges around."""
    raster: str | None = None
    """The name of the raster that gave it."""
    checksum: str | None = None
    """The start of that raster's checksum."""


class EstimatedSite(Fields, title="Site"):
    """The place of an estimate."""

    site_id: str | None
    """The id that it was given, or the gauge's."""
    lon: float | None
    """Degrees east, in WGS 84."""
    lat: float | None
    """Degrees north."""
    descriptors: dict[str, Descriptor]
    """By name."""
    centroid: Position | None = None
    """The catchment's centre; null if it is not known."""
    downstream_id: str | None = None
    """The next gauge down the river, as given or as the catchments show it."""
    upstream_ids: list[str] | None = None
    """The next gauges up the river and its branches; null if that is not known."""
    catchment: Catchment | None = None
    """Null if there is neither a polygon nor a DEM."""


class SiteRegion(Fields):
    """The region that a site lies in. All is null for a site of a list that was refused."""

    id: int | None
    """Its number in the model."""
    name: str | None
    """Its name, if the regions were given."""
    h: float | None
    """The heterogeneity measure H of its deciding test."""
    homogeneous: bool | None
    """Whether every test's H is under the limit; in a model of 0.1.0, the deciding test's."""
    heterogeneous_in: list[str] | None
    """The tests whose H reaches the limit, of peak, volume and joint."""


class IndexFlood(Fields):
    """The mean annual flood."""

    peak_m3s: Interval
    """Its peak, in m³/s."""
    volume_hm3: Interval
    """Its volume, in hm³."""


class Growth(Fields):
    """The site's own laws, of floods over their mean."""

    peak: Law | None
    """The growth curve of the peak."""
    volume: Law | None
    """The growth curve of the volume."""
    copula: Law | None
    """The dependence between them. Near a border the curves blend in the next regions' too."""
    least_hm3_per_m3s: float
    """The least volume for each m³/s of the peak: 0.0864 with daily-mean peaks, or else 0."""


class JointCurves(Curve):
    """The curve of the median estimate, and the one that allows for its error."""

    expected: Curve
    """The curve that is passed with a chance of 1/T a year."""


class Joint(Fields):
    """The three kinds of joint return period."""

    or_: JointCurves
    """The peak or the volume is exceeded."""
    and_: JointCurves
    """Both are exceeded."""
    kendall: JointCurves
    """A flood lies beyond the curve."""


class ReturnPeriodRow(Fields):
    """The floods of one return period."""

    return_period: float
    """In years."""
    peak_m3s: Quantile
    """The peak, in m³/s."""
    volume_hm3: Quantile
    """The volume, in hm³."""
    joint: Joint | None
    """Null if the curves were not asked for."""


class Donor(Fields):
    """A gauge that an estimate leans on."""

    gauge_id: str
    """The gauge."""
    distance_km: float
    """From the site, in km."""
    weight: float
    """Its share among the donors listed."""
    area_km2: float
    """Its catchment's area, in km²."""
    n_years: int
    """The length of its record."""
    mean_peak_m3s: float
    """The mean of its annual peaks, in m³/s."""
    residual: float
    """ln of its mean peak over what the other gauges imply; or, in the thesis, the regression."""
    relation: str
    """To the site: own (at the same spot), upstream, downstream, or nearby on another river."""
    relation_inferred: bool
    """Whether it is taken to be on the site's river from its place and area alone."""


class SeenFlood(Fields):
    """One year's flood at the site."""

    year: int | None
    """The water year; null if the record names none."""
    peak_m3s: float
    """In m³/s."""
    volume_hm3: float | None
    """In hm³."""


class MoreYears(Fields):
    """The interval of the mean flood after more gauging, if its value were to stay."""

    years: int
    """How many years more."""
    lower: float
    """Its lower limit."""
    upper: float
    """Its upper limit."""
    narrower_by: float
    """The share of the interval's width, in logarithms, that those years would take off."""
    narrower_by_at_100: float
    """About the same for the 100-year flood, whose growth curve a few years hardly settle."""


class RecordWeight(Fields):
    """What the site's own peaks, or its volumes, did to the mean flood."""

    n_years: int
    """How many there are."""
    mean: float
    """Their mean."""
    corrected_mean: float
    """What it would have been in average years, going by the same years at the gauges around."""
    weight: float
    """The record's share in the mean flood, from 0 to 1. The other gauges have the rest."""
    without_record: Interval
    """The mean flood that the other gauges imply."""
    more_years: list[MoreYears]
    """What one and five more years of gauging would bring."""


class OwnRecord(Fields):
    """The floods that were seen at the site, and how much they weighed."""

    floods: list[SeenFlood]
    """Those that were used."""
    history: list[KnownYears] | None = None
    """Its historic and censored years, if it has any."""
    peak_m3s: RecordWeight | None
    """Of the peaks, in m³/s."""
    volume_hm3: RecordWeight | None
    """Of the volumes, in hm³; null if the record or the model has none."""


class Estimate(Result):
    """Peak and volume quantiles at one site: the JSON of `riada estimate`.

    Its frame has a row for each return period, and its plot is the peak's frequency curve. The
    versions and the kinds are absent where the model is not from a store.
    """

    site: EstimatedSite
    """The place and its descriptors."""
    data_version: int | None = None
    """The data that the model was fitted on."""
    model_version: int | None = None
    """The model."""
    peak_kind: str | None = None
    """What the gauges' peaks are: instantaneous, daily_mean, unstated or mixed."""
    volume_kind: str | None = None
    """What their volumes are: total, direct, threshold, unstated or mixed."""
    region: SiteRegion
    """The site's region."""
    index_flood: IndexFlood
    """The mean annual flood."""
    kendall_tau: Interval
    """The rank correlation of peak and volume."""
    growth: Growth
    """The laws behind each quantile's `value`."""
    level: float
    """The probability that an interval holds, such as 0.9."""
    quantiles: list[ReturnPeriodRow]
    """A row for each return period."""
    donors: list[Donor]
    """The ten gauges that weigh most."""
    donors_left_out: list[str]
    """The gauges that the user left out of this estimate."""
    record: OwnRecord | None = None
    """The site's own floods, if it has any. A model of riada 0.1.0 does not list a gauge's."""
    warnings: list[ResultNotice]
    """What to beware of."""
    hydrograph: DesignHydrograph | None = None
    """The design hydrograph, if one was asked for."""

    def _headline(self) -> str:
        site, row = self.site, design_row(self.quantiles)
        name = f"{site.site_id}, " if site.site_id else ""
        place = f"{name}lon {site.lon}, lat {site.lat}"
        if (peak := row.peak_m3s).value is None:
            return f"{place}, not estimated"
        return (
            f"{place}, {figure(site.descriptors['area_km2'].value)} km²; "
            f"{row.return_period:g}-year peak {figure(peak.value)} m³/s "
            f"({figure(peak.lower)} to {figure(peak.upper)}), expected {figure(peak.expected)}"
        )

    def _rows(self) -> Sequence[Document]:
        rows = []
        for row in self.quantiles:
            columns = {"return_period": row.return_period}
            for key in KEYS.values():
                columns |= spread(key, row[key])
            for kind, joint in (row.joint or {}).items():
                for end, curve in (("", joint), ("_expected", joint["expected"])):
                    event = curve["design_event"]
                    columns |= {f"{key}_{kind}{end}": value for key, value in event.items()}
            rows.append(columns)
        return rows

    def as_row(self) -> Document:
        """All but the descriptors as one row, with columns such as peak_m3s_100_upper."""
        site, region = self["site"], self["region"]
        row = {key: site[key] for key in ("site_id", "lon", "lat")} | warning_fields(self)
        row |= {"region_id": region["id"], "h": region["h"], "homogeneous": region["homogeneous"]}
        row["heterogeneous_in"] = ", ".join(region.get("heterogeneous_in") or ())
        row["complete"] = site.get("catchment") and site["catchment"]["complete"]
        row |= {
            key: self.get(key)
            for key in ("data_version", "model_version", "peak_kind", "volume_kind", "level")
        }
        for key in KEYS.values():
            row |= spread(f"mean_{key}", self["index_flood"][key])
        row |= spread("kendall_tau", self["kendall_tau"])
        for quantile in self["quantiles"]:
            for key in KEYS.values():
                name = f"{key}_{period_label(quantile['return_period'])}"
                row |= spread(name, quantile[key])
                for kind, joint in (quantile["joint"] or {}).items():
                    row[f"{name}_{kind}"] = joint["design_event"][key]
        return row

    def plot(self, ax: Any = None, variable: str = "peak") -> "Axes":
        """Draw the frequency curve of the "peak" or the "volume", and return the axes."""
        if variable not in KEYS:
            raise InputError(f"unknown variable {variable!r}; choose from {', '.join(KEYS)}")
        axes = axes_or_new(ax)
        draw_quantiles(axes, self.quantiles, KEYS[variable], self.level)
        axes.set(ylabel=LABELS[variable], ylim=(0, None))
        axes.legend(loc="upper left")
        return axes


class Estimates(Drawn, Results[Estimate]):
    """An estimate for each site of a list: the JSON of `riada estimate --sites`.

    Its frame has a row for each site, as `--out` writes it. Its plot is a map of the peak.
    """

    def _headline(self) -> str:
        refused = sum(one.region.id is None for one in self)
        return counted(len(self), "site") + (f", {refused:,} not estimated" if refused else "")

    def _warnings(self) -> Sequence[Document]:
        counts = Counter(code for one in self for code in {w["code"] for w in one["warnings"]})
        first = {w["code"]: w["message"] for one in reversed(self) for w in one["warnings"]}
        return [
            {"code": code, "message": f"at {counted(count, 'site')}, such as: {first[code]}"}
            for code, count in sorted(counts.items())
        ]

    def _rows(self) -> Sequence[Document]:
        rows = [one.as_row() for one in self]
        for row, one in zip(rows, self, strict=True):
            for name, given in one["site"]["descriptors"].items():
                label = f"descriptor_{name}" if name in (*row, "geometry") else name
                row |= {label: given["value"], f"{label}_source": given["source"]}
        return rows

    def _shown_rows(self, most: int) -> Sequence[Document]:
        rows = []
        for one in self[:most]:
            chief = design_row(one.quantiles)
            row = {key: one.site[key] for key in ("site_id", "lon", "lat")}
            for key in KEYS.values():
                row |= spread(f"{key}_{period_label(chief.return_period)}", chief[key])
            rows.append(row)
        return rows

    def _shapes(self) -> Sequence[Any]:
        return points_of([one.site for one in self])

    def _draw(self, ax: Any) -> None:
        if not (known := [one for one in self if one.region.id is not None]):
            raise InputError("no site was estimated, so there is nothing to draw")
        period = design_row(known[0].quantiles).return_period
        draw_map(
            ax,
            self.to_frame(),
            column=f"peak_m3s_{period_label(period)}_expected",
            legend=True,
            legend_kwds={"label": f"expected {period:g}-year peak (m³/s)"},
            missing_kwds={"color": "0.7", "marker": "x"},
        )
