"""Giving one role its column and its unit: by the user's word, riada's name, or the vocabulary."""

from collections.abc import Callable
from statistics import median

from riada.formats.columns import factor_of, normalise
from riada.formats.tables.headings import parse
from riada.formats.tables.layouts import Column, Layout

OF_SERIES = {"year", "month", "day", "date", "time", "peak", "flow", "volume", "duration", "flag"}
OF_PLACES = {"gauge_id", "name", "agency", "lon", "lat", "x", "y", "zone", "area", "descriptor"}
# riada's own name for each role that has a unit.
NAMES = {
    **{"peak": "peak_m3s", "flow": "flow_m3s", "volume": "volume_hm3", "area": "area_km2"},
    **{"duration": "duration_days", "stage": "stage_m", "storage": "storage_hm3"},
    **{"inflow": "inflow_m3s", "outflow": "outflow_m3s", "elapsed": "time_h"},
}


def without_copies(columns: list[Column]) -> list[Column]:
    """A column may repeat another, or rank it. The one that is in no order is kept."""
    kept: dict[tuple[str, ...], Column] = {}
    for column in sorted(columns, key=lambda column: column.profile.is_sorted):
        cells = tuple(sorted(column.profile.filled))
        kept.setdefault(cells if len(cells) > 4 else (str(column.position),), column)
    return [column for column in columns if column in kept.values()]


def agree(first: Column, second: Column, dimension: str) -> bool:
    """Whether they are one series, in one unit or two."""
    a, b = (factor_of(dimension, column.words.unit or "") or 1 for column in (first, second))
    pairs = zip(first.profile.numbers, second.profile.numbers, strict=True)
    ratios = [a * x / (b * y) for x, y in pairs if x and y]
    return bool(ratios) and median(abs(ratio - 1) for ratio in ratios) < 0.02


def obey(layout: Layout, roles: set[str]) -> None:
    for role, given in layout.options.told:
        if role in roles or role == "ignore":
            found = layout.called(given)
            if found[1:] and role in ("peak", "flow"):
                found = [column for column in found if "derived" not in column.words] or found
            if role != "ignore" and (found := without_copies(found))[1:]:
                raise layout.clash(role, found)
            for column in found:
                if column.role not in (None, role):
                    raise layout.refusal(f"--column gives {column} both {column.role} and {role}")
                column.role, column.is_told = role, True


def _settled(layout: Layout, role: str, columns: list[Column]) -> list[Column]:
    """Of several columns for one role, where the choice changes no flood."""
    if role == "gauge_id":
        n_gauges = len(set(zip(*(column.profile.texts for column in columns), strict=True)))
        full = [c for c in columns if c.profile.distinct == n_gauges and all(c.profile.texts)]
        if full:
            other = next(column for column in columns if column is not full[0])
            layout.infer(f"{full[0]} is read as the id; for {other}, give {other.option(role)}")
            # Another id is no descriptor.
            for column in filter(is_numbers, columns):
                column.role = "ignore"
        return full[:1] or columns
    is_told = any(column.is_told for column in layout.having("peak", "flow"))
    if is_told and role in ("area", "duration", "flag"):
        layout.infer(
            f"{columns[0]} and {columns[1]} both give the {role}, so neither is read as it; "
            f"choose with --column {role}=NUMBER"
        )
        return []
    return columns


def take(
    layout: Layout, role: str, *quantities: str, fits: Callable[[Column], bool] = lambda _: True
) -> Column | None:
    """By riada's own name; or else the plainest heading of the first quantity that has any."""
    if found := layout.get(role):
        return found
    name = NAMES.get(role, role)
    own = [column for column in layout.free if column.own.known and column.own.name == name]
    columns = [column for column in own if normalise(column.heading) == role] or own
    for quantity in quantities:
        columns = columns or [
            column
            for column in layout.free
            if column.words.quantity == quantity and "derived" not in column.words and fits(column)
        ]
    for test in (
        lambda c: "code" in c.words.named,
        lambda c: not c.words.rest,
        lambda c: c.words.unit is not None,
        lambda c: "name" not in c.words.named or role != "name" or "name" in c.own.name,
    ):
        columns = list(filter(test, columns)) or columns
    if columns[1:] and role in ("area", "storage") and not own:
        columns = [c for c in columns if c.words.unit in ("km2", "hm3")] or columns
        dimension = "area" if role == "area" else "volume"
        if all(c.words.unit and agree(columns[0], c, dimension) for c in columns):
            columns = columns[:1]
    # Tables that have been joined may each bring their ids.
    may_repeat = layout.is_loose or role == "gauge_id"
    if may_repeat and all(c.profile.texts == columns[0].profile.texts for c in columns):
        columns = columns[:1]
    if layout.is_loose and columns[1:]:
        columns = _settled(layout, role, columns)
    if columns[1:] and (own or role not in ("name", "flag", "volume")):
        raise layout.clash(role if role != "site_id" else "gauge_id", columns, name)
    if not columns or (columns[1:] and role == "volume"):
        return None
    columns[0].role = role
    return columns[0]


def measure(layout: Layout, role: str, dimension: str, given: str | None) -> None:
    """Give the column its unit: the heading's, or else the option's."""
    if not (column := layout.get(role)):
        return
    words = column.words
    if words.unit and factor_of(dimension, words.unit):
        column.unit = words.unit
    elif column.own.known and column.own.name == NAMES[role]:
        column.unit = normalise(column.heading).rpartition("_")[2]
    elif dimension == "time" and words.quantity in ("hour", "minute") and not words.units:
        column.unit = "h" if words.quantity == "hour" else "min"
    elif given and (column.is_told or not (words.units or "odd_unit" in words)):
        column.unit = parse(given).unit or normalise(given)


def is_numbers(column: Column) -> bool:
    return column.profile.is_numbers
