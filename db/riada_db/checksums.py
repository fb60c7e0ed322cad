"""A digest of every row, taken in the transaction that writes it.

A seal lists the digests of some rows of one table, over the columns that it names, so a column
that a later migration adds leaves it valid, and gets seals of its own. A row's `valid_to` is set
by a later data version, whose seal of kind "ended" lists the rows that it ended.

Every table is sealed, unless its `info` has "changes": True, which is for one whose rows riada
itself updates or deletes. A single column may say the same.
"""

import hashlib
import json
import zlib
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import repeat
from typing import Any

import shapely
import sqlalchemy as sa

from riada_db import tables
from riada_db.catalogue import all_tables, latest_ids
from riada_db.geometry import Geometry
from riada_db.versioned import latest_id, now, tables_with_endings

# Kinds of seal: of rows as they were written; of rows, or of further columns, that were there
# before a migration; and of the rows that a data version ended.
WRITTEN, FOUND, WIDENED, ENDED = "written", "found", "widened", "ended"
_ROWS_PER_SEAL, _ROWS_AT_ONCE = 20_000, 500
# A row's id, its key in words, and its digest.
Entry = tuple[int, str, str]

checksums = sa.Table(
    "checksums",
    tables.metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    *(sa.Column(name, sa.Text) for name in ("table_name", "kind", "column_names", "created_at")),
    sa.Column("version", sa.Integer),
    sa.Column("entries", sa.LargeBinary),
    info={"key": (), "changes": True},
)


def sealed_tables() -> list[sa.Table]:
    return [table for table in all_tables() if not table.info.get("changes")]


def version_column(table: sa.Table) -> tuple[str, str | None]:
    """Whether the table's rows are of a "data" or a "model" version, and which column says so."""
    if table is tables.data_versions or table is tables.models:
        return "model" if table is tables.models else "data", "id"
    if "valid_from" in table.c:
        return "data", "valid_from"
    return ("model", "model_version") if "model_version" in table.c else ("", None)


def sealed_columns(table: sa.Table) -> list[str]:
    return [c.name for c in table.c if c.name != "valid_to" and not c.info.get("changes")]


def key_columns(table: sa.Table) -> list[str]:
    named = [name for name in ("region_id", "gauge_id", "name") if name in table.c]
    return list(table.info.get("key") or named[:1] or ["id"])


def _plain(column: Sequence[Any]) -> Sequence[Any]:
    """The same on both back ends: SQLite keeps no NaN, and no sign of zero."""
    if not {float, bytes}.intersection(map(type, column)):
        return column
    return [
        (value + 0.0 if value == value else None)
        if type(value) is float
        else hashlib.sha256(value).hexdigest()
        if type(value) is bytes
        else value
        for value in column
    ]


def _as_wkb(column: Sequence[Any], dialect: sa.Dialect) -> list[Any]:
    decode, shapes = Geometry().result_processor(dialect, None), []
    for value in column:
        try:
            shapes.append(shapely.to_wkb(decode(value), byte_order=1, flavor="iso"))
        except (shapely.errors.ShapelyError, IndexError, TypeError):
            shapes.append("no geometry")
    return shapes


def digests(
    connection: sa.Connection, table: sa.Table, names: Sequence[str], *where: Any
) -> Iterator[tuple[int | None, Entry]]:
    """Each row's version and entry, by id."""
    shapes = {name for name in names if isinstance(table.c[name].type, Geometry)}
    version, key = version_column(table)[1], key_columns(table)
    label = ", ".join(f"{name.removesuffix('_id')} {{}}" for name in key).format
    read = list(dict.fromkeys(filter(None, ["id", version, *key, *names])))
    # A shape comes undecoded, so that one which is damaged is named and stops nothing.
    chosen = (
        sa.type_coerce(table.c[name], sa.types.NullType()) if name in shapes else table.c[name]
        for name in read
    )
    query = sa.select(*chosen).where(*where).order_by(table.c.id)
    # A model's row can be large.
    at_once = 1 if table is tables.models else _ROWS_AT_ONCE
    with connection.execute(query.execution_options(yield_per=at_once)) as result:
        for rows in result.partitions():
            columns = dict(zip(read, zip(*rows, strict=True), strict=True))
            plain = (
                _plain(
                    _as_wkb(columns[name], connection.dialect) if name in shapes else columns[name]
                )
                for name in names
            )
            texts = map(ascii, map(list, zip(*plain, strict=True) if names else [()] * len(rows)))
            found = [hashlib.sha256(text.encode()).hexdigest()[:16] for text in texts]
            labels = map(label, *(columns[name] for name in key))
            entries = zip(columns["id"], labels, found, strict=True)
            yield from zip(columns[version] if version else repeat(None), entries, strict=False)


