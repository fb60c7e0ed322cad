"""What a file holds, whatever its format: gauges, floods and flows."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from riada.engine.floods.clocks import Clocks, daily_rows, timed
from riada.engine.floods.flows import NO_ZONE, FlowSeries
from riada.engine.numerics.arrays import Floats
from riada.errors import Notice
from riada.formats import values
from riada.formats.clocks import zone_offsets_min
from riada.formats.columns import Unit
from riada.formats.frame import Frame
from riada.formats.options import ReadOptions
from riada.results.inspection import InspectedTable

# Well past the Amazon's, so that only a wrong unit or a stray code is refused.
LIMITS = {
    "area_km2": (1e-6, 1e7),
    "peak_m3s": (0, 1e7),
    "volume_hm3": (0, 1e8),
    "duration_days": (0, 1e5),
}
_LEAST_CODED = 5


@dataclass(frozen=True, slots=True)
class Record:
    """A row. `fields` has the columns that the file has, with None for a blank cell."""

    place: str
    fields: dict[str, Any]
    descriptors: dict[str, float | None] = field(default_factory=dict)
    peak_per_km2: bool = False
    # A by-product of the file, such as a location in its header: it only fills what is unknown.
    fills_gaps: bool = False

    def over(self, area_km2: float) -> "Record":
        fields = self.fields | {"peak_m3s": self.fields["peak_m3s"] * area_km2}
        return replace(self, fields=fields, peak_per_km2=False)


@dataclass(frozen=True, slots=True, kw_only=True)
class FlowPart:
    """One gauge's flows in one file, in file order. NaN is a value stated to be missing."""

    gauge_id: str | None
    series: FlowSeries
    label: str
    noun: str
    rows: NDArray[Any]
    per_km2: bool = False

    def place(self, row: int) -> str:
        return f"{self.label}, {self.noun} {self.rows[row]}"

    def where(self, keep: NDArray[np.bool_]) -> "FlowPart":
        return replace(self, series=self.series[keep], rows=self.rows[keep])

    def over(self, area_km2: float) -> "FlowPart":
        series = replace(self.series, flow_m3s=self.series.flow_m3s * area_km2)
        return replace(self, series=series, per_km2=False)


@dataclass(frozen=True, kw_only=True)
class ReservoirTable:
    """By rising stage. `unit_m` is the length of the unit in which the file gives its stages."""

    stage_m: Floats
    storage_hm3: Floats
    outflow_m3s: Floats | None
    unit_m: float
    notices: list[Notice]


@dataclass(frozen=True, kw_only=True)
class Specification:
    """How a .psf file asks that one gauge be fitted by Bulletin 17C."""

    skew: float | None = None
    skew_mse: float | None = None
    weighting: str | None = None
    low_outliers: str | float | None = None
    level: float | None = None
    urban_and_regulated: bool = False


