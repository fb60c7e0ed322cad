"""The gauges' catchment centres and their links, from their columns or else their outlines."""

from collections.abc import Sequence
from dataclasses import replace

from sqlalchemy import Connection

from riada.errors import Notice, name_some
from riada.regional.gauges import CENTROID, Gauge
from riada.regional.rivers import next_among
from riada.workflows.reading.provenance import INCOMPLETE
from riada_db import tables
from riada_db.versioned import rows_at
from riada_gis import globe
from riada_gis.nesting import next_down


def on_their_rivers(
    connection: Connection, version: int, gauges: Sequence[Gauge]
) -> tuple[list[Gauge], list[Notice]]:
    """A link leads past any gauge of the store that is not among these."""
    rows = {key[0]: row for key, row in rows_at(connection, tables.gauges, version).items()}
    catchments = rows_at(connection, tables.catchments, version).values()
    outlines = {
        r["gauge_id"]: r["geom"] for r in catchments if not r["source"].endswith(INCOMPLETE)
    }
    stated = {name: row["downstream_id"] for name, row in rows.items() if row["downstream_id"]}
    links, placed = next_down(outlines) | stated, []
    ends = {gauge.gauge_id for gauge in gauges} | (set(stated.values()) - rows.keys())
    for gauge in gauges:
        name = gauge.gauge_id
        # riada 0.1.0 took the two columns for descriptors.
        given = [
            (one.get(CENTROID[0]), one.get(CENTROID[1])) for one in (rows[name], gauge.descriptors)
        ]
        centroid = next(((x, y) for x, y in given if x is not None and y is not None), None)
        if not centroid and name in outlines:
            centroid = globe.centroid(outlines[name])
        below = next_among(links.get(name), links, ends)
        # A new gauge has all its floods checked again.
        is_same = (centroid, below) == (gauge.centroid, gauge.downstream_id)
        placed.append(gauge if is_same else replace(gauge, centroid=centroid, downstream_id=below))
    unknown = sorted(set(stated.values()) - rows.keys())
    message = (
        f"downstream_id names gauges that the store does not have: {name_some(unknown)}; "
        "ids are text, and spreadsheets drop leading zeros"
    )
    return placed, [Notice("river_links_unused", message)] if unknown else []
