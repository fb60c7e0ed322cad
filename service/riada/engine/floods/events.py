"""Annual floods from a record of flows."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from riada.engine.floods import baseflow
from riada.engine.floods.extraction import ENDS_HIGH, Extraction, Flood, high_endings
from riada.engine.floods.flows import (
    DAY_S,
    FlowSeries,
    fuller_factor,
    starts_of_years,
    year_of,
)
from riada.engine.floods.given_flows import sound_records
from riada.engine.floods.melt import melt_bounds
from riada.engine.floods.regime import suited_rules
from riada.engine.floods.rules import EventRules
from riada.engine.numerics.arrays import Floats, Ints
from riada.errors import InputError
from riada.results.units import HM3_PER_M3S_DAY

# A flood cut off while its flow is above this share of the peak has no volume worth the name.
_MOST_FLOW_AT_CUT = 0.25
# Readings are missing where a step is over both three hours and four usual steps.
_LEAST_GAP_DAYS, _GAP_STEPS = 0.125, 4
# A daily mean cannot exceed its day's peak, rounding aside.
MOST_MEAN_TO_PEAK = 1.05
_NOTHING = np.empty(0)


def _excess_m3s_days(days: Floats, excess: Floats) -> tuple[float, float]:
    """The area and the time above zero of a line through the points."""
    a, b, span = excess[:-1], excess[1:], np.diff(days)
    high, low = np.maximum(a, b), np.minimum(a, b)
    above = np.where(low >= 0, high > 0, np.maximum(high, 0) / np.where(high > low, high - low, 1))
    return float((above * span * (high + np.maximum(low, 0)) / 2).sum()), float(above @ span)


class Separation:
    """A record with its baseflow, from which floods are cut.

    With `figures_only`, the floods come with no times and no baseflow, which is quicker.
    """

    _figures_only = False

    def __init__(
        self, series: FlowSeries, rules: EventRules, *, figures_only: bool = False
    ) -> None:
        self._figures_only = figures_only
        self.series, self.rules = series, suited_rules([series], rules)[0]
        self.days = series.seconds / DAY_S
        # A tidal river can run backwards.
        self.flow = np.maximum(series.flow_m3s, 0)
        self.base = baseflow.lyne_hollick(
            self.days, self.flow, rules.filter_parameter, rules.filter_passes
        )

    @cached_property
    def _local_seconds(self) -> Any:
        # A clock that goes back an hour must not unsort the record.
        local = self.series.local_seconds
        return local if self.series.daily else np.maximum.accumulate(local)

    @cached_property
    def days_covered(self) -> Ints:
        local: Ints = self._local_seconds
        return local if self.series.daily else np.unique(local // DAY_S) * DAY_S

    def annual(
        self,
        years: Collection[int] | None = None,
        area_km2: float | None = None,
        other_days: Ints | None = None,
    ) -> Extraction:
        """A season belongs to the water year that holds its middle.

        `other_days`, as their starts in seconds, are covered by the gauge's other kind of flows.
        """
        rules, local = self.rules, self._local_seconds
        first, last = (year_of(local[k], rules.water_year_start) for k in (0, -1))
        spanned, half = range(first - 1, last + 2), rules.season_months // 2
        middle = (rules.season[0] + half - 1) % 12 + 1
        start_month = middle - half - 12 * (1 < rules.water_year_start <= middle)
        edges = [
            starts_of_years(spanned.start, spanned.stop, start_month + k)
            for k in (0, rules.season_months)
        ]
        lows, highs = (local.searchsorted(edge).tolist() for edge in edges)
        days = (
            self.days_covered if other_days is None else np.union1d(self.days_covered, other_days)
        )
        counts = (days.searchsorted(edges[1]) - days.searchsorted(edges[0])).tolist()
        peaks, left_out, least_days = {}, {}, rules.least_days
        for year, low, high, covered in zip(spanned, lows, highs, counts, strict=True):
            if low == high or (years is not None and year not in years):
                continue
            if covered < least_days:
                left_out[year] = covered
            else:
                peaks[year] = low + int(self.flow[low:high].argmax())
        floods = self._floods(list(peaks), list(peaks.values()))
        if self.series.daily and rules.to_instantaneous != "none":
            floods = [self._converted(flood, peaks[flood.year], area_km2) for flood in floods]
        return Extraction(floods, left_out)

    def around(self, year: int, date: str) -> Flood | None:
        """The flood that was under way on a day; None if the record lacks the day."""
        start = int(np.datetime64(date, "s").astype(np.int64))
        low, day, next_day, high = np.searchsorted(
            self._local_seconds, start + DAY_S * np.arange(-1, 3)
        )
        if day == next_day:
            return None
        # A peak late in the evening raises the next day's mean most.
        peak = int(low + self.flow[low:high].argmax())
        for step in (-1, 1):
            while (
                0 <= peak + step < self.flow.size
                and self.flow[peak + step] > self.flow[peak]
                and abs(self.days[peak + step] - self.days[day]) <= baseflow.LONGEST_BRIDGE_DAYS
            ):
                peak += step
        return self._floods([year], [peak])[0]

    def _converted(self, flood: Flood, peak: int, area_km2: float | None) -> Flood:
        method = self.rules.to_instantaneous
        if method == "fuller" and area_km2:
            peak_m3s = flood.peak_m3s * fuller_factor(area_km2)
        elif (
            method == "sangal"
            and 0 < peak < self.flow.size - 1
            and self.days[peak + 1] - self.days[peak - 1] == 2
        ):
            sides = float(self.flow[peak - 1] + self.flow[peak + 1])
            peak_m3s = max((4 * flood.peak_m3s - sides) / 2, flood.peak_m3s)
        else:
            return replace(flood, flags=(*flood.flags, "not_converted"))
        return replace(
            flood, peak_m3s=peak_m3s, peak_kind="instantaneous", flags=(*flood.flags, method)
        )

    def _floods(self, years: Sequence[int], peaks: Sequence[int]) -> list[Flood]:
        finder = baseflow.FloodFinder(self.days, self.flow, self.base, self.rules)

        def bounds(peak: int) -> baseflow.Bounds:
            if self.rules.volume == "threshold":
                return finder.above_threshold(peak)
            if self.rules.bounds == "cumulative":
                return baseflow.cumulative_bounds(self.days, self.flow, peak)
            wave = self.rules.cuts_melt and melt_bounds(self.days, self.flow, peak)
            return wave or finder.direct_run(peak)

        return [self._flood(y, peak, bounds(peak)) for y, peak in zip(years, peaks, strict=True)]

    def _measure(
        self, days: Floats, flow: Floats, base: Floats, peak_m3s: float
    ) -> tuple[float, float]:
        """The volume in m³/s × days, and the duration. A daily mean stands for its whole day."""
        volume = self.rules.volume
        level = self.rules.threshold * peak_m3s * (volume == "threshold")
        excess = flow - base if volume == "direct" else flow - level if level else flow
        span = days.item(-1) - days.item(0)
        if not self.series.daily:
            area, time_above = _excess_m3s_days(days, excess)
            return area, time_above if volume == "threshold" else span
        if span >= days.size:
            excess = np.interp(days[0] + np.arange(span + 1), days, excess)
        if volume == "threshold":
            return float(excess[excess > 0].sum()), float((excess > 0).sum())
        return float(np.add.reduce(excess)), span + 1

    @cached_property
    def _has_every_day(self) -> bool:
        return self.series.daily and self.days.item(-1) - self.days.item(0) < self.days.size

    def _has_gap(self, first: int, last: int, peak: int) -> bool:
        # Also just outside a flood that ends at its peak: the real peak may lie in the gap.
        days = self.days[min(first, max(peak - 1, 0)) : max(last, peak + 1) + 1]
        if self.series.daily or days.size < 2:
            return bool(days.item(-1) - days.item(0) >= days.size)
        steps = np.diff(days)
        return bool(steps.max() > min(max(_LEAST_GAP_DAYS, _GAP_STEPS * np.median(steps)), 1))

    def _flood(self, year: int, peak: int, bounds: baseflow.Bounds) -> Flood:
        (first, last, why_first, why_last), series = bounds, self.series
        rows = slice(first, last + 1)
        days, flow, base = self.days[rows], self.flow[rows], self.base[rows]
        peak_m3s, last_m3s = self.flow.item(peak), flow.item(-1)
        area, duration = self._measure(days, flow, base, peak_m3s) if peak_m3s else (0.0, 0.0)
        cuts = [flow.item(0)] * (why_first == baseflow.NO_DATA)
        cuts += [last_m3s] * (why_last == baseflow.NO_DATA)
        known = not cuts or max(cuts) <= _MOST_FLOW_AT_CUT * peak_m3s
        flags = [code] if (code := series.flags[peak]) else []
        if peak_m3s and not self._has_every_day and self._has_gap(first, last, peak):
            flags.append("gap")
        if peak_m3s and cuts:
            flags.append("incomplete")
        if peak_m3s and baseflow.HIGHER_FLOW in (why_first, why_last):
            flags.append("part_of_larger_flood")
        if known and last_m3s > peak_m3s / 2 and self.rules.volume != "threshold":
            flags.append(ENDS_HIGH)
        if self._figures_only:
            time_h = base = _NOTHING
        else:
            time_h = (series.seconds[rows] - series.seconds[first]) / 3600
            flow, base = flow.copy(), base.copy()
        return Flood(
            year=year,
            date=series.stamp(peak)[:10],
            peak_m3s=peak_m3s,
            volume_hm3=area * HM3_PER_M3S_DAY if known else None,
            duration_days=duration if known else None,
            peak_kind="daily_mean" if series.daily else "instantaneous",
            volume_kind=self.rules.volume,
            flags=tuple(flags),
            start=series.stamp(first),
            end=series.stamp(last),
            time_h=time_h,
            flow_m3s=flow,
            baseflow_m3s=base,
        )


def annual_floods(
    separations: Sequence[Separation], years: Collection[int] | None, area_km2: float | None
) -> Extraction:
    """From a gauge's readings where they cover the year, and else from its daily means.

    A recorder often fails in the very flood, and the agency then estimates only the daily mean.
    """
    floods: dict[int, Flood] = {}
    left_out: dict[int, int] = {}

    def take(found: Extraction) -> None:
        left_out.update({y: max(days, left_out.get(y, 0)) for y, days in found.left_out.items()})
        for flood in found.floods:
            daily = floods.get(flood.year)
            if daily and daily.flow_m3s.max() > MOST_MEAN_TO_PEAK * flood.peak_m3s:
                floods[flood.year] = replace(daily, flags=(*daily.flags, "missed_by_readings"))
            else:
                floods[flood.year] = flood

    kinds = sorted(separations, key=lambda one: not one.series.daily)
    for separation in kinds:
        take(separation.annual(years, area_km2))
    # The year in which a recorder was put in is covered only by the two kinds together.
    if kinds[1:] and (short := left_out.keys() - floods.keys()):
        for separation, other in zip(kinds, kinds[::-1], strict=True):
            take(separation.annual(short, area_km2, other.days_covered))
    return Extraction(
        [floods[year] for year in sorted(floods)],
        {year: left_out[year] for year in sorted(left_out.keys() - floods.keys())},
    )


def extract_floods(
    times: ArrayLike,
    flow_m3s: ArrayLike | None = None,
    *,
    area_km2: float | None = None,
    daily: bool | None = None,
    **rules: Any,
) -> Extraction:
    """Cut each year's flood, with its peak, volume and hydrograph, from a record of flows.

    Parameters
    ----------
    times : array_like
        Dates for daily means, or datetimes for instantaneous readings, in any order. A pandas
        Series of flows that is indexed by time may be given alone. Times with a zone fall in days
        and years by their own clock, and a mean stamped 24:00 is of the day that it ends.
    flow_m3s : array_like
        The flow at each time, in m³/s. NaN is missing.
    area_km2 : float, optional
        The catchment's area, which Fuller's formula needs.
    daily : bool, optional
        Whether the flows are daily means. By default those that come one a day at one hour are,
        also in a record that has readings in other years.
    **rules
        Any of the parameters of `EventRules`.

    Returns
    -------
    Extraction
        Its `floods`, the years `left_out` for want of flows, and `warnings`, which name flows
        that look wrong, and say if the river was taken for one of melt. It has
        `to_frame()` and `plot()`.

    References
    ----------
    Lyne and Hollick (1979); Cunnane (1979).

    Examples
    --------
    >>> import riada
    >>> import numpy as np
    >>> days, made_up = np.arange("2000-10", "2001-10", dtype="datetime64[D]"), np.full(365, 5.0)
    >>> made_up[100:104] = 40, 90, 30, 10
    >>> found = riada.extract_floods(days, made_up)
    >>> found
    <Extraction: 1 flood, 2001-2001; the largest is 90.0 m³/s, on 2001-01-10>
    >>> round(found.floods[0].volume_hm3, 1)
    15.1
    """
    if flow_m3s is None:
        if callable(index := getattr(times, "index", None)) or index is None:
            raise InputError("give times and flows, or a pandas Series of flows indexed by time")
        times, flow_m3s = index, times
    asked, (records, inferred) = EventRules(**rules), sound_records(times, flow_m3s, daily)
    if not records:
        return Extraction([], {}, inferred)
    chosen, notices = suited_rules(records, asked)
    found = annual_floods([Separation(series, chosen) for series in records], None, area_km2)
    return replace(found, warnings=inferred + notices + high_endings(found.floods))
