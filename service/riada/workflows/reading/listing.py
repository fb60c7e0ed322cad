"""What a store holds, as plain rows."""

import json

from sqlalchemy import Connection

from riada.errors import InputError
from riada.formats.flags import unfit_flags
from riada.results.versions import Versions
from riada_db import models, tables, versioned
from riada_db.versioned import Row, latest_id, rows_at

# What a flood from flows and a row of the store have in common.
MEASURED = ("year", "date", "peak_m3s", "volume_hm3", "duration_days", "peak_kind", "volume_kind")
_FLOOD_FIELDS = ("gauge_id", *MEASURED, "source")


def data_version_or_latest(connection: Connection, version: int | None) -> int:
    latest = latest_id(connection, tables.data_versions)
    if version is not None and not 1 <= version <= latest:
        raise InputError(f"there is no data version {version}; the latest is {latest}")
    return version or latest


def gauges_at(connection: Connection, version: int, gauge_id: str | None = None) -> list[Row]:
    ids = None if gauge_id is None else [gauge_id]
    if ids is None:
        counts = versioned.counts_by_gauge(connection, tables.floods, version)
    else:
        counts = {ids[0]: len(rows_at(connection, tables.floods, version, ids))}
    found: dict[str, Row] = {}
    for (name,), row in rows_at(connection, tables.gauges, version, ids).items():
        lon, lat = (None, None) if row["geom"] is None else row["geom"].coords[0]
        found[name] = {
            "gauge_id": name,
            "name": row["name"],
            "agency": row["agency"],
            "lon": lon,
            "lat": lat,
            **{key: row[key] for key in ("centroid_lon", "centroid_lat", "downstream_id")},
            "descriptors": {},
            "n_floods": counts.get(name, 0),
        }
    for (name, descriptor), row in rows_at(connection, tables.descriptors, version, ids).items():
        found[name]["descriptors"][descriptor] = row["value"]
    return list(found.values())


def gauge_at(connection: Connection, version: int, gauge_id: str) -> Row:
    if not (found := gauges_at(connection, version, gauge_id)):
        raise InputError(f"there is no gauge {gauge_id!r}; `riada gauges` lists them")
    return found[0]


def floods_at(connection: Connection, version: int, gauge_id: str | None = None) -> list[Row]:
    if gauge_id is not None:
        gauge_at(connection, version, gauge_id)
    rows = rows_at(connection, tables.floods, version, None if gauge_id is None else [gauge_id])
    return [
        {
            **{name: row[name] for name in _FLOOD_FIELDS},
            "start": row["starts"],
            "end": row["ends"],
            "flags": (flags := [] if row["flags"] == "[]" else json.loads(row["flags"])),
            "used": not unfit_flags(flags),
        }
        for row in rows.values()
    ]


def intervals_at(connection: Connection, version: int, gauge_id: str | None = None) -> list[Row]:
    if gauge_id is not None:
        gauge_at(connection, version, gauge_id)
    table, unshown = tables.flood_intervals, ("id", "valid_from", "valid_to")
    rows = rows_at(connection, table, version, None if gauge_id is None else [gauge_id])
    return [{k: v for k, v in row.items() if k not in unshown} for row in rows.values()]


def versions(connection: Connection) -> Versions:
    def numbered(rows: list[Row], key: str) -> list[Row]:
        return [{key: row.pop("id"), **row} for row in rows]

    return Versions.of(
        {
            "data_versions": numbered(versioned.data_versions(connection), "data_version"),
            "model_versions": numbered(models.model_versions(connection), "model_version"),
        }
    )
