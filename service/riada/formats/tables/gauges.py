"""A list of gauges."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from riada.errors import InputError, name_some
from riada.formats.columns import OF_RIVERS
from riada.formats.content import LIMITS, Record
from riada.formats.tables.coordinates import axes_of, read_places
from riada.formats.tables.edges import leave_out
from riada.formats.tables.headings import vocabulary, words_of
from riada.formats.tables.profiles import cell_at, has_values
from riada.formats.tables.table import Table
from riada.formats.values import is_missing, text_of


def read_rivers(table: Table, ids: Sequence[str | None]) -> dict[str, list[Any]]:
    """Those of the catchments' centres and the next gauges downstream that the table has."""
    found: dict[str, list[Any]] = {}
    if "centroid_lon" in table or "centroid_lat" in table:
        found["centroid_lon"] = table.numbers("centroid_lon", within=(-180, 180))
        found["centroid_lat"] = table.numbers("centroid_lat", within=(-90, 90))
        for k, pair in enumerate(zip(*found.values(), strict=True)):
            if pair.count(None) == 1 and k not in table.bad:
                table.complain(k, "a centroid needs both centroid_lon and centroid_lat")
    if "downstream_id" in table:
        below = table.texts("downstream_id")
        found["downstream_id"] = [None if is_missing(name) else name for name in below]
        for k, name in enumerate(ids):
            if name and name == below[k]:
                table.complain(k, f"gauge {name} is given as downstream of itself")
    return found


def _check_names(table: Table, fields: dict[str, list[Any]]) -> None:
    places: dict[str, list[Any]] = {}
    for k, (name, *place) in enumerate(zip(*fields.values(), strict=True)):
        if name and places.setdefault(name, place) != place:
            raise InputError(
                f"{table.place(k)}: is a second gauge called {name}, so names cannot serve as ids; "
                f"give --column gauge_id=NUMBER: {table.layout.listed()}"
            )


def _leave_out_summaries(table: Table) -> None:
    """With no places, only its label or its want of figures shows that a row is no gauge."""
    ids = table.layout.get("gauge_id", "site_id", "name")

    def is_other(cells: Sequence[Any]) -> bool:
        label = text_of(cell_at(cells, ids.position)) if ids else ""
        is_label = (
            len(label) > 2 and set(words_of(label) or [label]) <= vocabulary().rows["summary"]
        )
        return is_label or not has_values(cells)

    if out := {k for k, (_, cells) in enumerate(table.sheet.rows) if is_other(cells)}:
        table.sheet = leave_out(table.sheet, out)
        table.say(*table.sheet.notes[-1])


def leave_out_unplaced(table: Table) -> None:
    """An agency's list has a few gauges with no coordinates at all."""
    if table.layout.kind == "descriptors":
        _leave_out_summaries(table)
    cells = zip(*map(table.cells, axes_of(table)), strict=True)
    # Once the user has said which columns they are, half a place is none.
    lacks = any if any(column.is_told for column in table.layout.columns) else all
    unplaced = {k for k, pair in enumerate(cells) if lacks(map(is_missing, pair))}
    if 0 < len(unplaced) < len(table) / (2 if lacks is all else 1):
        rows = name_some([str(table.sheet.rows[k][0]) for k in sorted(unplaced)])
        table.say("rows_ignored", f"these rows have no coordinates, and are left out: {rows}")
        kept = [row for k, row in enumerate(table.sheet.rows) if k not in unplaced]
        table.sheet = replace(table.sheet, rows=kept)


def read_gauges(table: Table) -> list[Record]:
    """A gauge with no area keeps any that is stored. Descriptors and rivers need no places."""
    ids = table.id_column
    if ids not in table and "name" in table:
        table.say("inferred", "has no column of ids, so the names serve as ids")
        ids = "name"
    is_placed = axes_of(table) or "lon" in table or "lat" in table
    needs_none = table.layout.kind == "descriptors" or any(name in table for name in OF_RIVERS)
    is_placed = is_placed or not needs_none
    table.require(
        ids, *((axes_of(table) or ["lon", "lat"]) if is_placed else ()), optional=["area_km2"]
    )
    fields: dict[str, list[Any]] = {"gauge_id": table.texts(ids, required=True)}
    if is_placed:
        fields |= zip(("lon", "lat"), read_places(table), strict=True)
    if is_placed and ids == "name":
        _check_names(table, fields)
    fields |= {name: table.texts(name) for name in ("name", "agency") if name in table}
    fields |= read_rivers(table, fields["gauge_id"])
    with table.forgiving():
        area = table.numbers("area_km2", within=LIMITS["area_km2"])
    records = table.records(fields, {"area_km2": area, **table.descriptors()})
    for record in records:
        if record.descriptors["area_km2"] is None:
            del record.descriptors["area_km2"]
    return records
