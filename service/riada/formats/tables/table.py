"""A sheet whose columns are understood, read a typed column at a time. Problems are collected."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, cached_property, partial
from string import digits
from typing import Any, TypeVar

import numpy as np

from riada.errors import InputError, Notice
from riada.formats import values
from riada.formats.columns import Meaning, meaning_of, names_for
from riada.formats.content import Record, lone_negative
from riada.formats.tables.dates import rewritten
from riada.formats.tables.identities import has_float_ids
from riada.formats.tables.layouts import Column, Layout
from riada.formats.tables.marks import mark_by_size
from riada.formats.tables.odd_cells import OddCells, lone_code, without_footnote
from riada.formats.tables.picking import NAMES

Value = TypeVar("Value")
# Text, even where it looks like a number.
_LABELS = ("gauge_id", "site_id", "name", "agency", "date", "region", "flag", "downstream_id")
# Read only from the column that has that role.
_ROLES = ("gauge_id", "site_id", "name", "lon", "lat", "area_km2")
_OF_FLOODS = ("date", "flag", "year", "month", "day", "peak_m3s", "volume_hm3", "duration_days")
_MODEL_VERSION = ("model_version", "model_ver")
_UNIT_OPTIONS = {
    **dict.fromkeys(("inflow_m3s", "outflow_m3s"), "--unit"),
    **dict.fromkeys(("volume_hm3", "storage_hm3"), "--volume-unit"),
    "area_km2": "--area-unit",
}
_ROLE_OF = {name: role for role, name in NAMES.items()} | {"time_h": "time"}


def _meaning(column: Column) -> Meaning:
    if column.role is None or column.role == "descriptor":
        return column.own
    name = NAMES.get(column.role, column.role)
    if column.role not in NAMES:
        return Meaning(name=name, known=True)
    meaning = meaning_of(f"{name.partition('_')[0]} {column.unit}")
    return (
        meaning
        if meaning.known
        else Meaning(name=column.own.name or name[:-1], known=False, lacks_unit=name)
    )


class Table:
    def __init__(self, layout: Layout, problems: list[str], notices: list[Notice]) -> None:
        if layout.trouble:
            raise layout.trouble
        self.layout, self.sheet, self.options = layout, layout.sheet, layout.options
        self.label, self.problems, self.notices = self.sheet.label, problems, notices
        for code, sentence in layout.notes:
            self.say(code, sentence)
        self.columns: dict[str, tuple[int, Meaning]] = {}
        reserved = (*_ROLES, *_OF_FLOODS) if layout.kind == "floods" else _ROLES
        is_strict_list = layout.kind in ("gauges", "descriptors") and not layout.is_loose
        for column in sorted(layout.columns, key=lambda column: column.role is None):
            meaning = _meaning(column)
            is_spare = column.role is None and meaning.name in reserved
            if not meaning.name or column.role == "ignore" or is_spare:
                continue
            first = layout.columns[
                self.columns.setdefault(meaning.name, (column.position, meaning))[0]
            ]
            if first is not column and first.role is None and is_strict_list:
                raise InputError(
                    f"{self.label}: the columns {first} and {column} both give {meaning.name}; "
                    f"give --column ignore={column.number}"
                )
        self.width = max((c.position + 1 for c in layout.columns if c.heading or c.role), default=0)
        if not any(self.sheet.header):
            self.width = len(self.sheet.header)
        self.used: set[str] = set()
        # The rows that have been complained of.
        self.bad: set[int] = set()
        self.lesser_peaks: list[Record] = []

    @property
    def id_column(self) -> str:
        return "site_id" if "site_id" in self and "gauge_id" not in self else "gauge_id"

    def say(self, code: str, message: str) -> None:
        if (notice := Notice(code, f"{self.label}: {message}")) not in self.notices:
            self.notices.append(notice)

    def turn_to(self, column: Column) -> None:
        """Read its role from this column, where several have it."""
        self.columns[_meaning(column).name] = column.position, _meaning(column)

    def records(
        self,
        fields: dict[str, list[Any]],
        descriptors: dict[str, list[Any]],
        peak_per_km2: bool = False,
    ) -> list[Record]:
        return [
            Record(
                self.place(k),
                {name: column[k] for name, column in fields.items()},
                {name: column[k] for name, column in descriptors.items()},
                peak_per_km2,
            )
            for k in range(len(self))
            if k not in self.bad
        ]

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def __len__(self) -> int:
        return len(self.sheet.rows)

    def place(self, index: int) -> str:
        return f"{self.label}, row {self.sheet.rows[index][0]}"

    def complain(self, index: int, cause: str) -> None:
        self.bad.add(index)
        self.problems.append(f"{self.place(index)}: {cause}")

    @contextmanager
    def forgiving(self) -> Iterator[None]:
        """In a table that a person laid out, a fault in what is read here leaves only a blank."""
        known, bad = len(self.problems), set(self.bad)
        yield
        if self.layout.is_loose and (faults := self.problems[known:]):
            del self.problems[known:]
            self.bad, more = bad, f", as {len(faults) - 1} more are" * bool(faults[1:])
            self.notices.append(Notice("missing_codes", f"{faults[0]}. It is read as blank{more}"))

    def require(self, *roles: str, optional: Sequence[str] = ()) -> None:
        """Also refuses an optional column that is there with no unit, and rows that do not fit."""
        for role in (role for role in (*roles, *optional) if role not in self):
            unitless = [
                self.layout.columns[k]
                for k, meaning in self.columns.values()
                if meaning.lacks_unit == role and self.layout.columns[k].role
            ]
            told = _ROLE_OF.get(role, role)
            if unitless:
                option = _UNIT_OPTIONS.get(role)
                if role == "time_h":
                    option = f"{unitless[0].option(role)} for hours, or else time_min or time_s"
                elif role == "stage_m" or (option and unitless[0].words.units):
                    option = f"{unitless[0].option(told)}{f' with {option}' if option else ''}"
                raise InputError(
                    f"{self.label}: the column {unitless[0]} has no unit that riada knows; "
                    f"name it {names_for(role)}" + f", or give {option}" * bool(option)
                )
            if role in roles:
                raise InputError(
                    f"{self.label}: has no column {names_for(role)}; if one of these is, give "
                    f"--column {told}=NUMBER: {self.layout.listed()}"
                )
        if not len(self):
            raise InputError(f"{self.label}: has a header and no rows")
        short = []
        for index, (_, cells) in enumerate(self.sheet.rows):
            if any(map(values.text_of, cells[self.width :])):
                self.complain(index, f"has more values than the {self.width} columns of the header")
            elif self.sheet.delimiter and len(cells) < self.width:
                short.append(index)
        if short:
            self.notices.append(
                Notice(
                    "short_rows",
                    f"{self.place(short[0])}: ends early, as {len(short)} rows do; "
                    "the rest is read as blank",
                )
            )

    def cells(self, name: str) -> list[Any]:
        position = self.columns[name][0]
        return [cells[position] if position < len(cells) else None for _, cells in self.sheet.rows]

    def read(
        self, name: str, parse: Callable[[Any], Value | None], required: bool
    ) -> list[Value | None]:
        if name not in self:
            return [None] * len(self)
        self.used.add(name)
        own = self.layout.columns[self.columns[name][0]]
        heading, column = own.heading or str(own), []
        for index, cell in enumerate(self.cells(name)):
            try:
                if (value := parse(cell)) is None and required:
                    self.complain(index, f"{heading} is missing")
            except ValueError as error:
                value = None
                self.complain(index, f"{heading}: {error}")
            column.append(value)
        return column

    def texts(
        self, name: str, *, required: bool = False, choices: Sequence[str] = ()
    ) -> list[str | None]:
        def parse(cell: Any) -> str | None:
            text = values.text_of(cell)
            text = values.unguarded(text) if self.sheet.delimiter else text
            if cause := values.why_no_text(text):
                raise ValueError(cause)
            if choices and text and (text := meaning_of(text).name) not in choices:
                raise ValueError(f"{text!r} is none of {', '.join(choices)}")
            return text or None

        texts = self.read(name, cache(parse) if self.sheet.delimiter else parse, required)
        if name in ("gauge_id", "site_id") and has_float_ids(texts):
            self.say("inferred", "its ids are read without the .0 that ends them")
            return [text and text.removesuffix(".0") for text in texts]
        return texts

    @cached_property
    def _file_marks(self) -> tuple[int, int]:
        counts = [
            values.decimal_marks(self.cells(name)) for name in self.columns if name not in _LABELS
        ]
        return sum(count[0] for count in counts), sum(count[1] for count in counts)

    @cached_property
    def _has_commas(self) -> bool:
        return any("," in "".join(map(str, cells)) for _, cells in self.sheet.rows)

    def _unmarked(self, name: str) -> list[Any]:
        """Without the marks of footnotes."""
        return [
            without_footnote(cell) or cell
            if type(cell) is str and cell[-1:] not in digits
            else cell
            for cell in self.cells(name)
        ]

    def _decimal_mark(self, name: str) -> str:
        if not self.options.decimal and name in (
            "peak_m3s",
            "volume_hm3",
            "area_km2",
            "storage_hm3",
            "outflow_m3s",
            "inflow_m3s",
        ):
            texts = [cell.strip() for cell in self._unmarked(name) if isinstance(cell, str)]
            place = f"{self.label}: {self.layout.columns[self.columns[name][0]]}"
            # Other columns' decimals vouch for the mark, unless they are points among peaks.
            is_vouched = self._file_marks[1] > 0 or (self._file_marks[0] > 0 and name != "peak_m3s")
            if not is_vouched and (mark := mark_by_size(texts, place, self.sheet, self.say)):
                return mark
        if self.sheet.delimiter == "," and not self._has_commas and not self.options.decimal:
            return "."
        marks = values.decimal_marks(self._unmarked(name))
        if marks.either and marks.points == marks.commas:
            marks = values.Marks(*self._file_marks, marks.either)
        return values.choose_mark(
            self.label, name, marks, self.sheet.delimiter, self.options.decimal
        )

    def numbers(
        self, name: str, *, required: bool = False, within: tuple[float, float] | None = None
    ) -> list[float | None]:
        """In riada's unit. The usual codes for a missing value count as blanks."""
        if name not in self:
            return [None] * len(self)
        mark, factor, coded = self._decimal_mark(name), self.columns[name][1].factor, []
        codes: tuple[float, ...] = (
            values.MISSING_FLOWS if name in _OF_FLOODS else values.MISSING_CODES
        )
        if name == "peak_m3s":
            first = self.layout.columns[self.columns[name][0]].profile.numbers
            codes = (*codes, *lone_negative(np.array(first, dtype=float), codes))
            codes += lone_code(np.array(first, dtype=float), codes) if self.layout.is_loose else ()
        is_loose, odd = self.layout.is_loose and name != "year", OddCells()

        def parse(cell: Any) -> float | None:
            try:
                value = values.number_of(cell, mark)
            except ValueError:
                value = odd.number_of(values.text_of(cell), mark, is_loose=is_loose)
            if value is None:
                return None
            if value in codes:
                coded.append(value)
                return None
            if within and not within[0] <= value * factor <= within[1]:
                raise ValueError(
                    f"{value:g} is outside {within[0] / factor:g} to {within[1] / factor:g}"
                )
            return value * factor

        column = self.read(name, parse, required)
        for code, sentence in odd.notes():
            self.say(code, sentence)
        if coded:
            self.notices.append(
                Notice(
                    "missing_codes",
                    f"{self.label}: {len(coded)} values of {name}, such as {coded[0]:g}, "
                    "are read as missing",
                )
            )
        return column

    def dates(self, name: str) -> list[values.Date | None]:
        texts = list(dict.fromkeys(map(values.text_of, self.cells(name) if name in self else [])))
        new = rewritten(texts, self.label, self.options.date_order, partial(self.say, "inferred"))
        texts = [new.get(text, text) for text in texts]
        order = values.choose_date_order(self.label, texts, self.options.date_order)

        def parse(cell: Any) -> values.Date | None:
            return values.date_of(new.get(values.text_of(cell), cell), order)

        return self.read(name, parse, required=False)

    def _descriptor(self, name: str) -> list[float | None]:
        try:
            return self.numbers(name)
        except InputError as error:
            if not self.layout.is_loose:
                raise
            self.notices.append(Notice("columns_ignored", f"{error}. That column is not read"))
            return [None] * len(self)

    def descriptors(self) -> dict[str, list[float | None]]:
        """Every column not yet read in which most values are numbers, or numbers with a unit."""
        found = {}
        # In riada's own exports the columns up to this one are results, which must not enter a fit.
        last_result = max(
            (k for name, (k, _) in self.columns.items() if name in _MODEL_VERSION), default=-1
        )
        for name, (position, meaning) in self.columns.items():
            if (
                position <= last_result
                or name in self.used
                or name in _LABELS
                or meaning.per_km2
                or name.startswith("unnamed_")
            ):
                continue
            filled = [cell for cell in self.cells(name) if not values.is_missing(cell)]
            column = self.layout.columns[position]
            # The place again, in degrees and minutes.
            is_angle = column.words.quantity in ("lon", "lat") and not column.profile.is_numbers
            if column.role not in (None, "descriptor") or (is_angle and not column.is_told):
                continue
            if column.is_told or 2 * sum(map(values.looks_measured, filled)) >= len(filled):
                column.role = "descriptor"
                with self.forgiving():
                    found[name] = self._descriptor(name)
        return found

    def report_unused(self) -> None:
        read = {self.columns[name][0] for name in self.used if name in self}
        read |= {column.position for column in self.layout.having("peak", "unit", "flag")}
        if self.layout.kind == "inflow":
            read |= {c.position for c in self.layout.having("date", "time", "hour", "minute")}
        for column in self.layout.columns:
            if column.role == "ignore" and column.is_told:
                read.add(column.position)
            elif column.position not in read:
                column.role = column.unit = None
        unused = [
            heading.strip() or f"column {self.sheet.offset + k + 1}"
            for k, heading in enumerate(self.sheet.header[: self.width])
            if k not in read
            and any(values.text_of(row[k]) for _, row in self.sheet.rows if k < len(row))
        ]
        if unused:
            message = f"{self.label}: these columns are not used: {', '.join(unused)}"
            self.notices.append(Notice("columns_ignored", message))
