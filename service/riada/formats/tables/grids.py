"""A file as grids of cells: delimited text, or the sheets of a workbook."""

import csv
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from riada.errors import InputError
from riada.formats import cells
from riada.formats.columns import meaning_of
from riada.formats.delimited import count_lines
from riada.formats.tables.other_workbooks import other_pages
from riada.formats.tables.profiles import VALUES, kind_of
from riada.formats.tables.sheets import SAMPLE_ROWS, SPACES, Grid, Row
from riada.formats.values import text_of

ROWS_BEFORE_HEADER = 100
_LAST_LINES = 60
_SPACED_CELL = re.compile(r'"([^"]*)"|(\S+(?: +[(\[][^)\]]*[)\]])?)')


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def line_of(cells: Sequence[Any]) -> str:
    return " ".join(text_of(cell) for cell in cells if not is_blank(cell))


def _kept(label: str, numbered: Iterable[Row]) -> list[Row]:
    rows: list[Row] = []
    for number, row in numbered:
        if len(rows) > cells.MOST_ROWS or len(row) > cells.MOST_COLUMNS:
            raise InputError(
                f"{label}, row {number}: is past the limit of {cells.MOST_ROWS:,} "
                f"rows and {cells.MOST_COLUMNS} columns"
            )
        if not all(map(is_blank, row)):
            rows.append((number, row))
    return rows


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        return [quoted or bare for quoted, bare in _SPACED_CELL.findall(line)]
    try:
        reader = csv.reader([line.strip("\r\n")], delimiter=delimiter, skipinitialspace=True)
        return next(reader, [])[: cells.MOST_COLUMNS]
    except csv.Error:
        return []


def _parts_header(lines: Sequence[str], mark: str) -> bool:
    """Whether it parts a header and the rows under it alike, though their cells have spaces."""
    lines = [line for line in lines if line.strip()]
    top = next((k for k, line in enumerate(lines) if re.search(r"\d{4}.*\d", line)), 0)
    rows = [_split(line, mark) for line in lines[top - 1 : top + 20]] if top else []
    are_figures = all(re.fullmatch(r"[\d\s]+,\d+\s*", line) for line in lines[top : top + 20])
    return len({len(row) for row in rows}) == 1 and len(rows[0]) > 1 and not are_figures


def _delimiter(lines: Sequence[str]) -> str:
    """The one that parts a header of riada's own names, or else the most values."""
    lines = [line for line in lines if len(line) < 1_000_000]
    marks = [mark for mark in ",;\t|" if any(mark in line for line in lines)]

    def own_names(mark: str) -> int:
        rows = (_split(line, mark) for line in lines[:ROWS_BEFORE_HEADER] if mark in line)
        named = ({meaning_of(c).name for c in row[:50] if meaning_of(c).known} for row in rows)
        return max(map(len, named), default=0)

    def parted(mark: str) -> tuple[int, bool]:
        rows = [_split(line, mark)[:50] for line in lines[-40:]]
        found = sum(kind_of(cell) in VALUES for row in rows if row[1:] for cell in row)
        # A decimal comma parts values too, but leaves the true delimiter inside a cell.
        inside = sum(mark in ", " and bool(re.search(r"\S[;\t|]", line)) for line in lines[-40:])
        return found - 50 * inside * (inside > len(rows) / 2), mark != SPACES

    if marks and own_names(best := max(marks, key=own_names)) > 1:
        return best
    best = max([*marks, SPACES], key=parted)
    if best == SPACES and (mark := next((m for m in marks if _parts_header(lines, m)), None)):
        return mark
    if not parted(best)[0]:
        return marks[0] if marks else ","
    lone = [line for line in lines if line.strip()]
    is_one_column = all(re.fullmatch(r"\s*\d{1,3}(,\d+)?\s*", line) for line in lone[1:])
    return ";" if is_one_column and best == "," and "," not in lone[0] else best


def _text_rows(lines: Sequence[str], first: int, delimiter: str, label: str) -> Iterator[Row]:
    if delimiter == SPACES:
        yield from enumerate((_split(line.lstrip("#%"), SPACES) for line in lines), first)
        return
    # A title may have a stray quote.
    titles = itertools.takewhile(lambda line: delimiter not in line or line[0] == "#", lines)
    top = sum(1 for _ in itertools.islice(titles, ROWS_BEFORE_HEADER))
    yield from enumerate((_split(line, delimiter) for line in lines[:top]), first)
    reader = csv.reader(lines[top:], delimiter=delimiter, skipinitialspace=True)
    number = first + top
    try:
        for row in reader:
            # A name may run over a line; an open quote swallows whole rows.
            if any(cell.count(delimiter) > 1 and re.search(r"[\r\n]", cell) for cell in row):
                raise csv.Error("a quote is opened and not closed")
            yield number, row
            number = first + top + reader.line_num
    except csv.Error as error:
        raise InputError(f"{label}, row {number}: {error}") from None


