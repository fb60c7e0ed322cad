"""Agencies' own formats. Each module has `recognise(head)` and `read(document, content)`."""

import csv
import io
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from riada.errors import InputError
from riada.formats.columns import Unit, flow_unit
from riada.formats.content import Content
from riada.formats.frame import Frame
from riada.formats.sources import Source
from riada.formats.values import number_of
from riada.results.units import CFS_M3S, MILE_KM

CFS, M3S = Unit(CFS_M3S), Unit(1.0)
KM2_PER_MI2 = MILE_KM**2
# JSON and XML are parsed whole, and take many times their size in memory.
MOST_TREE_BYTES = 500_000_000
_HEAD_BYTES = 1_000_000
_SPELLINGS = (
    # A file saved again in another code page loses its ³.
    (r"^\[?m(\W{1,2}|Â³|ł)/s\]?$", "m3/s"),
    (r"\*\*|\^", ""),
    (r"[ .](s|d|day)-1$", r"/\1"),
    (r"(?i)met(er|re)s?", "m"),
    (r"(?i)f(oo|ee)t", "ft"),
    (r"(?i)cubic (\w+)", r"\g<1>3"),
    (r"(?i) ?(/|per) ?sec(ond)?$", "/s"),
)


@dataclass(frozen=True)
class Document:
    """A text file, as UTF-8 with Unix or Windows line ends."""

    source: Source
    text: bytes

    @cached_property
    def head(self) -> str:
        """The start, by which a format is told."""
        return self.text[:_HEAD_BYTES].decode(errors="ignore").replace("\r\n", "\n")

    @property
    def is_json(self) -> bool:
        """The NRFA's sections start with a bracket too."""
        return bool(re.match(r"\s*(\{|\[(?![A-Z]{2}))", self.head))

    def has_keys(self, *patterns: str) -> bool:
        """Whether it is JSON with a key like each of these."""
        return self.is_json and all(re.search(rf'"({key})"\s*:', self.head) for key in patterns)

    def stated(self, label: str) -> str:
        """What follows `label:` on a line of the header."""
        found = re.search(rf"(?mi)^[^\w\n]*{label}[^:\n]*:(.*)$", self.head[:20_000])
        return found[1].strip(' \xa0\t;,"') if found else ""

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line that is not blank, with its number."""
        for number, line in enumerate(io.BytesIO(self.text), 1):
            if line.strip():
                yield number, line.decode().rstrip("\r\n")

    def rows(self, delimiter: str) -> Iterator[tuple[int, list[str]]]:
        """The cells of each line that has any, with its number."""
        for number, line in self.lines():
            try:
                cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            except csv.Error as error:
                raise InputError(f"{self.source.label}, row {number}: {error}") from None
            if any(cells := [cell.strip() for cell in cells]):
                yield number, cells

    @cached_property
    def _first_lines(self) -> list[str]:
        """In lower case; with those under a long run of comments."""
        lines = self.head[:20_000].lower().splitlines()
        rest = (line for line in lines[20:] if not line.startswith(("#", '"#')))
        is_commented = sum(line.startswith(("#", '"#')) for line in lines[:20]) > 15
        return lines[:20] + list(itertools.islice(rest, 3 * is_commented))

    def headings(self, column: str) -> set[str]:
        """In lower case, the cells of the first row near the top that has a cell `column`."""
        for line in self._first_lines:
            if column in (cells := {cell.strip(' "') for cell in re.split("[,;\t]", line)}):
                return cells
        return set()

    def frame(self, pattern: str, content: Content, header: list[str] | None = None) -> Frame:
        """The table whose header starts as `pattern`; with `header`, whose first row does."""
        found = re.search(rb"(?im)^" + pattern.encode() + rb"[^\n]*\n?", self.text)
        if not found:
            raise InputError(f"{content.label}: has no table of values")
        line = found[0].decode().strip("\r\n")
        delimiter = next((mark for mark in "\t;" if mark in line), ",")
        start = found.start() if header else found.end()
        return Frame.of_text(
            content.label,
            header or [cell.strip(' "#/') for cell in line.split(delimiter)],
            memoryview(self.text)[start:],
            delimiter,
            self.text.count(b"\n", 0, start) + 1,
            content.problems,
        )

    def blocks(self) -> Iterator[tuple[str, list[tuple[int, list[str]]]]]:
        """Each header of lines that start with #, and the words of the numbered rows under it."""
        header: list[str] = []
        rows: list[tuple[int, list[str]]] = []
        for number, line in self.lines():
            if not line.lstrip().startswith("#"):
                rows.append((number, line.split()))
            elif not line.lstrip().startswith("##"):
                if rows:
                    yield "\n".join(header), rows
                    header, rows = [], []
                header.append(line.strip())
        yield "\n".join(header), rows

    def _check_size(self) -> None:
        if len(self.text) > MOST_TREE_BYTES:
            limit = f"{MOST_TREE_BYTES // 1_000_000} MB for JSON and XML"
            raise InputError(f"{self.source.label}: is over the limit of {limit}")

    @cached_property
    def json(self) -> Any:
        import orjson

        self._check_size()
        try:
            return orjson.loads(self.text)
        except orjson.JSONDecodeError as error:
            raise InputError(
                f"{self.source.label}, row {error.lineno}: is not JSON: {error.msg}"
            ) from None

    @cached_property
    def xml(self) -> Any:
        """The root element, with no namespaces."""
        from defusedxml import DefusedXmlException, ElementTree

        self._check_size()
        try:
            root = ElementTree.fromstring(self.text.decode().lstrip())
        except DefusedXmlException:
            raise InputError(
                f"{self.source.label}: declares XML entities; the limit is none"
            ) from None
        except ElementTree.ParseError as error:
            raise InputError(
                f"{self.source.label}, row {error.position[0]}: is not XML: {error}"
            ) from None
        for element in root.iter():
            element.tag = element.tag.rpartition("}")[2]
            if element.attrib:
                element.attrib = {key.rpartition("}")[2]: v for key, v in element.attrib.items()}
        return root


