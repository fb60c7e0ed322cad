"""Which columns say whose a row is, and where that gauge lies."""

import re
from collections.abc import Iterable
from itertools import groupby, pairwise
from statistics import median

from riada.formats.columns import factor_of, normalise
from riada.formats.tables.headings import Heading
from riada.formats.tables.layouts import Column, Layout
from riada.formats.tables.picking import is_numbers, measure, take
from riada.formats.tables.sheets import SAMPLE_ROWS

LEAST_GRID_M = 20_000


def has_float_ids(ids: Iterable[str | None]) -> bool:
    """Whether pandas has taken them for measures, and written 40100000.0."""
    written = [text for text in ids if text]
    return bool(written) and all(re.fullmatch(r"\d{3,}\.0", text) for text in written)


def _is_coordinate(column: Column) -> bool:
    words = column.words
    if words.quantity in ("lon", "lat"):
        # "Longitud (km)" is a length.
        is_plain = words.unit not in ("km", "m", "ft") and len(words.rest) < 2
    else:
        # It may name its system, as in x_etrs89.
        is_plain = not any(word.isalpha() for word in words.rest)
    has_digits = all(any(map(str.isdigit, text)) for text in column.profile.filled[:5])
    is_centroid = any("centr" in word for word in words.rest)
    return bool(column.profile.filled) and has_digits and is_plain and not is_centroid


def _is_area(column: Column) -> bool:
    """The catchment's, and not that of its lakes or forests."""
    words = column.words
    is_plain = not words.rest and (not words.units or factor_of("area", words.unit or ""))
    if column.own.lacks_unit == "area_km2":
        return column.own.bare or column.profile.share("text") < 1
    return is_numbers(column) and bool(is_plain)


def _is_area_by_unit(column: Column, given: str | None) -> bool:
    """Under a symbol, as in DA_sqmi or A (km²); or under A alone, if the user gives its unit."""
    words = column.words
    if given and column.heading in ("A", "S", "DA"):
        return is_numbers(column)
    is_symbol = words.quantity is None and words.rest in ((), ("a",), ("s",))
    return is_symbol and words.unit in ("km2", "mi2") and is_numbers(column)


def _are_axes(first: Column, second: Column) -> bool:
    """As in NZTMX and NZTMY, or E and N, over a grid's metres."""
    a, b = first.heading.lower(), second.heading.lower()
    unlike = ["".join(pair) for pair in zip(a, b, strict=False) if pair[0] != pair[1]]
    figures = [abs(number) for column in (first, second) for number in column.profile.figures]
    is_grid = bool(figures) and median(figures) > LEAST_GRID_M
    return len(a) == len(b) and unlike in (["xy"], ["en"]) and is_grid


def name_axes(layout: Layout) -> None:
    """Where no heading is known for a coordinate's."""
    for pair in pairwise(layout.columns) if not has_place(layout) else ():
        for x, y in (pair, pair[::-1]):
            if _are_axes(x, y):
                x.words, y.words = Heading(quantity="x"), Heading(quantity="y")
                return layout.infer(f"{x} and {y} are taken for coordinates")
    return None


def has_place(layout: Layout) -> bool:
    axes = {c.words.quantity for c in layout.free if c.own.known or _is_coordinate(c)}
    axes |= {role for role, given in layout.options.told if layout.called(given)}
    return axes >= {"lon", "lat"} or axes >= {"x", "y"}


