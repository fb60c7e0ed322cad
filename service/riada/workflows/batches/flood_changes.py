"""A gauge's floods: those that tables give, and those taken from its flows."""

import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter

from riada.engine.floods.events import MOST_MEAN_TO_PEAK, Separation, annual_floods
from riada.engine.floods.extraction import ENDS_HIGH, Flood
from riada.engine.floods.flows import FlowSeries
from riada.engine.floods.rules import EventRules
from riada.errors import Notice
from riada.formats.content import Record
from riada.formats.flags import unfit_flags
from riada.formats.repeats import same
from riada.workflows.batches.batch import Batch
from riada.workflows.reading.listing import MEASURED
from riada_db import tables
from riada_db.versioned import Row

_measures = attrgetter(*MEASURED)
_NEW_FLOOD = {
    **dict.fromkeys(("date", "volume_hm3", "duration_days", "starts", "ends", "unpaired")),
    **{"peak_kind": "unstated", "volume_kind": "unstated", "flags": "[]", "source": "table"},
}
_SET_BY_PAIRING = (
    "volume_hm3",
    "duration_days",
    "volume_kind",
    "flags",
    "source",
    "starts",
    "ends",
)


@dataclass(frozen=True, kw_only=True)
class GaugeFloods:
    """`flows` has a record of each kind, readings first, that reaches well past `years`."""

    gauge_id: str
    area_km2: float | None
    rules: EventRules
    flows: Sequence[FlowSeries]
    years: Collection[int]
    has_new_rules: bool
    stored: Mapping[int, Row]
    given: Mapping[int, Record]
    withdrawn: Mapping[int, Row]


def _stands_in(row: Row) -> bool:
    """The largest peak over a threshold only stands in for an annual maximum."""
    return "over_threshold" in row["flags"]


def _given_row(gauge: GaugeFloods, year: int) -> Row | None:
    """The flood as tables have it, before any pairing."""
    old, record = gauge.stored.get(year), gauge.given.get(year)
    row = None
    if old and old["source"] != "flows":
        row = {name: old[name] for name in ("gauge_id", "year", "peak_m3s", *_NEW_FLOOD)}
        row |= json.loads(old["unpaired"] or "{}") | {"unpaired": None}
    if not record or (row and record.fills_gaps and not _stands_in(row)):
        return row
    fields = dict(record.fields)
    if "flags" in fields:
        fields["flags"] = json.dumps(fields["flags"])
    return (row if row and not _stands_in(row) else _NEW_FLOOD) | fields


def _gives_way(row: Row) -> bool:
    """Or the flows would give a fit only the years that stayed under the threshold."""
    unfit = unfit_flags(json.loads(row["flags"])) if _stands_in(row) else []
    return bool(unfit) and "rejected" not in unfit


def _extracted_row(gauge_id: str, flood: Flood) -> Row:
    return {
        **dict(zip(MEASURED, _measures(flood), strict=True)),
        "gauge_id": gauge_id,
        "flags": json.dumps(flood.flags) if flood.flags else "[]",
        "source": "flows",
        "starts": flood.start,
        "ends": flood.end,
        "unpaired": None,
    }


def _full_date(row: Row) -> str | None:
    return row["date"] if len(row["date"] or "") == len("1999-11-15") else None


def _paired(row: Row, separations: Sequence[Separation]) -> Row:
    """A dated peak with no volume takes that of its event."""
    if row["volume_hm3"] is not None or not (date := _full_date(row)):
        return row
    events = (separation.around(row["year"], date) for separation in separations)
    if not (event := next((e for e in events if e and e.volume_hm3 is not None), None)):
        return row
    flags = [*json.loads(row["flags"]), "paired"]
    flags += [flag for flag in event.flags if flag in ("gap", "incomplete", ENDS_HIGH)]
    if event.peak_m3s > MOST_MEAN_TO_PEAK * row["peak_m3s"]:
        flags.append("flows_above_peak")
    return row | {
        "unpaired": json.dumps({name: row[name] for name in _SET_BY_PAIRING}),
        "volume_hm3": event.volume_hm3,
        "duration_days": row["duration_days"] or event.duration_days,
        "volume_kind": event.volume_kind,
        "flags": json.dumps(flags),
        "source": "paired",
        "starts": event.start,
        "ends": event.end,
    }


def _is_same(old: Row, new: Row, has_new_rules: bool) -> bool:
    """riada 0.1.0 did not flag floods that end high, and a new year must not change one of its."""
    gains_flag = ENDS_HIGH in new["flags"] and ENDS_HIGH not in old["flags"]
    if gains_flag and new["source"] != "table" and not has_new_rules:
        flags = [flag for flag in json.loads(new["flags"]) if flag != ENDS_HIGH]
        new = new | {"flags": json.dumps(flags)}
    return all(same(old[name], value) for name, value in new.items())


def _warn_of_doubles(
    batch: Batch, gauge_id: str, standing: Mapping[int, Row], moved: Collection[int]
) -> None:
    for year, row in standing.items():
        date, later = _full_date(row), standing.get(year + 1, {}).get("date")
        if date and date == later and (year in moved or year + 1 in moved):
            message = (
                f"gauge {gauge_id} has the flood of {date} in both {year} and {year + 1}, "
                "so a fit would count it twice; withdraw one, or check --water-year-start"
            )
            batch.notices.append(Notice("flood_in_two_years", message))


def put_floods(batch: Batch, gauge: GaugeFloods) -> tuple[int, dict[int, int]]:
    """Gives the number of floods afterwards, and the days in each year that had too few."""
    separations = [Separation(series, gauge.rules, figures_only=True) for series in gauge.flows]
    found = annual_floods(separations, gauge.years, gauge.area_km2)
    extracted = {flood.year: _extracted_row(gauge.gauge_id, flood) for flood in found.floods}
    standing, moved = dict(gauge.stored), set()
    for year in sorted({*gauge.given, *extracted, *(y for y in gauge.stored if y in gauge.years)}):
        old, row = gauge.stored.get(year), _given_row(gauge, year)
        if row and year in gauge.withdrawn:
            batch.put(tables.withdrawals, gauge.withdrawn[year], None)
        if row and not (year in extracted and _gives_way(row)):
            row = _paired(row, separations)
        elif row or year not in gauge.withdrawn:
            row = extracted.get(year)
        if old and row and _is_same(old, row, gauge.has_new_rules):
            row = old
        if batch.put(tables.floods, old, row):
            moved.add(year)
            if row and ENDS_HIGH in row["flags"]:
                batch.years_ending_high.setdefault(gauge.gauge_id, []).append(year)
        if year in moved or year in gauge.given:
            batch.count(tables.floods, old, row, year in moved)
        if row:
            standing[year] = row
        else:
            standing.pop(year, None)
    _warn_of_doubles(batch, gauge.gauge_id, standing, moved)
    return len(standing), {y: days for y, days in found.left_out.items() if y not in standing}
