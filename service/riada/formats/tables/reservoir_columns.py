"""Whether a table is a reservoir's, and which columns hold its stages, storages and outflows."""

from itertools import pairwise

from riada.errors import name_some
from riada.formats.columns import factor_of
from riada.formats.tables.layouts import Column, Layout
from riada.formats.tables.picking import agree, is_numbers, measure, obey, take

OF_RESERVOIRS = {"stage", "storage", "outflow", "area"}
_ROUNDING_M = 0.03


def _by_unit(layout: Layout, dimension: str) -> Column | None:
    """The one column in such a unit that only rises or falls, under a symbol such as H or V."""

    def fits(column: Column) -> bool:
        is_ordered = column.profile.is_sorted and column.profile.figures[2:]
        is_symbol = column.words.quantity is None and "partial" not in column.words
        return bool(is_symbol and is_ordered and factor_of(dimension, column.words.unit or ""))

    found = list(filter(fits, layout.free))
    return found[0] if len(found) == 1 else None


def is_reservoir(layout: Layout) -> bool:
    told = {role for role, given in layout.options.told if layout.called(given)}
    quantities = {column.words.quantity for column in layout.columns} | told
    if quantities & {"date", "year", "time", "day", "peak", "lat"} or any(
        c.profile.is_dates
        or ("max" in c.words and c.words.quantity != "outflow" and not c.profile.is_sorted)
        for c in layout.columns
    ):
        return False
    has_stage = "stage" in quantities or _by_unit(layout, "stage")
    if quantities - {"outflow", "flow"} == {"stage", "area"}:
        return True
    return bool(has_stage and (quantities & {"storage", "volume"} or _by_unit(layout, "volume")))


def measure_stage(layout: Layout) -> None:
    measure(layout, "stage", "stage", None)
    stage, storage = layout.get("stage"), layout.get("storage")
    if (
        stage
        and not (stage.unit or stage.words.units)
        and (
            stage.is_told
            or (storage and storage.unit and (layout.options.volume_unit or not stage.own.bare))
        )
    ):
        stage.unit = "ft" if storage and storage.unit in ("acft", "kaf", "ft3") else "m"
        layout.infer(f"{stage} has no unit, and is read in {stage.unit}")


def _is_storage(column: Column) -> bool:
    return column.role == "storage" or column.words.quantity in ("storage", "volume")


def _is_same_stage(first: Column, second: Column) -> bool:
    """In another unit, or above another datum."""
    a, b = (factor_of("stage", column.words.unit or "") or 1 for column in (first, second))
    pairs = zip(first.profile.numbers, second.profile.numbers, strict=True)
    gaps = [a * x - b * y for x, y in pairs if x is not None and y is not None]
    return len(gaps) > 2 and max(gaps) - min(gaps) < _ROUNDING_M


def _find_stage(layout: Layout) -> None:
    """A survey may give each level's elevation, its height over the bed, and its slice's."""
    named = [c for c in layout.free if c.words.quantity == "stage" and is_numbers(c)]
    if layout.is_loose and not layout.get("stage") and not any(c.own.known for c in named):
        levels = [c for c in named if c.profile.is_sorted and "derived" not in c.words]
        if not levels and _by_unit(layout, "stage"):
            return
        if named[1:] and levels and all(_is_same_stage(levels[0], c) for c in levels[1:]):
            metric = [c for c in levels if c.words.unit == "m"] or levels
            chosen = max(metric, key=lambda c: max(n or 0 for n in c.profile.numbers))
            chosen.role = "stage"
            layout.infer(f"{chosen} is read as the stage")
    take(layout, "stage", "stage", fits=lambda c: is_numbers(c) and "depth" not in c.words)
    take(layout, "stage", "stage", fits=is_numbers)


def _find_storage(layout: Layout) -> None:
    """A survey gives the volume of each slice, and beside it their running sum."""
    volumes = [c for c in layout.free if _is_storage(c) and is_numbers(c)]
    sums = [column for column in volumes if "cumulative" in column.words]
    are_one = sums and all(c.words.unit and agree(sums[0], c, "volume") for c in sums[1:])
    if are_one and not layout.get("storage") and not any(c.own.known for c in volumes):
        max(sums, key=lambda column: column.words.unit == "hm3").role = "storage"
    take(
        layout,
        "storage",
        "storage",
        "volume",
        fits=lambda c: c in volumes and "partial" not in c.words,
    )


def _starts_again(layout: Layout) -> bool:
    storages = [n for c in layout.having("storage") for n in c.profile.figures]
    return len({b > a for a, b in pairwise(storages) if a != b}) > 1


def _check_whole(layout: Layout) -> None:
    for column in layout.free:
        names = list(dict.fromkeys(column.profile.texts))
        is_label = column.words.quantity in ("code", "name", "gauge_id") and all(names)
        if is_label and 1 < len(names) < len(column.profile.texts) / 2 and _starts_again(layout):
            raise layout.refusal(f"has several reservoirs ({name_some(names)}); keep one")


def lay_out_reservoir(layout: Layout) -> None:
    layout.kind = "reservoir"
    obey(layout, OF_RESERVOIRS)
    for spare in layout.having("area") if any(map(_is_storage, layout.columns)) else ():
        spare.role = "ignore"
    _find_stage(layout)
    _find_storage(layout)
    for role, dimension in (("stage", "stage"), ("storage", "volume")):
        if not layout.get(role) and (column := _by_unit(layout, dimension)):
            column.role = role
            layout.infer(f"{column} is read as the {role}, by its unit")
    if not layout.get("storage") and (area := take(layout, "area", "area", fits=is_numbers)):
        measure(layout, "area", "area", layout.options.area_unit)
        layout.infer(
            f"has no storages, so they are worked out from {area}, as slices of a cone; "
            "nothing is counted below the lowest stage"
        )
    _check_whole(layout)
    outflow = take(layout, "outflow", "outflow", "flow", fits=is_numbers)
    if not outflow and (outflow := _by_unit(layout, "outflow")):
        outflow.role = "outflow"
    if outflow and outflow.words.quantity != "outflow" and not outflow.is_told:
        layout.infer(f"{outflow} is read as the reservoir's outflow")
    measure(layout, "storage", "volume", layout.options.volume_unit)
    measure(layout, "outflow", "outflow", layout.options.unit)
    measure_stage(layout)