def find_places(layout: Layout) -> None:
    for role in ("lon", "lat"):
        take(layout, role, role, fits=_is_coordinate)
    if layout.options.crs or not (layout.get("lon") and layout.get("lat")):
        for role in ("x", "y"):
            take(layout, role, role, fits=_is_coordinate)
        if layout.get("x") and layout.get("y"):
            take(layout, "zone", "zone", fits=_is_coordinate)
    take(layout, "area", "area", fits=_is_area)
    symbols = [c for c in layout.free if _is_area_by_unit(c, layout.options.area_unit)]
    if len(symbols) == 1 and not layout.get("area"):
        symbols[0].role = "area"
        layout.infer(f"{symbols[0]} is read as the catchment's area")
    sizes = [c for c in layout.free if c.words.unit in ("km2", "mi2") and is_numbers(c)]
    if sizes and not layout.get("area"):
        layout.infer(
            f"{sizes[0]} is not read as the catchment's area; if it is that, give "
            f"{sizes[0].option('area')}"
        )
    for column in (c for c in layout.having("area") if not (c.profile.filled or c.own.known)):
        column.role = None if len(layout.sheet.rows) <= SAMPLE_ROWS else column.role
    measure(layout, "area", "area", layout.options.area_unit)


def _keys(layout: Layout) -> list[tuple[str, ...]]:
    parts = layout.having("date", "year", "month", "day", "doy", "time", "hour", "minute")
    return list(zip(*(column.profile.texts for column in parts), strict=True))


def _repeats(layout: Layout) -> bool:
    keys = _keys(layout)
    return len(set(keys)) < 0.75 * len(keys)


def _find_ids_by_values(layout: Layout) -> None:
    """The times repeat, but not within each value of one column."""
    keys = _keys(layout)
    for column in (*layout.having("name"), *layout.free):
        profile = column.profile
        is_label = profile.share("text") > 0.5 and column.words.quantity in (None, "name")
        # As under "basin".
        is_place = column.words.qualifiers == {"filler"} and not column.words.rest
        is_label |= is_place and column.words.quantity is None and bool(profile.wholes)
        is_code = bool(profile.wholes) and min(map(len, profile.filled)) > 3
        is_code &= column.words.quantity in (None, "code") and "max" not in column.words
        is_label |= is_code and 3 * profile.distinct < len(profile.filled)
        if is_label and len(set(zip(keys, profile.texts, strict=True))) == len(keys):
            column.role = "gauge_id"
            return layout.infer(f"{column} is read as the gauge, since the dates repeat")
    return None


def _find_numbered_ids(layout: Layout) -> None:
    """With no header, a long number that stays the same from row to row is no flow."""
    numbers = [column for column in layout.free if is_numbers(column)]
    least = 3 if _repeats(layout) else 5
    for column in numbers if numbers[1:] and not any(layout.sheet.header) else ():
        texts = column.profile.texts
        runs = sum(1 for _ in groupby(texts))
        if 4 * runs <= len(texts) and all(t.isdigit() and len(t) >= least for t in texts):
            column.role = "gauge_id"
            return layout.infer(f"{column} is read as the gauge, by its values")
    return None


def _ignore_counters(layout: Layout) -> None:
    """In one series, an "id" that is new in every row names no gauge."""
    times = layout.get("date", "year")
    if times and not times.profile.distinct == len(times.profile.filled) > 2:
        return
    for column in layout.free:
        profile = column.profile
        is_each_new = profile.distinct == len(profile.filled) if times else profile.is_row_numbers
        # In a longer heading, "nr" is near.
        if column.words.named == {"code"} and not column.words.rest[1:] and is_each_new:
            column.role = "ignore"


def _holds_ids(column: Column, layout: Layout, is_list: bool) -> bool:
    profile, words = column.profile, column.words
    is_measured = is_numbers(column) and not (profile.wholes or "".join(profile.filled).isalnum())
    if (
        words.units
        or "max" in words
        or is_measured
        or len(profile.filled) <= 0.9 * len(profile.texts)
    ):
        return False
    if words.quantity == "code" and profile.is_row_numbers:
        return False
    if is_list:
        # The code of a basin or a district is shared by gauges at several places.
        axes = (axis.profile.texts for axis in layout.having("lon", "lat", "x", "y"))
        n_places = len(set(zip(*axes, strict=True)))
        return len(words.rest) < 2 and profile.distinct >= 0.9 * n_places
    # A lone "code" is more often one of quality.
    is_vague = words.quantity == "code" and normalise(column.heading) in ("code", "no", "nr", "num")
    if words.rest or (is_vague and not _repeats(layout)):
        return False
    if profile.distinct == 1:
        return layout.options.gauge_id is None
    return (
        len(profile.filled) < 3 or profile.distinct <= len(profile.filled) / 2 or _repeats(layout)
    )


