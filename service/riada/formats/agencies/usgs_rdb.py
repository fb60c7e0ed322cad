"""The tables of a USGS RDB file, as it was sent, or saved again with other delimiters."""

import csv
import re
from collections.abc import Iterator

from riada.formats.agencies import Document
from riada.formats.content import Content
from riada.formats.frame import Frame

# The row under the header gives each column's width and type.
WIDTH = r"^[0-9]+[sdn]$"
_HEADER = r'(?m)^"?agency_cd"?(\t|[,;]|  *)"?site_no"?(?:[\t,;]|  *)(.*)'
_PEAK_ROW = r"USGS\t\d{7,15}\t(\d{4})-\d\d-\d\d\t(\d\d?:\d\d)?\t[\d.]*(\t|$)"
_PEAK_COLUMNS = (
    "agency_cd site_no peak_dt peak_tm peak_va peak_cd gage_ht gage_ht_cd year_last_pk "
    "ag_dt ag_tm ag_gage_ht ag_gage_ht_cd"
)
_SPACES = " "
Rows = list[tuple[int, list[str]]]


def is_bare_peaks(document: Document) -> bool:
    """Peaks with their header cut off: about one a year, with a time or a blank after the date."""
    if not document.head.startswith("USGS\t"):
        return False
    rows = [re.match(_PEAK_ROW, line) for line in document.head.splitlines()[:50] if line.strip()]
    years = [row[1] for row in rows if row]
    return len(years) == len(rows) > 2 and len(set(years)) > len(years) / 2


def delimiter_of(document: Document) -> str | None:
    """None unless it is such a file. What R and Python save has no comments and no widths."""
    if is_bare_peaks(document):
        return "\t"
    if "agency_cd" not in document.head or not (found := re.search(_HEADER, document.head)):
        return None
    if (delimiter := found[1][0]) == "\t":
        return delimiter
    has_widths = re.match(r'\n"?\d+s\W', document.head[found.end() :])
    # Between spaces a blank cell leaves no trace, so only the last ones may be blank.
    is_one_series = re.fullmatch(r"datetime( +tz_cd)? +(\S+) +\2_cd *", found[2])
    if delimiter == _SPACES:
        return delimiter if is_one_series else None
    return delimiter if has_widths or re.match(r'\s*"?#', document.head) else None


def without_widths(document: Document) -> bytes:
    """The text of an RDB file that is read as a plain table, where that row would be a heading."""
    pattern = rb'(?m)^"?\d+[sdnSDN]("?[\t ,;]+"?\d+[sdnSDN]){2,}"?'
    found = re.search(pattern, document.text[:20_000])
    return document.text.replace(found[0], b"", 1) if found else document.text


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == _SPACES:
        return re.split(r"\s+(?!\d\d?:\d\d\s)", line.strip())
    if line.startswith('"') or (delimiter != "\t" and '"' in line):
        return next(csv.reader([line], delimiter=delimiter))
    return line.split(delimiter)


def first_header(document: Document, delimiter: str) -> list[str]:
    found = re.search(_HEADER, document.head)
    return _cells(found[0], delimiter) if found else []


def _tables(document: Document, delimiter: str) -> Iterator[tuple[list[str], Rows]]:
    """A file of several sites has a table for each, with columns of its own."""
    header = _PEAK_COLUMNS.split() if is_bare_peaks(document) else []
    rows: Rows = []
    for number, line in document.lines():
        if line.startswith(("#", '"#')):
            continue
        if (cells := _cells(line, delimiter))[0] == "agency_cd":
            if header:
                yield header, rows
            header, rows = cells, []
        elif header and any(cells):
            rows.append((number, cells))
    if header:
        yield header, rows


def frames_of(document: Document, delimiter: str, content: Content) -> Iterator[Frame]:
    if is_bare_peaks(document):
        content.say("inferred", "has no header, and is read as the USGS's annual peaks, in ft³/s")
    for header, rows in _tables(document, delimiter):
        about = {"delimiter": delimiter} if delimiter == ";" else {}
        yield Frame.of_rows(content.label, header, rows, content.problems, **about)
