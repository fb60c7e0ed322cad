"""A long table, read a column at a time. Each distinct cell is parsed once."""

import csv
import io
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from riada.engine.floods.clocks import Clocks
from riada.engine.floods.flows import DAY_S, NO_ZONE
from riada.engine.numerics.arrays import Floats, Ints
from riada.errors import InputError
from riada.formats import clocks, values
from riada.formats.arrow import filled, text_scalar, to_arrow, to_numpy
from riada.formats.delimited import Lines
from riada.formats.options import ReadOptions

MOST_VALUES = 100_000_000
# Past this, a column's problems are counted and not listed.
MOST_PROBLEMS = 1000
_PLAIN_NUMBER = r"^-?[0-9]{1,30}(\.[0-9]{1,30})?([eE][-+]?[0-9]{1,2})?$"
_FIRST_DAY, _LAST_DAY, _NO_TIME = -719_162, 2_932_895, -(2**63)
_TICKS = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
Mask = NDArray[np.bool_]


@dataclass(kw_only=True)
class Frame:
    """Arrow columns. `rows` has each row's number in the file, and `bad` those complained of."""

    label: str
    header: list[str]
    columns: list[Any]
    rows: NDArray[Any]
    problems: list[str]
    noun: str = "row"
    delimiter: str | None = None
    bad: Mask = field(init=False)

    def __post_init__(self) -> None:
        self.bad = np.zeros(len(self), dtype=bool)
        self.header = [heading.strip() for heading in self.header]

    @classmethod
    def of_rows(
        cls,
        label: str,
        header: Sequence[str],
        numbered: Iterable[tuple[int, Sequence[Any]]],
        problems: list[str],
        **about: Any,
    ) -> Self:
        """Short rows end in blanks; a row with too many values is a problem."""
        width, numbers, stream = len(header), [], iter(numbered)
        chunks: list[list[Any]] = [[] for _ in header]
        while batch := list(itertools.islice(stream, 100_000)):
            kept = []
            for number, cells in batch:
                if len(cells) > width and any(map(values.text_of, cells[width:])):
                    cause = f"has more values than the {width} columns of the header"
                    problems.append(f"{label}, row {number}: {cause}")
                else:
                    numbers.append(number)
                    kept.append(cells)
            check_size(label, len(numbers), width)
            for k, chunk in enumerate(chunks):
                cells = [row[k] if k < len(row) else None for row in kept]
                texts = [cell if type(cell) is str else values.text_of(cell) for cell in cells]
                chunk.append(pa.array(texts, pa.string()))
        return cls(
            label=label,
            header=list(header),
            columns=[pa.chunked_array(chunk, pa.string()) for chunk in chunks],
            rows=np.array(numbers, dtype=np.int32),
            problems=problems,
            **about,
        )

    @classmethod
    def of_text(
        cls,
        label: str,
        header: Sequence[str],
        body: bytes | memoryview,
        delimiter: str,
        first_row: int,
        problems: list[str],
    ) -> Self:
        """From the UTF-8 lines under a header. Blank rows, comments and repeats of it are gone."""
        lines = Lines(body)
        check_size(label, lines.count, len(header))
        if columns := lines.columns(len(header), delimiter):
            frame = cls(
                label=label,
                header=list(header),
                columns=columns,
                rows=np.arange(first_row, first_row + lines.count, dtype=np.int32),
                problems=problems,
                delimiter=delimiter,
            )
        else:
            # Ragged rows and stray quotes: slower, and able to say where they are.
            rows = _csv_rows(label, body, delimiter, first_row)
            frame = cls.of_rows(label, header, rows, problems, delimiter=delimiter)
        return frame.without_filler()

    def without_filler(self) -> Self:
        blank = np.ones(len(self), dtype=bool)
        for k in range(len(self.columns)):
            blank &= self.matches(k, r"^[\s\x{a0}\x{feff}]*$")
            if not blank.any():
                break
        return self.where(~(blank | self._repeated_header() | self.matches(0, "^#( |$)")))

    def _repeated_header(self) -> Mask:
        """Files joined end to end repeat it. One that differs may change a unit or the order."""

        def is_heading(column: int) -> Mask:
            heading = self.header[column].replace("\\", "")
            return self.matches(column, rf"(?i)^[\s\x{{feff}}]*\Q{heading}\E\s*$")

        repeated = is_heading(0) if self.header[0] else np.zeros(len(self), dtype=bool)
        for column in range(1, len(self.columns)) if repeated.any() else ():
            if (differs := repeated & ~is_heading(column)).any():
                place = self.place(int(differs.argmax()))
                raise InputError(f"{place}: is a second header, unlike the first; split the file")
        return repeated

    def __len__(self) -> int:
        return len(self.rows)

    def where(self, keep: Mask) -> Self:
        if keep.all():
            return self
        mask = to_arrow(keep)
        frame = replace(
            self, columns=[column.filter(mask) for column in self.columns], rows=self.rows[keep]
        )
        frame.bad = self.bad[keep]
        return frame

    def find(self, *names: str) -> int | None:
        """The first of these headings that is there, in any letter case."""
        folded = [heading.casefold() for heading in self.header]
        return next((folded.index(n.casefold()) for n in names if n.casefold() in folded), None)

    def need(self, *names: str) -> int:
        if (column := self.find(*names)) is None:
            raise InputError(f"{self.label}: has no column {names[0]}")
        return column

    def place(self, row: int) -> str:
        return f"{self.label}, {self.noun} {self.rows[row]}"

    def complain(self, wrong: Mask, cause: Callable[[int], str]) -> None:
        rows = np.flatnonzero(wrong)
        self.problems += [f"{self.place(row)}: {cause(row)}" for row in rows[:MOST_PROBLEMS]]
        if rows.size > MOST_PROBLEMS:
            more = rows.size - MOST_PROBLEMS
            self.problems.append(f"{self.place(rows[-1])}: is the last of {more:,} more such")
        self.bad |= wrong

    def distinct(self, column: int) -> tuple[Any, NDArray[Any]]:
        """The column's distinct cells as text, and each row's position among them."""
        cells = self.columns[column]
        if not pa.types.is_dictionary(cells.type) or cells.null_count:
            if pa.types.is_dictionary(cells.type):
                cells = cells.cast(cells.type.value_type)
            cells = cells.dictionary_encode(null_encoding="encode")
        if isinstance(cells, pa.ChunkedArray):
            cells = cells.unify_dictionaries().combine_chunks()
        self.columns[column] = cells
        texts = pc.fill_null(cells.dictionary.cast(pa.string()), text_scalar(""))
        return pc.utf8_trim_whitespace(texts), to_numpy(cells.indices)

    def matches(self, column: int, pattern: str) -> Mask:
        cells, codes = self.distinct(column)
        found = to_numpy(pc.match_substring_regex(cells, pattern))
        return np.asarray(found[codes]) if found.any() else np.zeros(len(self), dtype=bool)

    def _complain_of(self, column: int, codes: NDArray[Any], causes: dict[int, str]) -> None:
        if causes:
            heading = self.header[column]
            self.complain(np.isin(codes, list(causes)), lambda k: f"{heading}: {causes[codes[k]]}")

    def labels(self, column: int, *, required: bool = False) -> tuple[list[str], NDArray[Any]]:
        cells, codes = self.distinct(column)
        labels, causes = [values.text_of(cell) for cell in cells.to_pylist()], {}
        labels = list(map(values.unguarded, labels)) if self.delimiter else labels
        for k, label in enumerate(labels):
            if cause := values.why_no_text(label) or ("is missing" * required if not label else ""):
                causes[k] = cause
        self._complain_of(column, codes, causes)
        return labels, codes

    def texts(self, column: int, *, required: bool = False) -> NDArray[np.object_]:
        labels, codes = self.labels(column, required=required)
        texts: NDArray[np.object_] = np.array(labels, dtype=object)[codes]
        return texts

    def records(self, *names: str) -> Iterator[tuple[int, dict[str, str]]]:
        """Each good row's position, and its cells by lower-case heading: all, or those named."""
        columns = {
            heading.lower(): self.texts(k)
            for k, heading in enumerate(self.header)
            if not names or heading.lower() in names
        }
        for row in np.flatnonzero(~self.bad).tolist():
            yield row, {name: cells[row] for name, cells in columns.items()}

    def decimal_mark(self, columns: Iterable[int], options: ReadOptions) -> str:
        texts = [self.distinct(k)[0] for k in columns if not _is_numeric(self.columns[k].type)]
        commas = any(pc.any(pc.match_substring(cells, ",")).as_py() for cells in texts)
        if not (commas or self.delimiter == ";" or options.decimal == ","):
            return "."
        marks = values.decimal_marks(cell for cells in texts for cell in cells.to_pylist())
        return values.choose_mark(self.label, "the flow", marks, self.delimiter, options.decimal)

    def numbers(self, column: int, mark: str = ".", *, words: bool = False) -> Floats:
        """NaN where missing. With `words`, one such as Ice stands for a missing value."""
        if _is_numeric(self.columns[column].type):
            return filled(self.columns[column].cast(pa.float64(), safe=False), np.nan)
        cells, codes = self.distinct(column)
        plain = pc.match_substring_regex(cells, _PLAIN_NUMBER if mark == "." else r"^[0-9]{1,30}$")
        read = to_numpy(pc.if_else(plain, cells, text_scalar("nan")).cast(pa.float64())).copy()
        causes, rest = {}, np.flatnonzero(np.isnan(read))
        for k, cell in zip(rest.tolist(), cells.take(to_arrow(rest)).to_pylist(), strict=True):
            try:
                read[k] = np.nan if (value := values.number_of(cell, mark)) is None else value
            except ValueError as error:
                if not words or any(map(str.isdigit, cell)):
                    causes[k] = str(error)
        self._complain_of(column, codes, causes)
        return _spread(read + 0.0, codes)

    def replace_text(self, column: int, pattern: str, replacement: str) -> None:
        cells, codes = self.distinct(column)
        self.columns[column] = pc.replace_substring_regex(cells, pattern, replacement).take(
            to_arrow(codes)
        )

    def join(self, heading: str, columns: Sequence[int], separator: str) -> int:
        """A new column of others side by side, such as a date and a time."""
        parts = [cells.take(to_arrow(codes)) for cells, codes in map(self.distinct, columns)]
        self.columns.append(pc.binary_join_element_wise(*parts, text_scalar(separator)))
        self.header.append(heading)
        return len(self.columns) - 1

    def clocks(self, column: int, order: str | None = None) -> Clocks:
        if pa.types.is_date(kind := self.columns[column].type) or pa.types.is_timestamp(kind):
            return self._typed_clocks(column)
        cells, codes = self.distinct(column)
        seconds, offsets, read = clocks.iso_clocks(cells)
        rest = np.flatnonzero(~read)
        texts = [values.text_of(cell) for cell in cells.take(to_arrow(rest)).to_pylist()]
        texts, ends_day = list(map(clocks.with_colons, texts)), np.zeros(len(cells), dtype=bool)
        order, causes = values.choose_date_order(self.label, texts, order), {}
        for k, text in zip(rest.tolist(), texts, strict=True):
            try:
                seconds[k], offsets[k], ends_day[k] = clocks.clock_of(text, order)
            except ValueError as error:
                causes[k] = str(error)
        self._complain_of(column, codes, causes)
        ends = _spread(ends_day, codes) if ends_day.any() else False
        zones = NO_ZONE if (offsets == NO_ZONE).all() else _spread(offsets.astype(np.int16), codes)
        return Clocks.of(_spread(seconds, codes), zones, ends)

    def _typed_clocks(self, column: int) -> Clocks:
        def seconds_of(cells: Any) -> Ints:
            # A null need only lie outside the calendar.
            if cells.type == pa.date32():
                days = filled(cells.cast(pa.int32()), _FIRST_DAY - 1, np.int64)
                days *= DAY_S
                return days
            ticks = filled(cells.cast(pa.int64()), _NO_TIME)
            per_second = _TICKS[getattr(cells.type, "unit", "ms")]
            return np.where(ticks == _NO_TIME, _NO_TIME, ticks // per_second)

        cells = self.columns[column]
        seconds = seconds_of(cells)
        offsets = np.broadcast_to(np.int16(NO_ZONE), seconds.shape)
        if getattr(cells.type, "tz", None):
            local = seconds_of(pc.local_timestamp(cells))
            seconds, offsets = local, ((local - seconds) // 60).astype(np.int16)
        first, last = _FIRST_DAY * DAY_S, _LAST_DAY * DAY_S
        if seconds.min(initial=0) < first or seconds.max(initial=0) > last:
            cause = f"{self.header[column]}: is missing or not in the calendar"
            self.complain((seconds < first) | (seconds > last), lambda k: cause)
        return Clocks.of(seconds, offsets)


def _spread(distinct: NDArray[Any], codes: NDArray[Any]) -> NDArray[Any]:
    """`distinct[codes]`, without the copy of all the codes that NumPy would make."""
    cells = np.empty(codes.size, dtype=distinct.dtype)
    for first in range(0, codes.size, 1 << 15):
        part = slice(first, first + (1 << 15))
        distinct.take(codes[part], out=cells[part], mode="clip")
    return cells


def _is_numeric(kind: Any) -> bool:
    return bool(pa.types.is_floating(kind) or pa.types.is_integer(kind))


def check_size(label: str, rows: int, columns: int) -> None:
    if rows > MOST_VALUES or rows * columns > 5 * MOST_VALUES:
        raise InputError(
            f"{label}: is past the limit of {MOST_VALUES:,} rows or {5 * MOST_VALUES:,} cells"
        )


def _csv_rows(
    label: str, body: bytes | memoryview, delimiter: str, first_row: int
) -> Iterable[tuple[int, Sequence[str]]]:
    lines = io.TextIOWrapper(io.BytesIO(body), encoding="utf-8", newline="")
    reader = csv.reader(
        ("\n" if line.startswith("#") and line[1:2] in "# \r\n" else line for line in lines),
        delimiter=delimiter,
        skipinitialspace=True,
    )
    number = first_row
    try:
        for cells in reader:
            if reader.line_num + first_row > number + 1 and any(
                delimiter in cell and "\n" in cell for cell in cells
            ):
                raise csv.Error("a quote is opened and not closed")
            if cells:
                yield number, cells
            number = reader.line_num + first_row
    except csv.Error as error:
        raise InputError(f"{label}, row {number}: {error}") from None
