"""Coordinates that share a column, or that take several, written again as one column each."""

import re
from typing import Any

from riada.formats.tables.edges import profile_of
from riada.formats.tables.headings import parse, vocabulary, words_of
from riada.formats.tables.profiles import cell_at
from riada.formats.tables.sheets import Row, Sheet
from riada.formats.values import is_missing, text_of

_POINT = re.compile(r"(?i)POINT ?Z? ?\(\s*(\S+) (\S+?)( \S+)?\s*\)")
_DEGREES = r"([-−+]?\d{1,3}\.\d+)"
_PAIR = re.compile(rf"[(\[]? ?{_DEGREES}(?: ?[,;/] ?| +){_DEGREES} ?[)\]]?")
_SIDED_PAIR = re.compile(r"(\d[^A-Za-z]*[NS])[,;/ ]+(\d[^A-Za-z]*[EWO])")


def _pair_headings(heading: str, pairs: list[re.Match[str]]) -> list[str]:
    """By the heading's order, or by a size that no latitude has. Else the user must say."""
    named = [parse(word).quantity for word in re.split(r"[\W_]+|(?<=[Ll]at)|(?=[Ll]at)", heading)]
    if len(axes := [axis for axis in named if axis in ("lon", "lat")]) == len(set(axes)) == 2:
        return [str(axis) for axis in axes]
    is_wide = [any(abs(float(p[k].replace("−", "-"))) > 90 for p in pairs) for k in (1, 2)]
    if is_wide[0] != is_wide[1]:
        return ["lon", "lat"] if is_wide[0] else ["lat", "lon"]
    return [f"{heading} (first)", f"{heading} (second)"]


def parted(sheet: Sheet, k: int, texts: list[str]) -> Sheet | None:
    """From "POINT (-3.7 40.4)", as a GIS writes it, or "40.4, -3.7", as a web map does."""
    if any(parse(h).quantity in ("lon", "x") for j, h in enumerate(sheet.header) if j != k):
        return None
    patterns = _POINT, _SIDED_PAIR, _PAIR
    if not (pattern := next((p for p in patterns if all(map(p.fullmatch, texts))), None)):
        return None
    pairs = [pair for text in texts if (pair := pattern.fullmatch(text))]
    if pattern is _PAIR:
        headings = _pair_headings(sheet.header[k], pairs)
    elif pattern is _SIDED_PAIR:
        headings = ["lat", "lon"]
    else:
        in_degrees = all(re.fullmatch(r"-?\d{1,3}(\.\d*)?", pair[1]) for pair in pairs)
        headings = ["lon", "lat"] if in_degrees else ["x", "y"]

    def axes(text: str) -> list[Any]:
        return [found[1], found[2]] if (found := pattern.fullmatch(text)) else [text, ""]

    return sheet.rewritten(k, headings, axes)


def _is_part(sheet: Sheet, k: int, axis: str, part: str) -> bool:
    heading = sheet.header[k] if k < len(sheet.header) else ""
    words = words_of(re.sub(r"(?i)^(lat|long?)(?=(m|min|s|sec|seg)$)", r"\1 ", heading))
    is_named = bool(words) and words[-1].rstrip("0123456789") in vocabulary().rows[part]
    is_other = parse(heading).quantity in {"lon", "lat"} - {axis}
    numbers = profile_of(sheet, k).figures if is_named else []
    return not is_other and bool(numbers) and all(abs(number) <= 60 for number in numbers)


def _side_column(sheet: Sheet, k: int, axis: str) -> bool:
    filled = set(profile_of(sheet, k).filled) if k < len(sheet.header) else set()
    return bool(filled) and filled <= set("NS" if axis == "lat" else "EWO")


def _joined_axis(sheet: Sheet, k: int) -> Sheet:
    heading = re.sub(r"(?i)^(lat|long?)[dg]$", r"\1", sheet.header[k])
    if (axis := parse(heading).quantity) not in ("lon", "lat"):
        return sheet
    end = k + 1
    for part in ("minutes", "seconds") if _is_part(sheet, end, axis, "minutes") else ():
        end += _is_part(sheet, end, axis, part)
    if end > k + 1 and any(number and number % 1 for number in profile_of(sheet, k).numbers):
        return sheet
    has_side = _side_column(sheet, end, axis)
    if end + has_side == k + 1:
        return sheet
    rows: list[Row] = []
    for number, cells in sheet.rows:
        first, *more = (text_of(cell_at(cells, j)) for j in range(k, end))
        angle = ":".join([first, *(text.lstrip("-") for text in more if not is_missing(text))])
        side = text_of(cell_at(cells, end)) if has_side else ""
        blanks = [None] * (end + has_side - k - 1)
        joined = "" if is_missing(first) else angle + side
        rows.append((number, [*cells[:k], joined, *blanks, *cells[end + has_side :]]))
    header = [*sheet.header[:k], heading, *[""] * (end + has_side - k - 1)]
    note = f"columns {k + 1} to {end + has_side} are read as one angle, the {axis}"
    return sheet.noting("inferred", note, header=header + sheet.header[len(header) :], rows=rows)


def with_angles_joined(sheet: Sheet) -> Sheet:
    """Degrees, minutes, seconds and the side of the globe may each have a column."""
    for k in range(min(len(sheet.header), 50)):
        sheet = _joined_axis(sheet, k)
    return sheet
