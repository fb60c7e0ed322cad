"""A batch's flows and floods, gauge by gauge. Only the years near a change are read again."""

from collections.abc import Collection, Mapping
from functools import cache
from typing import Any, NamedTuple

from riada.engine.floods.extraction import ends_high_notices
from riada.engine.floods.flows import NO_ZONE, FlowSeries, year_of
from riada.engine.floods.rules import EventRules
from riada.engine.numerics.progress import Progress
from riada.errors import Notice, name_some
from riada.formats.content import Record
from riada.formats.repeats import merge_flows
from riada.formats.values import date_of, water_year
from riada.results.batch import YearLeftOut
from riada.results.shown import counted
from riada.workflows.batches.batch import Batch
from riada.workflows.batches.batch_files import BatchFiles
from riada.workflows.batches.flood_changes import GaugeFloods, put_floods
from riada.workflows.batches.flow_changes import put_flows
from riada.workflows.batches.gauge_changes import Admitted
from riada.workflows.batches.gauge_rules import DEFAULT_MONTH, Regimes, StoredRules, overridden
from riada.workflows.batches.screening import planned
from riada.workflows.reading.flow_rows import KeptRules, series_of
from riada.workflows.reading.wrong_flows import ScreenedFlows
from riada_db import tables
from riada_db.acceptances import acceptances
from riada_db.versioned import Row, by_gauge

_GAUGES_AT_ONCE = 100
# A calendar year's flows can move the floods from one water year before to two after. Those rest
# on flows of two more years each way: a flood's longest limb, and the filter's warming up.
_FLOODS_BEFORE, _FLOODS_AFTER, _YEARS_READ = 1, 2, 4
_ALL_YEARS = range(-10, 10_010)
_WHOLE = _ALL_YEARS[0], _ALL_YEARS[-1]
# A gauge's stored flows, by kind and year.
Blocks = dict[str, dict[int, Row]]


class _Work(NamedTuple):
    """A gauge's new flows, its rules, whether its regime is to be told, and the years to read."""

    flows: list[FlowSeries]
    kept: KeptRules
    tells: bool
    span: tuple[int, int] | None


class _Stored(NamedTuple):
    """What was read of a gauge. `other_years` selects the floods that were not."""

    blocks: Blocks
    floods: Mapping[int, Row]
    withdrawn: Mapping[int, Row]
    other_years: Any


