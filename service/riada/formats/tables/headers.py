"""Which row is a table's header, and the headings that it and the rows around it give."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from riada.formats.columns import meaning_of, normalise
from riada.formats.tables import edges
from riada.formats.tables.grids import ROWS_BEFORE_HEADER, is_blank, line_of
from riada.formats.tables.headings import is_called, parse
from riada.formats.tables.profiles import TIMES, VALUES, Profile, cell_at, has_values, kind_of
from riada.formats.tables.records import is_property
from riada.formats.tables.sheets import SPACES, Grid, Row, Sheet, Told
from riada.formats.values import text_of

MOST_HEADER_ROWS, _MOST_PROPERTIES, _ID_OVER_PEAKS, _ROWS_SEARCHED = 4, 12, 100, 1000
_STRICT = {"peak_m3s", "flow_m3s", "inflow_m3s", "storage_hm3", "area_km2", "precip_mm"}
_LISTED = re.compile(r"(?i)[#% ]*col(?:umn)?\W{0,3}(\d\d?)\b[\]):.= -]*(.+)")
_CHIEF = ("year", "date", "peak", "flow", "lon", "lat", "x", "y", "stage", "storage")


def _own_names(cells: Sequence[Any]) -> int:
    meanings = [meaning_of(cell) for cell in cells if isinstance(cell, str) and len(cell) < 100]
    return len({meaning.name for meaning in meanings if meaning.known or meaning.bare})


def score(cells: Sequence[Any]) -> int:
    """How many quantities a row names, as a header does."""
    headings = [
        parse(cell)
        for cell in cells[:200]
        if kind_of(cell) == "text" and len(str(cell)) < 100 and isinstance(cell, str)
    ]
    named = {h.quantity or "max" for h in headings if (h.quantity or "max" in h) and not h.rest[2:]}
    return max(len(named), _own_names(cells))


def names_time(cell: Any) -> bool:
    return parse(text_of(cell)).quantity in ("date", "year", "time")


def is_like_record(cells: Sequence[Any], key: int) -> bool:
    starts_as_time = re.match(r"\d{4}|\d\d?[-/.]\d", text_of(cell_at(cells, key)))
    return bool(starts_as_time) and has_values([*cells[:key], *cells[key + 1 :]])


def _is_measured(cells: Sequence[Any]) -> bool:
    """A row of each column's area, height or latitude, between its name and its flows."""
    label = parse(text_of(cells[0])).quantity
    is_label = is_property(cells[:1]) and label not in ("code", "gauge_id", "name")
    return is_label and has_values(cells) and "text" not in map(kind_of, cells[1:])


def _header_above(rows: Sequence[Row], start: int, key: int) -> int | None:
    """Of the rows just over the first record, the one most like a header."""
    found = []
    above = range(start - 1, max(start - 1 - _MOST_PROPERTIES, -1), -1)
    for k in [k for k in above if not _is_measured(rows[k][1])][:MOST_HEADER_ROWS]:
        cells = rows[k][1]
        if is_like_record(cells, key):
            break
        filled = [column for column, cell in enumerate(cells) if not is_blank(cell)]
        is_pair = len(filled) == 2 and text_of(cells[filled[0]]).endswith((":", "="))
        if filled != [0] and not is_pair and not edges.is_rule(cells):
            covers = 2 * len(filled) >= sum(not is_blank(cell) for cell in rows[start][1])
            names_key = names_time(cell_at(cells, key))
            has_units = any(_is_units([cell]) for cell in cells[:50])
            found.append((names_key, covers, not has_units, score(cells), k))
    return max(found)[-1] if found else None


def _are_ids(cells: Sequence[Any], below: Sequence[Sequence[Any]]) -> bool:
    """Gauges' numbers over their peaks: long, and each with a leading zero or beyond any flood."""

    def is_id(k: int, text: str) -> bool:
        numbers = [n for n in Profile([cell_at(row, k) for row in below]).numbers if n]
        is_long = bool(re.fullmatch(r"\d{4,}", text)) and len(numbers) > 2
        return is_long and (text[0] == "0" or int(text) > _ID_OVER_PEAKS * max(numbers))

    filled = [(k, text_of(cell)) for k, cell in enumerate(cells[:200]) if not is_blank(cell)]
    # The number of one gauge among several may be no larger than a flood.
    are_whole = all(text.isdigit() for _, text in filled)
    return are_whole and 2 * sum(is_id(*one) for one in filled) > len(filled)