def unpacked(entries: bytes) -> list[Entry]:
    return [tuple(entry) for entry in json.loads(zlib.decompress(entries))]


def _keep(
    connection: sa.Connection,
    table: sa.Table,
    kind: str,
    names: Sequence[str],
    by_version: Mapping[int | None, list[Entry]],
) -> None:
    import orjson

    for version, entries in by_version.items():
        for first in range(0, len(entries), _ROWS_PER_SEAL):
            text = orjson.dumps(entries[first : first + _ROWS_PER_SEAL])
            seal = {
                "id": latest_id(connection, checksums) + 1,
                "table_name": table.name,
                "kind": kind,
                "column_names": ",".join(names),
                "created_at": now(),
                "version": version,
                "entries": zlib.compress(text, 1),
            }
            connection.execute(checksums.insert(), seal)


def _seal_rows(
    connection: sa.Connection, table: sa.Table, kind: str, names: Sequence[str], *where: Any
) -> None:
    by_version = defaultdict(list)
    for version, entry in digests(connection, table, names, *where):
        by_version[version].append(entry)
    _keep(connection, table, kind, names, by_version)


def endings(connection: sa.Connection, table: sa.Table, after: int | None = None) -> dict[int, Any]:
    """The `valid_to` of each row that has one, or that has one after that data version."""
    if "valid_to" not in table.c:
        return {}
    ended = table.c.valid_to.is_not(None) if after is None else table.c.valid_to > after
    rows = connection.execute(sa.select(table.c.id, table.c.valid_to).where(ended))
    return {row.id: row.valid_to for row in rows}


def _seal_endings(connection: sa.Connection, table: sa.Table, after: int) -> None:
    by_version: dict[int | None, list[Entry]] = defaultdict(list)
    for number, version in sorted(endings(connection, table, after).items()):
        by_version[version].append((number, "", ""))
    _keep(connection, table, ENDED, ["valid_to"], by_version)


def seal_new_rows(connection: sa.Connection, before: Mapping[str, int]) -> None:
    """What this transaction wrote. `before` has the `latest_ids` at its start."""
    after, versions = latest_ids(connection), tables.data_versions.name
    for table in sealed_tables():
        if after[table.name] > before[table.name]:
            new = table.c.id > before[table.name]
            _seal_rows(connection, table, WRITTEN, sealed_columns(table), new)
        if after[versions] > before[versions] and table.name in tables_with_endings(connection):
            _seal_endings(connection, table, before[versions])


def unseal(connection: sa.Connection, table_names: Collection[str | None]) -> None:
    connection.execute(checksums.delete().where(checksums.c.table_name.in_(table_names)))


def seal_migrated(connection: sa.Connection) -> None:
    """The tables and the columns that a migration has left with no seal."""
    covered = defaultdict(set)
    for table_name, names in connection.execute(
        sa.select(checksums.c.table_name, checksums.c.column_names).distinct()
    ):
        covered[table_name].update(names.split(","))
    for table in sealed_tables():
        if table.name not in covered:
            _seal_rows(connection, table, FOUND, sealed_columns(table))
            _seal_endings(connection, table, 0)
        elif new := [name for name in sealed_columns(table) if name not in covered[table.name]]:
            _seal_rows(connection, table, WIDENED, new)
