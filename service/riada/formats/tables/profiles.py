"""What cells look like: years, spans of years, dates, counters, numbers or text."""

import datetime
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any

from riada.formats import values
from riada.formats.tables.headings import month_of

TIMES = ("year", "span", "date")
VALUES = (*TIMES, "number", "clock")
_YEAR = re.compile(r"(1[5-9]\d\d|20\d\d)(\.0+)?")
_SPAN = re.compile(r"(1[5-9]\d\d|20\d\d) ?[-/–_] ?(\d{4}|\d\d?)")
_NUMBER = re.compile(r"[+−-]?(\d+|\d{1,3}([ .,'\u2019]\d{3})+)?([.,]\d+|\.)?([eE][+-]?\d+)?")
_PLAIN_NUMBER = re.compile(r"-?\d{1,7}(\.\d+)?")
_DATE = re.compile(
    r"(\d{4}([-/.])\d\d?\2\d\d?|\d\d?([-/.])\d\d?\3(\d{4}|\d\d)|\d{4}[-/]\d\d"
    r"|(1[89]|20)\d\d(0[1-9]|1[0-2])[0-3]\d(\d\d){0,3})([T ,].{0,30})?"
)
WORDED_DATE = re.compile(
    r"(?:(?P<day>\d\d?)(?:st|nd|rd|th|er|º)?[-/. ]*(?:de )?(?P<month>[^\W\d]{3,10})"
    r"|(?P<first>[^\W\d]{3,10})[-. ]+(?P<second>\d\d?)(?:st|nd|rd|th)?\b)"
    r"[-/., ]*(?:del? )?(?P<year>\d{4}|\d\d)(?P<clock>[T ,:].{0,30})?"
)
_YEAR_MONTH_DAY = re.compile(
    r"((?:1[5-9]|20)\d\d)(?:[_ 年]|[-/](?=\D))(\d\d?|[^\W\d]{3,10})[-/_ 月](\d\d?)日?( \d\d?:.*)?"
)
_JOINED_CLOCK = re.compile(r"(\d+[-/.]\d+[-/.]\d+) ?[@_] ?(\d\d?:[\d:]+)")
_SPACED_DATE = re.compile(r"(\d\d?)[ _](\d\d?)[ _]((?:1[5-9]|20)\d\d)")
_AFTER_WEEKDAY = re.compile(
    r"([^\W\d]{2,10})\.? ((?:[^\W\d]{3,10} \d\d?,? |\d\d?[-/. ]\w+[-/. ])\d{4})"
)


def date_first(text: str) -> str:
    """
    >>> date_first("09:00:00 01/02/2003"), date_first("Saturday, January 1, 2000")
    ('01/02/2003 09:00:00', 'January 1, 2000')
    >>> [date_first(t) for t in ("2003_02_01", "2003-Feb-01", "01 02 2003", "Sat Feb 01 2003")]
    ['2003-02-01', '2003-2-01', '01/02/2003', 'Feb 01 2003']
    """
    if found := _JOINED_CLOCK.fullmatch(text):
        return " ".join(found.groups())
    if found := _YEAR_MONTH_DAY.fullmatch(text):
        month = month_of(found[2]) or found[2]
        return f"{found[1]}-{month}-{found[3]}{found[4] or ''}" if str(month).isdigit() else text
    if found := _SPACED_DATE.fullmatch(text):
        return "/".join(found.groups())
    if found := _AFTER_WEEKDAY.fullmatch(text):
        return text if month_of(found[1]) else found[2]
    if ":" in text[:3]:
        return re.sub(r"^(\d\d?:[\d:]+) +(\d+[-/.]\S+)$", r"\2 \1", text)
    return re.sub(r"^[^\W\d]{3,10}(-feira)?, +(?=.*\d{4})", "", text) if "," in text else text


def month_and_year(text: str) -> str | None:
    """
    >>> month_and_year("Mar-1990"), month_and_year("3/1990"), month_and_year("Ebro 1990")
    ('1990-03', '1990-03', None)
    """
    found = re.fullmatch(r"(?:([^\W\d]{3,10})\.?[-/ ]|(0?[1-9]|1[0-2])/)((?:1[5-9]|20)\d\d)", text)
    month = found and (month_of(found[1]) if found[1] else int(found[2]))
    return f"{found[3]}-{month:02d}" if found and month else None


def span_end(text: str) -> int | None:
    """
    >>> span_end("1999-00"), span_end("1980/1981"), span_end("1980-05")
    (2000, 1981, None)
    """
    found = _SPAN.fullmatch(text)
    return end if found and str(end := int(found[1]) + 1).endswith(found[2]) else None