def _find_codes(layout: Layout) -> None:
    """A list begins with its codes, such as A284, under whatever heading."""
    first = layout.columns[0]
    texts = first.profile.texts
    are_codes = all(re.fullmatch(r"(?=.*\d)[A-Za-z\d_-]{3,15}", text) for text in texts)
    is_unknown = first.role is None and first.words.quantity is None and not first.words.units
    if is_unknown and are_codes and not is_numbers(first) and len(set(texts)) == len(texts) > 2:
        first.role = "gauge_id"
        layout.infer(f"{first} is read as the gauge, by its values")


def _find_names(layout: Layout) -> None:
    """Or else with words that differ in every row, as under "basin", or with its numbers."""
    first = layout.columns[0]
    is_each_new = first.profile.distinct == len(first.profile.texts) > 2
    if first.role is None and first.profile.share("text") == 1 and is_each_new:
        first.role = "name"
        layout.infer(f"{first} is read as the name, by its values")
    elif first.role is None and first.words.quantity == "code" and is_each_new:
        first.role = "gauge_id"
        layout.infer(f"{first} is read as the gauge, by its values")


def _holds_names(column: Column) -> bool:
    is_name = column.words.quantity == "name" or not column.own.known
    return is_name and column.profile.share("text") > 0.5 and not column.words.rest


def _note_other_ids(layout: Layout) -> None:
    """The gauges' flows may be under a list's other id, which is no descriptor either."""
    if not (ids := layout.get("gauge_id")):
        return
    own = [text.lstrip("0") for text in ids.profile.texts]
    are_names = not any(map(str.isdigit, "".join(own)))
    for column in layout.columns:
        profile = column.profile
        if column.role not in (None, "site_id") or "code" not in column.words.named:
            continue
        is_same = [text.lstrip("0") for text in profile.texts] == own
        is_code = profile.distinct == len(own) > 1 and not profile.is_row_numbers
        if is_same:
            column.role = column.role or "ignore"
        is_better = profile.texts != ids.profile.texts if is_same else are_names and is_code
        if is_better and not ids.is_told:
            layout.infer(f"{ids} is read as the id; for {column}, give {column.option('gauge_id')}")


def find_ids(layout: Layout, *, is_list: bool) -> None:
    if not is_list:
        _ignore_counters(layout)
    if is_list and not layout.get("gauge_id"):
        # In the GRDC's catalogue, "station" is the name.
        for column in (c for c in layout.free if c.own.name == "grdc_no"):
            column.role = "gauge_id"
    take(layout, "gauge_id")
    take(layout, "site_id")
    if not layout.get("gauge_id", "site_id"):
        # "Station code" beats "code", which beats "station".
        is_coded = any(column.words.named >= {"gauge_id", "code"} for column in layout.free)
        order = ("gauge_id",) if is_coded else ("code", "gauge_id")
        take(layout, "gauge_id", *order, fits=lambda c: _holds_ids(c, layout, is_list))
    if is_list and not layout.get("gauge_id", "site_id"):
        _find_codes(layout)
    take(layout, "name", "name", *["gauge_id"] * is_list, fits=_holds_names)
    if is_list and not layout.get("gauge_id", "site_id", "name"):
        _find_names(layout)
    if is_list:
        _note_other_ids(layout)
    if not layout.get("gauge_id", "site_id") and not is_list:
        _find_numbered_ids(layout)
    if not layout.get("gauge_id", "site_id") and not is_list and _repeats(layout):
        _find_ids_by_values(layout)