def top_of(rows: Sequence[Row], record: tuple[int, int] | None) -> int | None:
    """The header's row."""
    head = [cells for _, cells in rows[:ROWS_BEFORE_HEADER]]
    scores = [
        (score(cells) if k < 30 or not has_values(cells) else 0) for k, cells in enumerate(head)
    ]
    # Of equal scores a row wins over a lone word, and then the first.
    best = max(
        range(len(head)), key=lambda k: (scores[k], sum(not is_blank(c) for c in head[k]) > 1)
    )
    if record is None:
        first = next((k for k, cells in enumerate(head) if has_values(cells)), 0)
        if scores[best]:
            last = max(first - 1, 0)
            is_as_wide = len(head[last]) == len(head[first]) != len(head[best])
            if scores[last] == scores[best] and is_as_wide:
                return last
            # Over a lone column a title is as wide as the heading, which stands nearer.
            is_lone = first > best and len(head[first]) == len(head[best]) == 1
            is_lone &= str(head[best][0]).startswith("#")
            return first - 1 if is_lone and not str(head[first - 1][0]).startswith("#") else best
        if _are_ids(head[first], head[first + 1 :]):
            return first
        return first - 1 if first else None
    near = _header_above(rows, *record)
    if scores[best] < 2 or has_values(head[best]) or best >= record[0] + 3:
        return near
    if near is None or head[near][0] == head[best][0]:
        return best
    # The row over the first whole run may itself be a record, with a fault or with no date.
    is_record = has_values(head[near]) and not names_time(cell_at(head[near], record[1]))
    return best if is_record and (best < near - 1 or _own_names(head[best]) > 1) else near


def _is_units(cells: Sequence[Any]) -> bool:
    headings = [parse(text_of(cell)) for cell in cells if kind_of(cell) != "blank"]
    return not has_values(cells) and 2 * sum(
        bool(h.units and not (h.rest or h.quantity)) for h in headings
    ) > len(headings)


def _joined(upper: str, lower: str) -> str:
    said = parse(lower).units and parse(lower).units == parse(upper).units and not parse(lower).rest
    return upper if said or kind_of(lower) == "blank" else f"{upper} {lower}".strip()


def _spread(cells: Sequence[Any], width: int) -> list[str]:
    """A merged cell's text is in its first column only."""
    texts = [text_of(cell_at(cells, column)) for column in range(width)]
    for column in range(1, width):
        texts[column] = texts[column] or texts[column - 1]
    return texts


def joined_header(rows: Sequence[Row], top: int, start: int | None) -> tuple[list[str], int]:
    """With the rows that continue it, such as one of units; and the first row after them."""
    header = [
        " ".join(text_of(cell).split()) if not isinstance(cell, str) else cell
        for cell in rows[top][1]
    ]
    header = ["" if is_blank(heading) else heading for heading in header]
    header[0] = (
        header[0].lstrip("# ") if header[0].startswith("#") and header[0].strip("# ") else header[0]
    )
    end = top + 1
    while end < min(len(rows), top + MOST_HEADER_ROWS):
        cells = rows[end][1]
        is_second = start is not None and end < start <= top + MOST_HEADER_ROWS
        if start is None and end + 1 < len(rows):
            is_second = is_blank(cells[0]) and score(cells) > 1
        is_second &= not has_values(cells) and any(not is_blank(cell) for cell in cells[1:])
        if not edges.is_rule(cells):
            if not (is_second or _is_units(cells)) or list(cells) == list(rows[top][1]):
                break
            width = max(len(header), len(cells))
            above, header = _spread(header, width), header + [""] * (width - len(header))
            header = [
                own if is_blank(cell_at(cells, k)) else _joined(above[k], text_of(cells[k]))
                for k, own in enumerate(header)
            ]
        end += 1
    return header, end


def with_listed_header(grid: Grid) -> Grid:
    """Comments may list the columns in place of a header, as in "# Column 1: Date"."""
    head = grid.rows[:ROWS_BEFORE_HEADER]
    top = next((k for k, (_, cells) in enumerate(head) if kind_of(cells[0]) in VALUES), 0)
    lines = [_LISTED.fullmatch(line_of(cells[:50])) for _, cells in head[:top]]
    found = list(filter(None, lines))
    numbers = [int(line[1]) for line in found]
    if not (found and lines[-1]) or numbers[0] > 1:
        return grid
    if numbers != list(range(numbers[0], numbers[0] + len(head[top][1]))):
        return grid
    titles = [row for row, line in zip(head, lines, strict=False) if not line]
    # RiverWare writes a scale before each unit.
    header = [line[2].replace("[1 ", "[") for line in found]
    return replace(grid, rows=[*titles, (head[top - 1][0], header), *grid.rows[top:]])