@lru_cache(1 << 14)
def _kind_of_text(text: str) -> str:
    if values.is_missing(text):
        return "blank"
    if len(text) > 60:
        return "text"
    if _YEAR.fullmatch(text):
        return "year"
    if _PLAIN_NUMBER.fullmatch(text):
        return "number"
    if span_end(text):
        return "span"
    worded = WORDED_DATE.fullmatch(date := date_first(text))
    if _DATE.fullmatch(date) or (worded and month_of(worded["month"] or worded["first"])):
        return "date"
    if month_and_year(text):
        return "date"
    if _NUMBER.fullmatch(text) and re.match(r"[+−-]?[.,]?\d", text):
        return "number"
    return "clock" if re.fullmatch(r"\d\d?:\d\d.{0,16}", text) else "text"


@lru_cache(1 << 14)
def _kind_of_cell(cell: str) -> str:
    return _kind_of_text(values.text_of(cell))


def kind_of(cell: Any) -> str:
    """One of VALUES, or text, or blank."""
    if type(cell) is str:
        return _kind_of_cell(cell)
    return "date" if isinstance(cell, datetime.date) else _kind_of_text(values.text_of(cell))


def has_values(cells: Sequence[Any]) -> bool:
    return any(kind_of(cell) in VALUES for cell in cells)


def cell_at(cells: Sequence[Any], position: int) -> Any:
    return cells[position] if position < len(cells) else None


def whole_number(cell: Any) -> int | None:
    found = re.fullmatch(r"(\d{1,9})(\.0*)?", values.text_of(cell))
    return int(found[1]) if found else None


@dataclass(frozen=True)
class Profile:
    """The first cells of a column."""

    cells: Sequence[Any]

    @cached_property
    def texts(self) -> list[str]:
        return [values.text_of(cell) for cell in self.cells]

    @cached_property
    def filled(self) -> list[str]:
        return [text for text in self.texts if _kind_of_text(text) != "blank"]

    @cached_property
    def distinct(self) -> int:
        return len(set(self.filled))

    @cached_property
    def _kinds(self) -> Counter[str]:
        return Counter(map(_kind_of_text, self.filled))

    def share(self, *kinds: str) -> float:
        return sum(self._kinds[kind] for kind in kinds) / max(len(self.filled), 1)

    @property
    def is_numbers(self) -> bool:
        return self.share("number", "year") >= 0.5

    @property
    def is_dates(self) -> bool:
        return self.share("date") >= 0.5 and self.share("date", "span") >= 0.8

    @property
    def is_years(self) -> bool:
        return self.share("year", "span") >= 0.8

    @cached_property
    def wholes(self) -> list[int]:
        """Empty unless every cell is a whole number."""
        found = [whole for text in self.filled if (whole := whole_number(text)) is not None]
        return found if len(found) == len(self.filled) else []

    def within(self, least: int, most: int) -> bool:
        return bool(self.wholes) and least <= min(self.wholes) and max(self.wholes) <= most

    @property
    def is_months(self) -> bool:
        return self.within(1, 12) or (bool(self.filled) and all(map(month_of, set(self.filled))))

    @property
    def is_counter(self) -> bool:
        return len(self.wholes) > 2 and all(b - a == 1 for a, b in pairwise(self.wholes))

    @property
    def is_row_numbers(self) -> bool:
        return self.is_counter and self.wholes[0] < 2

    @property
    def runs_like_years(self) -> bool:
        """Flows, too, may all lie between 1500 and 2100, but they do not fill that range."""
        if not self.is_years:
            return False
        years = sorted({int(text[:4]) for text in self.filled if _kind_of_text(text) in TIMES[:2]})
        return 2 * sum(b - a == 1 for a, b in pairwise(years)) >= len(years) - 1

    @property
    def is_sorted(self) -> bool:
        return len({b > a for a, b in pairwise(self.figures) if a != b}) == 1

    @cached_property
    def figures(self) -> list[float]:
        """The numbers, without their gaps."""
        return [number for number in self.numbers if number is not None]

    @cached_property
    def numbers(self) -> list[float | None]:
        """Good enough to compare columns by."""
        marks = values.decimal_marks(self.cells)
        mark, read = "," if marks.commas > marks.points else ".", []
        for cell in self.cells:
            try:
                read.append(values.number_of(cell, mark))
            except ValueError:
                read.append(None)
        return read