def with_cell(column: str) -> str:
    """For `Document.frame`: a header that has this column, anywhere."""
    return rf'([^\n]*[,;\t])?[ "]*{column}[ "]*([,;\t]|\r?$)'


def figure(text: Any, *missing: float) -> float | None:
    """A number in a header, where a code or a blank means that it is not known."""
    value = number_of(
        text, "," if isinstance(text, str) and "," in text and "." not in text else "."
    )
    return None if value in missing else value


def unit_named(text: str) -> Unit | None:
    """Also as NetCDF files spell it.

    >>> unit_named("m**3 s**-1"), unit_named("meter^3 / second")
    (Unit(factor=1.0, per_km2=False), Unit(factor=1.0, per_km2=False))
    """
    spelt = text.strip()
    for pattern, short in _SPELLINGS:
        spelt = re.sub(pattern, short, spelt)
    return flow_unit(text) or flow_unit(spelt)


def stated_unit(text: str | None, content: Content) -> Unit:
    if not (unit := unit_named((text or "").strip() or content.options.unit or "")):
        cause = (
            f"has flows in {text!r}, which is not known" if text else "names no unit; give --unit"
        )
        raise InputError(f"{content.label}: {cause}")
    return unit


def packed_degrees(packed: float | None) -> float | None:
    """
    >>> packed_degrees(-63000)
    -6.5
    """
    if packed is None:
        return None
    degrees, minutes, seconds = abs(packed) // 10_000, abs(packed) // 100 % 100, abs(packed) % 100
    if minutes > 60 or seconds > 60:
        raise ValueError(f"{packed:g} is not degrees, minutes and seconds")
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if packed < 0 else 1)


def named_gauge(stated: str | None, content: Content) -> str:
    if not (gauge_id := stated or content.options.gauge_id):
        raise InputError(f"{content.label}: names no gauge; give --gauge")
    return gauge_id


def gauge_from_name(source: Source, content: Content, pattern: str = "(.+)") -> str:
    """For a format whose id is only in the file's name, where `pattern` finds it."""
    if content.options.gauge_id:
        return content.options.gauge_id
    stem = source.name.rsplit(".", 1)[0]
    if found := re.fullmatch(pattern, stem, re.I):
        return found[1]
    content.say("id_from_name", f"names no gauge, so it is called {stem}; --gauge gives another id")
    return stem


def river_at(river: str | None, place: str | None) -> str:
    return " at ".join(filter(None, (river, place)))


def warn_of_more_pages(content: Content) -> None:
    content.say("first_page", "is one page of a longer answer; fetch the others too")
