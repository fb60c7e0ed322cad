"""Columns in a notation of their own, written again as plain numbers."""

import re
from functools import partial
from itertools import pairwise
from typing import Any

from riada.formats.columns import normalise
from riada.formats.tables.dates import centuries, is_short_date, with_century
from riada.formats.tables.edges import profile_of
from riada.formats.tables.headings import month_of, parse
from riada.formats.tables.positions import parted, with_angles_joined
from riada.formats.tables.profiles import cell_at, kind_of, span_end
from riada.formats.tables.sheets import SAMPLE_ROWS, Row, Sheet
from riada.formats.values import text_of

_EXPONENT = re.compile(r"\d\.\d+[eE]\+\d+")
_SHORT_SPAN = re.compile(r"(\d\d)[-/](\d\d)")
_LABELLED_YEAR = re.compile(r"(?i)(?:WY|HY|AH)[ _]?(\d{4})")
_WORDED_SPAN = re.compile(
    r"(?:[^\W\d]+\.? )?(\d{4}) ?(?:[-/–]| [^\W\d]{1,3} ) ?(?:[^\W\d]+\.? )?(\d{4}|\d\d)"
)
_DRESSED_YEAR = re.compile(r"(1(?=\D?[5-9])|2(?=\D?0))[,. ]?(\d{3})(?:[.,]\d+| ?[年г]\.?)?")
_WITH_UNIT = re.compile(r"([\d.,' ]*\d) ?([^\W\d].{0,11})")


def _exponents(sheet: Sheet, k: int, texts: list[str]) -> Sheet | None:
    """MATLAB and NumPy write years, months and days as 1.971e+03."""

    def is_whole(text: str) -> bool:
        return bool(_EXPONENT.fullmatch(text)) and float(text) < 1e9 and float(text).is_integer()

    if not all(map(is_whole, texts)):
        return None
    return sheet.rewritten(
        k, [sheet.header[k]], lambda t: [f"{float(t):.0f}" if is_whole(t) else t]
    )


def _short_spans(sheet: Sheet, k: int, texts: list[str]) -> Sheet | None:
    def start(text: str) -> int | None:
        found = _SHORT_SPAN.fullmatch(text)
        return int(found[1]) if found and (int(found[1]) + 1) % 100 == int(found[2]) else None

    if len(set(texts)) < 4 or any(start(text) is None for text in texts):
        return None
    starts = {start(text_of(cell_at(cells, k))) for _, cells in sheet.rows}
    full = centuries({year for year in starts if year is not None}, sheet.label)

    def span(text: str) -> list[Any]:
        return [text if (year := start(text)) is None else f"{full[year]}{text[2:]}"]

    note = f"{texts[0]} is read as {span(texts[0])[0]}"
    return sheet.noting("inferred", note).rewritten(k, [sheet.header[k]], span)


def _units(sheet: Sheet, k: int, texts: list[str]) -> Sheet | None:
    """A unit that follows every number belongs in the heading."""
    if not ((first := _WITH_UNIT.fullmatch(texts[0])) and sheet.header[k] and texts[2:]):
        return None
    unit, words, own = first[2], parse(first[2]), parse(sheet.header[k])

    def bare(text: str) -> list[Any]:
        found = _WITH_UNIT.fullmatch(text)
        return [found[1] if found and found[2] == unit else text]

    is_unit = words.unit and not words.rest and own.units in ((), words.units)
    if not is_unit or any(bare(text) == [text] for text in texts):
        return None
    return sheet.rewritten(k, [sheet.header[k] + f" ({unit})" * (not own.units)], bare)


def _labelled_years(sheet: Sheet, k: int, texts: list[str]) -> Sheet | None:
    if not all(map(_LABELLED_YEAR.fullmatch, texts)) or parse(sheet.header[k]).named & {
        "gauge_id",
        "code",
    }:
        return None
    return sheet.rewritten(k, [sheet.header[k]], lambda t: [_LABELLED_YEAR.sub(r"\1", t)])


def _year_in(text: str, is_named: bool) -> str | None:
    """
    >>> [_year_in(t, True) for t in ("Oct 1980 - Sep 1981", "1980 to 81", "1981,00", "1981.4")]
    ['1980-1981', '1980-81', '1981', '1981']
    """
    if (found := _WORDED_SPAN.fullmatch(text)) and span_end(span := f"{found[1]}-{found[2]}"):
        return span
    found = _DRESSED_YEAR.fullmatch(text) if is_named else None
    return found[1] + found[2] if found else None