def least_width(header: Sequence[str]) -> int:
    """Most rows have nothing under a last heading such as "remark"."""
    return len(header) - (parse(header[-1]).quantity in ("flag", "other"))


def fitted(header: list[str], body: Sequence[Row], grid: Grid) -> list[str] | None:
    """A header with a heading for each of the rows' cells; None if it cannot be given one."""
    start = text_of(body[0][1][0]) if body else ""
    has_start = kind_of(start) in TIMES and start in header
    if grid.delimiter == SPACES and (has_start or re.fullmatch(r"\(?\d{4}-\d{4}\)?", header[-1])):
        # A title, which gives the record's years.
        return None
    widths = Counter(len(cells) for _, cells in body[:50])
    width = max(widths, key=widths.__getitem__, default=len(header))
    if width == len(header) + 1 and grid.delimiter:
        first = Profile([cells[0] for _, cells in body[:50]])
        timed = any(map(names_time, header))
        # R writes no heading over its row names.
        if (first.is_counter and first.wholes[0] == 1) or (first.is_dates and not timed):
            return ["", *header]
    if grid.delimiter in ("\t", ";") and width > len(header) + 1 and is_loose(header, ()):
        # A piece of a header that was copied from a page, with its line breaks.
        is_full = sum(not is_blank(cell) for cell in body[-1][1][len(header) :]) > 1
        return None if is_full else header
    if grid.delimiter != SPACES or least_width(header) <= width <= len(header):
        return header
    if aligned := [
        one for one in grid.aligned if len(one) == width and one[0].startswith(header[0])
    ]:
        return aligned[-1]
    if width == 2 and header[2:] and parse(header[0]).quantity in ("date", "year"):
        return [header[0], " ".join(header[1:])]
    if width == len(header) + 1 and kind_of(cell_at(body[0][1], 1)) == "clock":
        return [header[0], "time", *header[1:]]
    return None


def with_upper_row(sheet: Sheet, over: Sequence[Row]) -> Sheet:
    """Headings that repeat are told apart by a row over them, such as one of gauges."""
    rows = [cells for _, cells in over[:-_MOST_PROPERTIES:-1] if not _is_measured(cells)]
    upper = next((cells for cells in rows[:2] if Profile(cells[1:]).distinct > 1), None)
    upper = upper or next(iter(rows), ())
    names = Counter(normalise(heading) for heading in sheet.header if heading)
    if max(names.values(), default=0) < 2 or sum(not is_blank(cell) for cell in upper) < 2:
        return sheet
    above = _spread(upper, len(sheet.header))
    header = [
        f"{above[k]} {heading}".strip() if names[normalise(heading)] > 1 else heading
        for k, heading in enumerate(sheet.header)
    ]
    return replace(sheet, header=header, titles=sheet.titles[:-1])


def is_loose(header: Sequence[str], told: Told) -> bool:
    """Under riada's own names, as a program writes them, every row must be a record."""
    if any(str(g).isdigit() or any(is_called(h, g) for h in header) for _, g in told):
        return True
    own = {meaning_of(h).name for h in header if normalise(h) == h.strip().lower()}
    own |= {f"{heading}_m3s" for heading in header}
    return not own & _STRICT and "gauge_id" not in map(normalise, header)


def with_years_named(header: list[str], rows: Sequence[Row], start: int, key: int) -> list[str]:
    """Over the years may stand the label of the header's row, such as "Station"."""
    if key >= len(header) or parse(header[key]).quantity not in ("gauge_id", "name", "code"):
        return header
    years = Profile([cell_at(cells, key) for _, cells in rows[start : start + 30]])
    is_key = key == 0 and years.runs_like_years and years.distinct == len(years.filled) > 4
    is_wide = all(parse(h).quantity in (None, "name") or parse(h).rest for h in header[1:])
    return ["year", *header[1:]] if is_key and is_wide else header


def told_top(rows: Sequence[Row], told: Told) -> int | None:
    """The first row that has every heading that the user gave for a table's chief columns."""
    names = [given for role, given in told if role in _CHIEF and not str(given).isdigit()]
    return next(
        (
            k
            for k, (_, cells) in enumerate(rows[:_ROWS_SEARCHED] if names[1:] else ())
            if all(any(is_called(cell, name) for cell in cells[:200]) for name in names)
        ),
        None,
    )
