"""What lies around a table and is no part of it: notes beside it, means and totals under it."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from riada.errors import name_some
from riada.formats.tables.grids import is_blank
from riada.formats.tables.headings import parse, vocabulary, words_of
from riada.formats.tables.profiles import TIMES, VALUES, Profile, cell_at, kind_of
from riada.formats.tables.sheets import SAMPLE_ROWS, SPACES, Row, Sheet
from riada.formats.values import text_of


def is_rule(cells: Sequence[Any]) -> bool:
    return bool(re.fullmatch(r"[-=_+|:* ]{3,}", "".join(map(text_of, cells))))


def profile_of(sheet: Sheet, column: int) -> Profile:
    return Profile([cell_at(cells, column) for _, cells in sheet.rows[:SAMPLE_ROWS]])


def is_time(sheet: Sheet, column: int) -> bool:
    """Whether most of a column is dates or years, though a few rows may be something else."""
    profile = Profile([cell_at(cells, column) for _, cells in sheet.rows[:60]])
    if parse(sheet.header[column]).quantity in ("date", "year"):
        return profile.share(*VALUES) > 0.3
    times = Profile([text for text in profile.filled if kind_of(text) in TIMES])
    return profile.share(*TIMES) > 0.6 and (times.is_dates or times.runs_like_years)


def without_notes(sheet: Sheet, *, is_series: bool) -> Sheet:
    """Columns past an empty one, with no headings or far fewer rows; and remarks with none."""
    header, sample = sheet.header, sheet.rows[:SAMPLE_ROWS]
    # Notes may also stand past the header's end, behind an empty cell.
    longer = [
        cells[len(header) :] for _, cells in sample if not all(map(is_blank, cells[len(header) :]))
    ]
    is_padded = sheet.delimiter is None or (bool(longer) and all(is_blank(c[0]) for c in longer))
    width = max(len(cells) for _, cells in [(0, header), *sample]) if is_padded else len(header)
    if all(header) and width == len(header):
        return sheet
    padded = replace(sheet, header=[*header, *[""] * (width - len(header))])
    counts = [sum(not is_blank(cell_at(cells, k)) for _, cells in sample) for k in range(width)]
    used = [k for k in range(width) if counts[k] or padded.header[k]]
    for before, column in pairwise(used):
        rest = [k for k in used if k >= column]
        is_bare = any(header) and not any(padded.header[k] for k in rest)
        is_short = max(counts[k] for k in rest) < 0.6 * max(counts[: before + 1])
        if column > before + 1:
            is_aside = is_bare or (is_short and is_series and before > used[0])
        else:
            is_aside = is_bare and (is_padded or profile_of(sheet, column).share("text") > 0.5)
        if is_aside and not any(counts[k] > 2 and is_time(padded, k) for k in rest):
            rows = [(number, cells[: before + 1]) for number, cells in sheet.rows]
            note = f"what lies beside the table, from column {column + 1} on, is not read"
            rows = [row for row in rows if not all(map(is_blank, row[1]))]
            header = padded.header[: before + 1]
            return sheet.noting("notes_ignored", note, header=header, rows=rows)
    return padded if is_padded else sheet


def is_summary(cells: Sequence[Any]) -> bool:
    """Whether a row is labelled as a mean, a total or the like."""
    label = next((cell for cell in cells if kind_of(cell) != "blank"), "")
    words = words_of(label)[:2] if isinstance(label, str) else []
    return any(word in vocabulary().rows["summary"] for word in words)


def _is_footer(row: Row, before: Row, key: int, delimiter: str | None) -> bool:
    """Of a row after the last record. One that may be a record with a fault is none."""
    number, cells = row
    kinds = [kind_of(cell) for cell in cells]
    first = next((k for k, kind in enumerate(kinds) if kind != "blank"), 0)
    if re.match(r"\d", text_of(cell_at(cells, key))):
        return False
    is_apart = number > before[0] + 1 and is_blank(cell_at(cells, key))
    is_label = first >= key or (delimiter == SPACES and kinds[0] == "text")
    return is_summary(cells) or is_apart or is_label or not set(kinds) & set(VALUES)


def _longer_records(sheet: Sheet, key: int) -> set[int]:
    """Where each column is a gauge's peaks with no years, the first may end before the others."""
    is_gauge = parse(sheet.header[key]).quantity in (None, "flow", "value", "gauge_id", "name")
    if not is_gauge or is_time(sheet, key) or profile_of(sheet, key).is_counter:
        return set()
    return {
        k
        for k, (before, (number, cells)) in enumerate(pairwise(sheet.rows), 1)
        if number == before[0] + 1
        and kind_of(cell_at(cells, key)) == "blank"
        and set(map(kind_of, cells)) <= {"blank", "number", "year"}
    }


def without_summaries(sheet: Sheet) -> Sheet:
    """Rows with no date or year that are called a mean or the like, or that end the table."""
    rows, columns = sheet.rows, range(min(len(sheet.header), 50))
    key = next((k for k in columns if is_time(sheet, k)), None)
    is_list = any(parse(heading).quantity in ("lat", "y", "region") for heading in sheet.header)
    if key is None or is_list:
        key = next(
            (k for k in columns[:1] if profile_of(sheet, k).is_numbers and not is_list), None
        )
    if key is None:
        return sheet
    loose = [k for k, (_, cells) in enumerate(rows) if kind_of(cell_at(cells, key)) not in VALUES]
    loose = sorted(set(loose) - _longer_records(sheet, key)) if loose else []
    end, unkeyed = len(rows), set(loose)
    for k in reversed(loose):
        # Under a header of its own lies another table, such as one of return periods.
        is_header = sum(kind_of(cell) == "text" for cell in rows[k][1]) > 1 and end - k < 30
        below = (
            Profile([cell_at(cells, key) for _, cells in rows[k + 1 : end]]) if is_header else None
        )
        is_other = (
            below is not None and not (below.is_dates or below.is_years) and is_time(sheet, key)
        )
        if (
            (k == end - 1 or is_other)
            and k
            and _is_footer(rows[k], rows[k - 1], key, sheet.delimiter)
        ):
            end = k
    out = {k for k in unkeyed if is_summary(rows[k][1]) or is_rule(rows[k][1])}
    return leave_out(sheet, out | set(range(end, len(rows))))


def leave_out(sheet: Sheet, out: set[int]) -> Sheet:
    """Without the rows at these positions, which a note names."""
    if not out:
        return sheet
    rows = sheet.rows
    named = [
        f"{rows[k][0]} ({next((text_of(c) for c in rows[k][1] if not is_blank(c)), '')[:30]})"
        for k in sorted(out)
    ]
    return sheet.noting(
        "rows_ignored",
        f"these rows are no records, and are left out: {name_some(named)}",
        rows=[row for k, row in enumerate(rows) if k not in out],
        is_verbatim=sheet.is_verbatim and min(out) == len(rows) - len(out),
    )