@dataclass(kw_only=True)
class Content:
    """`kind` is daily, instantaneous, annual_peaks, peaks_over_threshold, sites or reservoir."""

    label: str
    options: ReadOptions
    format: str = ""
    kind: str = ""
    gauges: list[Record] = field(default_factory=list)
    floods: list[Record] = field(default_factory=list)
    flows: list[FlowPart] = field(default_factory=list)
    # Historic floods and thresholds, with the columns of `FlowIntervals`.
    intervals: list[Record] = field(default_factory=list)
    specifications: dict[str, Specification] = field(default_factory=dict)
    # Peaks that are not their year's largest, and gauges that the file names, with values or not.
    lesser_peaks: list[Record] = field(default_factory=list)
    named: dict[str | None, None] = field(default_factory=dict)
    # The gauges whose depths of runoff took the area given as an option.
    given_area: set[str | None] = field(default_factory=set)
    reservoir: ReservoirTable | None = None
    tables: list[InspectedTable] = field(default_factory=list)
    # Years, named after their start, whose peaks in other files the agency rejects.
    rejected_years: dict[str, set[int]] = field(default_factory=dict)
    passed_over: dict[str, None] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)

    def say(self, code: str, message: str) -> None:
        if (notice := Notice(code, f"{self.label}: {message}")) not in self.notices:
            self.notices.append(notice)

    def start_anew(self, notices: list[Notice]) -> None:
        """Forget what a reader found before it gave up."""
        vars(self).update(vars(Content(label=self.label, options=self.options, notices=notices)))

    def take_in(self, part: "Content") -> None:
        """What was read apart, such as one sheet of a workbook."""
        for name, own in vars(self).items():
            if isinstance(own, list):
                own += getattr(part, name)
            elif isinstance(own, dict | set):
                own |= getattr(part, name)
        self.format, self.kind = self.format or part.format, self.kind or part.kind

    def pass_over(self, what: str) -> None:
        """Of a series that is not read. A file that holds nothing else is refused."""
        self.passed_over[" ".join(what.split())[:80]] = None

    def attempt(self, place: str, read: Callable[..., Any], *arguments: Any) -> None:
        """Read one row; what is wrong with it is a problem, and the next row is still read."""
        try:
            read(*arguments)
        except ValueError as error:
            self.problems.append(f"{place}: {error}")

    def convert_depths(self, area_km2: float) -> None:
        self.given_area |= {part.gauge_id for part in self.flows if part.per_km2}
        self.given_area |= {r.fields["gauge_id"] for r in self.floods if r.peak_per_km2}
        self.flows = [part.over(area_km2) if part.per_km2 else part for part in self.flows]
        self.floods = [r.over(area_km2) if r.peak_per_km2 else r for r in self.floods]

    def add_gauge(
        self,
        place: str,
        gauge_id: str,
        *,
        name: str | None = None,
        lon: float | None = None,
        lat: float | None = None,
        fills_gaps: bool = True,
        descriptors: dict[str, float | None] | None = None,
    ) -> None:
        """From an agency's file, where a blank says nothing about what is stored."""
        fields: dict[str, Any] = {"gauge_id": gauge_id}
        known = {key: value for key, value in (descriptors or {}).items() if value is not None}
        if name and name.strip():
            fields["name"] = " ".join(name.split())
        if fills_gaps and not (abs(lon or 0) <= 180 and abs(lat or 0) <= 90):
            self.say(
                "place_ignored", f"lon {lon} and lat {lat} lie off the globe, and are not read"
            )
            lon = lat = None
        if lon is not None and lat is not None:
            fields |= {"lon": lon, "lat": lat}
        least, most = LIMITS["area_km2"]
        if known.get("area_km2", 1) <= 0:
            del known["area_km2"]
        if not gauge_id:
            cause = "the gauge's id is missing"
        elif not (abs(lon or 0) <= 180 and abs(lat or 0) <= 90):
            cause = f"lon {lon} and lat {lat} lie off the globe"
        elif not least <= known.get("area_km2", 1) <= most:
            cause = f"an area of {known['area_km2']:g} km² is not possible"
        else:
            cause = values.why_no_text(gauge_id + fields.get("name", ""))
        if cause:
            self.problems.append(f"{place}: {cause}")
        else:
            self.named[gauge_id] = None
            self.gauges.append(Record(place, fields, {**known}, fills_gaps=fills_gaps))

    def add_flows(
        self,
        frame: Frame,
        gauges: int | str | None,
        clocks: Clocks,
        flow: Floats,
        unit: Unit,
        *,
        flags: int | None = None,
        daily: bool | None = None,
        missing: Sequence[float] = values.MISSING_FLOWS,
        backwards: bool = False,
        keep_missing: bool = True,
    ) -> None:
        """`gauges` is a column of the frame or one id. With `backwards`, a flow may be negative."""
        lowest, highest = (f.reduce(flow, initial=np.nan) for f in (np.fmin, np.fmax))
        missing = [*missing, *(lone_negative(flow, missing) if lowest < 0 else ())]
        if lowest <= max(missing) and (coded := np.isin(flow, missing)).any():
            count, example = np.count_nonzero(coded), flow[coded][0]
            self.say("missing_codes", f"{count} flows, such as {example:g}, are read as missing")
            flow[coded] = np.nan
        most = LIMITS["peak_m3s"][1] / unit.factor
        least = -most if backwards else 0
        if lowest < 0 or highest > most:
            wrong = (flow < least) | (flow > most)
            frame.complain(
                wrong, lambda k: f"the flow {flow[k]:g} is outside {least:g} to {most:g}"
            )
            if backwards and (flow[~wrong] < 0).any():
                self.say("negative_flows", "has negative flows, which are kept and add no volume")
        flow = flow if unit.factor == 1 else flow * unit.factor
        codes = np.array("", dtype=object) if flags is None else frame.texts(flags)
        codes = np.broadcast_to(codes, flow.shape)
        groups = _by_gauge(frame, gauges)
        good = ~frame.bad if keep_missing else ~frame.bad & ~np.isnan(flow)
        for gauge_id, rows in groups:
            self.named[gauge_id] = None
            if not good[rows].all():
                rows = np.arange(*rows.indices(len(frame))) if isinstance(rows, slice) else rows
                rows = rows[good[rows]]
            own = clocks.at(rows)
            for is_daily, kept in self._kinds(own, daily):
                times = own.at(kept) if is_daily else self._zoned(own.at(kept))
                part = FlowPart(
                    gauge_id=gauge_id,
                    series=timed(times, flow[rows][kept], codes[rows][kept], daily=is_daily),
                    label=frame.label,
                    noun=frame.noun,
                    rows=frame.rows[rows][kept],
                    per_km2=unit.per_km2,
                )
                self.flows.append(part)
                self.kind = self.kind or part.series.kind

    def _kinds(self, clocks: Clocks, daily: bool | None) -> list[tuple[bool, Any]]:
        """Whether they are daily means, and which rows, for each kind among one gauge's."""
        if not clocks.seconds.size:
            return []
        if daily is not None:
            return [(daily, slice(None))]
        means, inferred = daily_rows(clocks)
        if inferred:
            self.say(inferred.code, inferred.message)
        if means.all() or not means.any():
            return [(bool(means[0]), slice(None))]
        return [(True, means), (False, ~means)]

    def _zoned(self, clocks: Clocks) -> Clocks:
        if not (self.options.timezone and (bare := clocks.offset_min == NO_ZONE).any()):
            return clocks
        offsets = clocks.offset_min.copy()
        offsets[bare] = zone_offsets_min(clocks.seconds[bare], self.options.timezone)
        return clocks._replace(offset_min=offsets)