def _with_whole_comments(rows: list[Row]) -> list[Row]:
    """A sentence that its commas part into more cells than any row has is no header."""
    is_comment = [str(row[0]).startswith("#") for _, row in rows[: 2 * ROWS_BEFORE_HEADER]]
    if False not in is_comment:
        return rows
    top = is_comment.index(False)
    width = max(len(row) for _, row in rows[top : top + SAMPLE_ROWS])
    for k, (number, row) in enumerate(rows[:top]):
        is_prose = any(" " in cell.strip("# ") for cell in row)
        if is_prose and not all(map(is_blank, row[width:])):
            rows[k] = number, [", ".join(row)]
    return rows


def text_grid(text: bytes, label: str, *, ends_only: bool = False) -> Grid:
    """From UTF-8. With `ends_only`, the middle of a long file is left out."""
    file = io.BytesIO(text)
    lines = [line.decode() for line in itertools.islice(file, ROWS_BEFORE_HEADER + SAMPLE_ROWS)]
    delimiter = _delimiter(lines[: 2 * ROWS_BEFORE_HEADER])
    count, last = count_lines(text) - (not text.endswith(b"\n")), start_of_last(text, _LAST_LINES)
    if is_cut := ends_only and last > file.tell():
        ending = [line.decode() for line in io.BytesIO(text[last:])]
        first = count - text.count(b"\n", last) + 1
        more: Iterable[Row] = enumerate((_split(line, delimiter) for line in ending), first)
    elif count > cells.MOST_ROWS:
        raise InputError(f"{label}: is past the limit of {cells.MOST_ROWS:,} rows")
    else:
        lines, more = lines + [line.decode() for line in file], ()
    rows = itertools.chain(_text_rows(lines, 1, delimiter, label), more)
    kept = _kept(label, rows)
    head = lines[:ROWS_BEFORE_HEADER] if delimiter == SPACES else []
    return Grid(
        label=label,
        rows=_with_whole_comments(kept) if delimiter == "," else kept,
        delimiter=delimiter,
        is_whole=not is_cut,
        aligned=[re.split(r"\s{2,}", line.strip("# \r\n")) for line in head],
    )


def start_of_last(text: bytes, n_lines: int) -> int:
    """Where the last lines start, counting what follows the last line feed as one."""
    position = len(text)
    for _ in range(n_lines):
        if (position := text.rfind(b"\n", 0, position)) < 0:
            break
    return position + 1 if n_lines else len(text)


def _excel_value(cell: Any) -> Any:
    # A format such as 00000000 is how a spreadsheet keeps an id's leading zeros.
    if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value


def _xlsx_pages(content: bytes) -> Iterator[tuple[str, Iterable[Sequence[Any]]]]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    for page in book.worksheets:
        page.reset_dimensions()
        yield page.title, ([_excel_value(cell) for cell in row] for row in page.iter_rows())


def workbook_format(content: bytes) -> str:
    if content.startswith(cells.OLD_EXCEL):
        return "xls"
    with cells.damaged("the file", "a workbook"):
        return "ods" if "mimetype" in zipfile.ZipFile(io.BytesIO(content)).namelist() else "xlsx"


def workbook_grids(content: bytes, label: str, only: str | None) -> list[Grid]:
    """Of an xlsx, xls or ods file; of the sheet called `only`, if that is given."""
    from_calamine = (kind := workbook_format(content)) != "xlsx"
    with cells.damaged(label, kind), warnings.catch_warnings():
        # It warns of each slicer or style that it does not keep.
        warnings.filterwarnings("ignore", module="openpyxl")
        if kind != "xls":
            size = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(content)).infolist())
            cells.check_expansion(label, len(content), size, cells.MOST_BYTES)
        grids, names = [], []
        for name, rows in other_pages(content) if from_calamine else _xlsx_pages(content):
            names.append(name)
            if only is None or name.strip().casefold() == only.strip().casefold():
                place = f"{label}, sheet {name}"
                grids.append(Grid(label=place, rows=_kept(place, enumerate(rows, 1)), name=name))
    if only is not None and not grids:
        raise InputError(f"{label}: has no sheet {only!r}; --sheet takes {', '.join(names)}")
    return grids
