"""New flows laid over a gauge's stored ones, a calendar year at a time."""

from collections.abc import Mapping

import numpy as np

from riada.engine.floods.flows import FlowSeries, starts_of_years, year_of
from riada.engine.numerics.arrays import Bools
from riada.formats.repeats import SAME_WITHIN
from riada.workflows.batches.batch import Batch
from riada.workflows.reading.flow_rows import series_of
from riada_db import flow_blocks, tables
from riada_db.versioned import Row


def overlay(old: FlowSeries, new: FlowSeries) -> tuple[FlowSeries, dict[str, Bools]]:
    """What stands afterwards, and the rows of `new` with each outcome. NaN takes a value away."""
    at = np.minimum(np.searchsorted(old.seconds, new.seconds), len(old) - 1)
    met, missing = old.seconds[at] == new.seconds, np.isnan(new.flow_m3s)
    same = met & (np.abs(old.flow_m3s[at] - new.flow_m3s) <= SAME_WITHIN * np.abs(new.flow_m3s))
    flags = new.flags[same]
    same[same] = (flags == "") | (flags == old.flags[at[same]])
    outcomes = {
        "added": ~met & ~missing,
        "changed": met & ~same & ~missing,
        "unchanged": same,
        "removed": met & missing,
    }
    stays = np.ones(len(old), dtype=bool)
    stays[at[met & ~same]] = False
    joined = FlowSeries.joined([old[stays], new[~same & ~missing]])
    return joined[np.argsort(joined.seconds, kind="stable")], outcomes


def put_flows(
    batch: Batch, gauge_id: str, new: FlowSeries, stored: Mapping[int, Row]
) -> tuple[FlowSeries, list[int]]:
    """The record as it will stand, and the years that change. `stored` is of the same kind."""
    old = series_of(stored[year] for year in sorted(stored)) if stored else None
    if old and new.seconds[0] <= old.seconds[-1]:
        series, outcomes = overlay(old, new)
        moved = new.seconds[outcomes["added"] | outcomes["changed"] | outcomes["removed"]]
        counts = {outcome: int(np.count_nonzero(rows)) for outcome, rows in outcomes.items()}
    else:
        series = new[~missing] if (missing := np.isnan(new.flow_m3s)).any() else new
        moved, counts = series.seconds, {"added": len(series)}
        series = FlowSeries.joined([old, series]) if old else series
    for outcome, count in counts.items():
        batch.counts["flows", outcome] += count
    years = range(year_of(new.seconds[0]), year_of(new.seconds[-1]) + 1)
    starts = starts_of_years(years.start, years.stop + 1)
    edges, moves = (seconds.searchsorted(starts).tolist() for seconds in (series.seconds, moved))
    spans = {y: (edges[k], edges[k + 1]) for k, y in enumerate(years) if moves[k] < moves[k + 1]}
    filled = {year: (low, high) for year, (low, high) in spans.items() if low < high}
    columns = series.seconds, series.flow_m3s, series.offset_min, series.flags
    blocks = dict(zip(filled, flow_blocks.encode(columns, list(filled.values())), strict=True))
    for year in spans:
        key = {"gauge_id": gauge_id, "kind": new.kind, "year": year}
        batch.put(tables.flows, stored.get(year), key | blocks[year] if year in blocks else None)
    return series, list(spans)