def lone_negative(flow: Floats, missing: Sequence[float]) -> list[float]:
    """A river that runs backwards does so at many rates. One rate, again and again, is a code."""
    negative = flow[flow < 0]
    negative = negative[~np.isin(negative, missing)]
    is_code = negative.size >= _LEAST_CODED and negative.min() == negative.max() <= -1
    return negative[:1].tolist() if is_code else []


def _by_gauge(frame: Frame, gauges: int | str | None) -> Iterable[tuple[str | None, Any]]:
    """Each gauge's rows; a slice where they lie together, which copies nothing."""
    if not isinstance(gauges, int):
        if gauges and (cause := values.why_no_text(gauges)):
            frame.complain(np.ones(len(frame), dtype=bool), lambda k: f"the gauge's id {cause}")
        return [(gauges or None, slice(None))]
    labels, codes = frame.labels(gauges, required=True)
    order = None if (codes[1:] >= codes[:-1]).all() else np.argsort(codes, kind="stable")
    ends = np.searchsorted(
        codes if order is None else codes[order], np.arange(len(labels) + 1, dtype=codes.dtype)
    )
    return [
        (label, slice(low, high) if order is None else order[low:high])
        for label, low, high in zip(labels, ends[:-1].tolist(), ends[1:].tolist(), strict=True)
        if label and low < high
    ]
