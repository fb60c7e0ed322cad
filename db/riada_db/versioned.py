"""Rows that hold for a range of data versions. A change ends one row and starts another."""

import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa

from riada_db import tables
from riada_db.geometry import Geometry

Row = dict[str, Any]
Key = tuple[Any, ...]
_IDS_PER_QUERY, _ROWS_PER_INSERT, _ROWS_PER_STATEMENT = 500, 5000, 25
_PLAIN = (sa.Text, sa.Integer, sa.Double, sa.LargeBinary)


def now() -> str:
    return datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def latest_id(connection: sa.Connection, table: sa.Table) -> int:
    """0 if the table is empty."""
    return int(connection.scalar(sa.select(sa.func.max(table.c.id))) or 0)


def append_row(connection: sa.Connection, table: sa.Table, row: Row) -> int:
    """Gives its id, which is taken under the write lock so that a failed write leaves no gap."""
    number = latest_id(connection, table) + 1
    connection.execute(table.insert(), {"id": number, "created_at": now(), **row})
    return number


def holds(table: sa.Table, version: int) -> sa.ColumnElement[bool]:
    return (table.c.valid_from <= version) & (
        table.c.valid_to.is_(None) | (table.c.valid_to > version)
    )


def _for_gauges(query: Any, table: sa.Table, gauge_ids: Collection[str] | None) -> list[Any]:
    if gauge_ids is None:
        return [query]
    ids = list(gauge_ids)
    return [
        query.where(table.c.gauge_id.in_(ids[k : k + _IDS_PER_QUERY]))
        for k in range(0, len(ids), _IDS_PER_QUERY)
    ]


def _fetch(connection: sa.Connection, queries: Sequence[sa.Select[Any]]) -> list[Sequence[Any]]:
    """Text, numbers and bytes come from the driver as they are, and much sooner."""
    rows: list[Sequence[Any]] = []
    for query in queries:
        is_plain = all(isinstance(column.type, _PLAIN) for column in query.selected_columns)
        with connection.execute(query) as result:
            rows += result.cursor.fetchall() if is_plain else result.all()
    return rows


def values_at(
    connection: sa.Connection,
    table: sa.Table,
    version: int,
    gauge_ids: Collection[str] | None,
    names: Sequence[str],
) -> list[Sequence[Any]]:
    """Some columns of a data version's rows, in no order."""
    query = sa.select(*(table.c[name] for name in names)).where(holds(table, version))
    return _fetch(connection, _for_gauges(query, table, gauge_ids))


def rows_at(
    connection: sa.Connection,
    table: sa.Table,
    version: int,
    gauge_ids: Collection[str] | None = None,
    *where: Any,
) -> dict[Key, Row]:
    """The rows of a data version, in the order of their keys, whatever the database's collation."""
    queries = _for_gauges(sa.select(table).where(holds(table, version), *where), table, gauge_ids)
    names, key = table.c.keys(), table.info["key"]
    rows = [dict(zip(names, row, strict=True)) for row in _fetch(connection, queries)]
    keyed = {tuple([row[name] for name in key]): row for row in rows}
    return {identity: keyed[identity] for identity in sorted(keyed)}


def by_gauge(rows: Mapping[Key, Row]) -> dict[str, dict[Any, Row]]:
    """Rows whose key is a gauge and one more part, by the one and then the other."""
    grouped: dict[str, dict[Any, Row]] = {}
    for (gauge_id, part), row in rows.items():
        grouped.setdefault(gauge_id, {})[part] = row
    return grouped


def counts_by_gauge(connection: sa.Connection, table: sa.Table, version: int) -> dict[str, int]:
    query = (
        sa.select(table.c.gauge_id, sa.func.count())
        .where(holds(table, version))
        .group_by(table.c.gauge_id)
    )
    return {gauge_id: count for gauge_id, count in connection.execute(query).all()}  # noqa: C416


@dataclass
class Changes:
    """What a batch does to one table."""

    table: sa.Table
    ended: list[Row] = field(default_factory=list)
    started: list[Row] = field(default_factory=list)

    def put(self, old: Row | None, new: Row | None) -> bool:
        """Note the step from the stored row to the new one; says whether there is a step."""
        if old and new and all(old[name] == value for name, value in new.items()):
            return False
        if old:
            self.ended.append(old)
        if new:
            self.started.append(old | new if old else new.copy())
        return bool(old or new)


def _insert(connection: sa.Connection, table: sa.Table, rows: list[Row], version: int) -> None:
    """Straight through the driver, which takes half the time for a batch's many rows."""
    columns = [column for column in table.c if column.name not in ("id", "valid_from", "valid_to")]
    names, mark = [c.name for c in columns], "?" if connection.dialect.name == "sqlite" else "%s"
    quoted = ", ".join(map(connection.dialect.identifier_preparer.quote, [*names, "valid_from"]))
    values = f"({', '.join([mark] * (len(names) + 1))})"
    if "geom" in names:
        encode = Geometry().bind_processor(connection.dialect)
        rows = [row | {"geom": encode(row.get("geom"))} for row in rows]
    # Several rows to a statement, which SQLite writes in two thirds of the time.
    whole = len(rows) - len(rows) % _ROWS_PER_STATEMENT
    for part, size in ((rows[:whole], _ROWS_PER_STATEMENT), (rows[whole:], 1)):
        statement = f"INSERT INTO {table.name} ({quoted}) VALUES {', '.join([values] * size)}"
        for first in range(0, len(part), _ROWS_PER_INSERT):
            flat: list[Any] = []
            for row in part[first : first + _ROWS_PER_INSERT]:
                flat += map(row.get, names)
                flat.append(version)
            width = size * (len(names) + 1)
            groups = [tuple(flat[k : k + width]) for k in range(0, len(flat), width)]
            connection.exec_driver_sql(statement, groups)


def tables_with_endings(connection: sa.Connection) -> set[str]:
    """Those in which this connection has ended rows; the others need not be searched for any."""
    names: set[str] = connection.info.setdefault("tables_with_endings", set())
    return names


def add_data_version(
    connection: sa.Connection,
    changes: Iterable[Changes],
    *,
    files: list[Row],
    author: str | None,
    note: str | None,
    added: int,
    changed: int,
    removed: int = 0,
) -> int:
    record = {
        "author": author,
        "note": note,
        "files": json.dumps(files),
        "added": added,
        "changed": changed,
        "removed": removed,
    }
    version = append_row(connection, tables.data_versions, record)
    for change in changes:
        table = change.table
        if change.ended:
            ending = (
                table.update().where(table.c.id == sa.bindparam("row")).values(valid_to=version)
            )
            tables_with_endings(connection).add(table.name)
            connection.execute(ending, [{"row": row["id"]} for row in change.ended])
        _insert(connection, table, change.started, version)
    return version


def data_versions(connection: sa.Connection) -> list[Row]:
    rows = connection.execute(
        sa.select(tables.data_versions).order_by(tables.data_versions.c.id)
    ).mappings()
    return [{**row, "files": json.loads(row["files"])} for row in rows]