def _span_made_date(text: str) -> str | None:
    """
    >>> [_span_made_date(text) for text in ("Feb-01", "2001-02-01 00:00:00", "Mar-01")]
    ['2001-02', '2001-02', None]
    """
    if worded := re.fullmatch(r"([^\W\d]{3})-([01]\d)", text):
        text = f"20{worded[2]}-{month_of(worded[1]) or 0:02d}-01"
    found = re.fullmatch(r"(20[01]\d-\d\d)-01( 00:00:00)?", text)
    return found[1] if found and span_end(found[1]) else None


def with_plain_years(sheet: Sheet) -> Sheet:
    """Years that a format or a phrase has dressed up. A fraction is the time within the year."""
    for k, heading in enumerate(sheet.header[:20]):
        is_named = parse(heading).quantity in ("year", "time", "date")
        texts = [text_of(cell_at(cells, k)) for _, cells in sheet.rows[:60]]
        if short := _short_spans(sheet, k, [text for text in texts if text[:1].isdigit()]):
            sheet = short
            continue
        if is_named and any(map(span_end, texts)) and any(map(_span_made_date, texts)):
            note = "spans such as 2001-02, which a spreadsheet made dates, are read as spans"
            sheet = sheet.noting("inferred", note).rewritten(
                k, [heading], lambda text: [_span_made_date(text) or text]
            )
        odd = [text for text in texts if kind_of(text) not in ("blank", "year", "span")]
        years = {_year_in(text, is_named) for text in odd} - {None}
        if len(years) > max(2, 0.6 * len(texts)):
            example = next(text for text in odd if _year_in(text, is_named))
            note = f"{example} is read as {_year_in(example, is_named)}"
            sheet = sheet.noting("inferred", note).rewritten(
                k, [heading], partial(_plain_year, is_named=is_named)
            )
    return sheet


def _plain_year(text: str, is_named: bool) -> list[Any]:
    return [_year_in(text, is_named) or text]


def with_ids_joined(sheet: Sheet) -> Sheet:
    """Norway numbers a gauge by its river system and its place in it, as in 2.11."""
    names = [normalise(heading) for heading in sheet.header[:20]]
    for k, pair in enumerate(pairwise(names)):
        if re.fullmatch(r"regine\w* main\w*", " ".join(pair)):
            rows: list[Row] = [
                (number, [*c[:k], ".".join(map(text_of, c[k : k + 2])), None, *c[k + 2 :]])
                for number, c in sheet.rows
            ]
            header = [*sheet.header[:k], "gauge_id", "", *sheet.header[k + 2 :]]
            note = f"{pair[0]} and {pair[1]} are read as the two parts of an id"
            return sheet.noting("inferred", note, header=header, rows=rows)
    return sheet


def _short_dates(sheet: Sheet, k: int, texts: list[str]) -> Sheet | None:
    """A column of years beside them gives their century, even in a record of over one."""
    years = next((j for j, h in enumerate(sheet.header) if parse(h).quantity == "year"), None)
    if years is None or len(sheet.rows) > SAMPLE_ROWS or not any(map(is_short_date, texts)):
        return None
    old = [text_of(cell_at(cells, k)) for _, cells in sheet.rows]
    new = [
        with_century(d, text_of(cell_at(row[1], years)))
        for d, row in zip(old, sheet.rows, strict=True)
    ]
    if any(map(is_short_date, new)):
        return None
    dates = iter(new)
    return sheet.rewritten(k, [sheet.header[k]], lambda _: [next(dates)])


def in_plain_numbers(sheet: Sheet) -> Sheet:
    for k in range(min(len(sheet.header), 50)):
        own = (text_of(cell_at(cells, k)) for _, cells in sheet.rows[:SAMPLE_ROWS])
        first = next((text for text in own if kind_of(text) != "blank"), "")
        if not re.fullmatch(r"-?\d*[.,]?\d*", first):
            texts = profile_of(sheet, k).filled
            ways = parted, _exponents, _short_spans, _units, _labelled_years, _short_dates
            sheet = next(filter(None, (way(sheet, k, texts) for way in ways)), sheet)
    return with_angles_joined(sheet)