class SeriesChanges:
    def __init__(
        self,
        batch: Batch,
        files: BatchFiles,
        admitted: Admitted,
        overrides: Mapping[str, Any],
        cut_anew: Collection[str] = (),
    ) -> None:
        """The floods of the gauges in `cut_anew` are cut again, though their rules stay."""
        self.batch, self.files, self.admitted, self.overrides = batch, files, admitted, overrides
        self.rules = StoredRules(batch, admitted.agency)
        self.regimes = Regimes(self.rules)
        self.cut_anew, self.accepted = cut_anew, planned(batch).rows(acceptances, None)
        self.floodless: list[str] = []

    def plan(self, progress: Progress) -> None:
        names = list(self.admitted.areas_km2)
        for first in range(0, len(names), _GAUGES_AT_ONCE):
            some = names[first : first + _GAUGES_AT_ONCE]
            self._plan_some(some)
            progress("extracting floods", len(some) / len(names))
        self._sum_up()

    def _sum_up(self) -> None:
        batch = self.batch
        batch.notices += self.regimes.notices() + ends_high_notices(batch.years_ending_high)
        if batch.counts["flows", "removed"]:
            message = f"{batch.counts['flows', 'removed']:,} stored flows are now given as missing"
            batch.notices.append(Notice("flows_removed", message))
        if batch.years_left_out:
            listed = [
                f"{y['year']} at {y['gauge_id']} ({counted(y['days'], 'day')})"
                for y in batch.years_left_out
            ]
            message = (
                f"these years have too few days of flows and are left out: {name_some(listed)}"
            )
            batch.notices.append(Notice("years_left_out", message))
        if self.floodless:
            message = (
                f"no year meets the coverage rule at {name_some(self.floodless)}; lower "
                "--min-coverage, or name the gauged season with --months, "
                "here or in `riada extract`"
            )
            batch.notices.append(Notice("no_year_covered", message))

    def _new_flows(self, name: str) -> list[FlowSeries]:
        parts, area = [], self.admitted.areas_km2[name]
        for part in self.files.flows.get(name, ()):
            if part.per_km2 and not area:
                self._needs_area(part.label, name)
            else:
                parts.append(part.over(area) if part.per_km2 and area else part)
        kinds = ([part for part in parts if part.series.daily == daily] for daily in (False, True))
        merged = (merge_flows(same, self.batch.problems) for same in kinds if same)
        return [series for series in merged if len(series)]

    def _needs_area(self, place: str, name: str) -> None:
        cause = (
            f"mm/day need the area of gauge {name}; import its row of gauges too, "
            "or give `riada import` its --area"
        )
        self.batch.problems.append(f"{place}: {cause}")

    def _is_anew(self, name: str, kept: KeptRules) -> bool:
        """Whether all the gauge's floods must be taken anew."""
        old = self.rules.of(name)
        resized = kept.rules.to_instantaneous == "fuller" and name in self.admitted.resized
        differ = kept.rules != old.rules or (kept.is_told and not old.is_told)
        return name in self.rules.rows and (differ or resized)

    def _put_rules(self, name: str, kept: KeptRules) -> None:
        row, old, month = (
            self.rules.rows.get(name),
            self.rules.of(name),
            kept.rules.water_year_start,
        )
        needs_row = name in self.files.flows or month != DEFAULT_MONTH
        if kept != old or (needs_row and not row):
            self.batch.put(tables.event_rules, row, {"gauge_id": name, "rules": kept.text})
        if month != old.rules.water_year_start:
            self._warn_of_withdrawals(name)

    def _warn_of_withdrawals(self, name: str) -> None:
        if years := [str(year) for _, year in self.batch.stored(tables.withdrawals, [name])]:
            message = (
                f"the years of gauge {name} now start in another month, so those withdrawn "
                f"({name_some(years)}) may hold other floods than were meant"
            )
            self.batch.notices.append(Notice("withdrawals_renamed", message))

    def _given_floods(self, name: str, rules: EventRules) -> dict[int, Record]:
        given, area = {}, self.admitted.areas_km2[name]
        own, read = rules.water_year_start, self.files.water_year_start
        for year, record in self.files.floods.get(name, {}).items():
            date = own != read and date_of(record.fields.get("date"), "dmy")
            if date and water_year(date, read) == year != water_year(date, own):
                self.batch.problems.append(
                    f"{record.place}: the years of gauge {name} start in month {own}, and the "
                    f"batch's in month {read}; import it with --water-year-start {own}"
                )
            elif not record.peak_per_km2:
                given[year] = record
            elif area:
                given[year] = record.over(area)
            else:
                self._needs_area(record.place, name)
        return given

    def _plan_some(self, names: list[str]) -> None:
        known = self.files.flows, self.files.floods, self.rules.rows
        work = {name: self._work(name) for name in names if any(name in some for some in known)}
        spans = {name: one.span for name, one in work.items() if one.span}
        # Apart, or one gauge that is read whole would have all the others read whole too.
        whole = {name: span for name, span in spans.items() if span == _WHOLE}
        stored = self._read(whole) | self._read({n: s for n, s in spans.items() if n not in whole})
        for name, one in work.items():
            if name in stored:
                self._plan_gauge(name, one, stored[name])
            else:
                self._put_rules(name, one.kept)

    def _work(self, name: str) -> _Work:
        flows, old = self._new_flows(name), self.rules.of(name)
        kept = overridden(old, self.overrides)
        years = [year_of(series.seconds[k]) for series in flows for k in (0, -1)]
        if kept.settled_in is None:
            tells = kept.is_told and bool(flows or kept != old or "bounds" in self.overrides)
        else:
            tells = any(year <= kept.settled_in for year in years)
        if tells or self._is_anew(name, kept) or name in self.cut_anew:
            return _Work(flows, kept, tells, _WHOLE)
        years += self.files.floods.get(name, ())
        span = (min(years) - _YEARS_READ, max(years) + _YEARS_READ) if years else None
        return _Work(flows, kept, tells, span)

    def _read(self, spans: Mapping[str, tuple[int, int]]) -> dict[str, _Stored]:
        if not spans:
            return {}
        first, last = min(a for a, _ in spans.values()), max(b for _, b in spans.values())
        blocks: dict[str, Blocks] = {name: {} for name in spans}
        near = tables.flows.c.year.between(first, last)
        for (name, kind, year), row in self.batch.stored(tables.flows, spans, near).items():
            if spans[name][0] <= year <= spans[name][1]:
                blocks[name].setdefault(kind, {})[year] = row
        near = tables.floods.c.year.between(first, last)
        floods = by_gauge(self.batch.stored(tables.floods, spans, near))
        withdrawn = by_gauge(self.batch.stored(tables.withdrawals, spans))
        far = ~near
        return {
            name: _Stored(blocks[name], floods.get(name, {}), withdrawn.get(name, {}), far)
            for name in spans
        }

    def _plan_gauge(self, name: str, work: _Work, stored: _Stored) -> None:
        batch, kept = self.batch, work.kept
        given = self._given_floods(name, kept.rules)
        records, changed = self._put_flows(name, work.flows, stored.blocks)
        month = kept.rules.water_year_start
        flows = cache(
            lambda: ScreenedFlows.of(name, _standing(stored.blocks, records), month, self.accepted)
        )
        if work.tells and (kept.is_unsettled or changed):
            had_floods = any(row["source"] != "table" for row in stored.floods.values())
            kept = self.regimes.tell(name, kept, flows().sound, had_floods)
        self._put_rules(name, kept)
        anew = self._is_anew(name, kept)
        steps = range(-_FLOODS_BEFORE, _FLOODS_AFTER + 1)
        dirty = given.keys() | {year + step for year in changed for step in steps}
        if not (dirty or anew or name in self.cut_anew):
            return
        if changed:
            batch.flow_faults += flows().faults(changed | {year + 1 for year in changed})
        gauge = GaugeFloods(
            gauge_id=name,
            area_km2=self.admitted.areas_km2[name],
            rules=kept.rules,
            flows=flows().sound,
            years=_ALL_YEARS if anew or name in self.cut_anew else dirty,
            has_new_rules=anew,
            stored=stored.floods,
            given=given,
            withdrawn=stored.withdrawn,
        )
        count, left_out = put_floods(batch, gauge)
        batch.years_left_out += [
            YearLeftOut(gauge_id=name, year=y, days=days) for y, days in left_out.items()
        ]
        if left_out and not count and not batch.stored(tables.floods, [name], stored.other_years):
            self.floodless.append(name)

    def _put_flows(
        self, name: str, flows: list[FlowSeries], stored: Blocks
    ) -> tuple[dict[str, FlowSeries], set[int]]:
        """The records that have new flows, by kind, and the years that change."""
        records, changed = {}, set()
        for series in flows:
            if self._clocks_agree(name, series, old := stored.get(series.kind, {})):
                records[series.kind], years = put_flows(self.batch, name, series, old)
                changed.update(years)
        return records, changed

    def _clocks_agree(self, name: str, series: FlowSeries, stored: dict[int, Row]) -> bool:
        """Times with a zone and times without cannot be set side by side."""
        if series.daily:
            return True
        records = [series, *(series_of([row]) for row in list(stored.values())[:1])]
        if len({bare for one in records for bare in set(one.offset_min == NO_ZONE)}) == 1:
            return True
        self.batch.problems.append(
            f"{self.files.flows[name][0].label}: some times of gauge {name}, here or in the store, "
            "have a zone and some have none; give `riada import` them all, with --timezone"
        )
        return False


def _standing(stored: Blocks, new: dict[str, FlowSeries]) -> list[FlowSeries]:
    kept = {
        kind: series_of(rows[year] for year in sorted(rows))
        for kind, rows in stored.items()
        if kind not in new
    }
    return [one for kind in ("instantaneous", "daily") if (one := (kept | new).get(kind))]
