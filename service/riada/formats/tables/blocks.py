"""Tables side by side: one record in several blocks, or a block for each gauge."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from riada.formats.columns import normalise
from riada.formats.tables.edges import is_time, profile_of
from riada.formats.tables.grids import is_blank
from riada.formats.tables.headings import parse
from riada.formats.tables.profiles import TIMES, Profile, cell_at, kind_of
from riada.formats.tables.sheets import Sheet
from riada.formats.values import text_of

_FEWEST_DAYS_A_PEAK = 4


def _name(heading: str) -> str:
    """Less the number by which pandas and R tell repeated headings apart."""
    return normalise(heading).rstrip("0123456789").rstrip("_")


def _stage_keys(sheet: Sheet) -> list[int]:
    """A long table of a reservoir is folded, so each block's stages go on from the last one's."""
    stages = [
        k for k, heading in enumerate(sheet.header[:60]) if parse(heading).quantity == "stage"
    ]
    keys = [k for k in stages if _name(sheet.header[k]) == _name(sheet.header[stages[0]])]
    if not keys[1:] or keys[1] == keys[0] + 1:
        return []
    joined = Profile([text for k in keys for text in profile_of(sheet, k).filled])
    return keys if joined.is_sorted else []


def _keys(sheet: Sheet) -> list[int]:
    """The column of years or dates of each block."""
    header = sheet.header
    first = next((k for k in range(min(len(header), 20)) if is_time(sheet, k)), None)
    if first is None:
        return _stage_keys(sheet)
    is_dates = profile_of(sheet, first).is_dates
    keys = [first] + [
        k
        for k in range(first + 2, len(header))
        if _name(header[k]) == _name(header[first])
        and (not header[k] or parse(header[k]).quantity in ("date", "year", "time"))
        and is_time(sheet, k)
        and profile_of(sheet, k).is_dates == is_dates
    ]
    has_values = (
        all(
            any(profile_of(sheet, k).is_numbers for k in range(low + 1, high))
            for low, high in pairwise([*keys, len(header)])
        )
        if keys[1:]
        else False
    )
    return keys if has_values else []


def _block(sheet: Sheet, low: int, high: int) -> Sheet:
    while high > low + 2 and not sheet.header[high - 1] and not profile_of(sheet, high - 1).filled:
        high -= 1
    rows = [(number, cells[low:high]) for number, cells in sheet.rows]
    return replace(
        sheet,
        header=sheet.header[low:high],
        rows=[row for row in rows if not all(map(is_blank, row[1]))],
        offset=low,
        is_verbatim=False,
    )


def _days_beside_peaks(sheet: Sheet) -> list[Sheet]:
    """People work out each year's highest flow in a few rows beside the daily flows."""
    keys = [k for k in range(min(len(sheet.header), 20)) if is_time(sheet, k)]
    for cut in keys[1:]:
        parts = [_block(sheet, 0, cut), _block(sheet, cut, len(sheet.header))]
        peaks, days = sorted(parts, key=lambda part: len(part.rows))
        has_peaks = any("max" in parse(heading) for heading in peaks.header)
        if has_peaks and len(peaks.rows) * _FEWEST_DAYS_A_PEAK < len(days.rows):
            span = f"columns {peaks.offset + 1} to {peaks.offset + len(peaks.header)}"
            note = f"{span} are read as a table of their own, of each year's peak"
            return [days, peaks.noting("layout_inferred", note)]
    return [sheet]


def side_by_side(sheet: Sheet, upper: Sequence[Any]) -> list[Sheet]:
    """`upper` is the row over the header, which may name each block's gauge."""
    if sheet.is_loose and (parts := _days_beside_peaks(sheet))[1:]:
        return parts
    if not (keys := _keys(sheet)):
        return [sheet]
    lead = next(k for k in range(keys[0] + 1) if sheet.header[k] or k == keys[0])
    lead = keys[0] - lead
    if not any(sheet.header) and len(sheet.header) == len(keys) * (keys[1] - keys[0]):
        lead = keys[0]
    if any(_name(sheet.header[k - lead]) != _name(sheet.header[keys[0] - lead]) for k in keys):
        lead = 0
    starts = [0, *(key - lead for key in keys[1:]), len(sheet.header)]
    starts[0] = keys[0] - lead
    found = [_block(sheet, low, high) for low, high in pairwise(starts)]
    names = [" ".join(filter(None, map(text_of, upper[a:b]))) for a, b in pairwise(starts)]
    times = [
        {text_of(cell) for _, cells in one.rows if kind_of(cell := cell_at(cells, lead)) in TIMES}
        for one in found
    ]
    is_named = all(names) and len(set(names)) == len(names)
    is_alike = len({tuple(map(_name, one.header)) for one in found}) == 1
    is_disjoint = sum(map(len, times)) == len(set().union(*times))
    if (
        is_alike
        and is_disjoint
        and not (is_named and any(parse(n).rest[:1] and not n[0].isdigit() for n in names))
    ):
        note = f"{len(found)} blocks side by side are read as one table"
        rows = [row for one in found for row in one.rows]
        return [found[0].noting("layout_inferred", note, rows=rows)]
    return [
        replace(
            one,
            label=f"{sheet.label}, from column {one.offset + 1}",
            gauge_id=name if is_named else None,
            titles=(*sheet.titles[:-1], name) if is_named else sheet.titles,
        )
        for one, name in zip(found, names, strict=True)
    ]
