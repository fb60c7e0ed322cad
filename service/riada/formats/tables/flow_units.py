"""The unit of a column of flows: its heading's, one that the file gives elsewhere, or --unit."""

from riada.errors import name_some
from riada.formats.columns import flow_unit, normalise, split_flow_unit
from riada.formats.tables.headings import parse
from riada.formats.tables.layouts import Column, Layout

# Depths and volumes that are flows where each row is a day.
_OF_A_DAY = {"mm": ("mm", "mm_day"), "dam3": ("megalitres", "ml_day")}


def _holds_units(column: Column) -> bool:
    """By its heading; or, under an unknown one, by cells that are nothing but a unit of flow."""
    cells = set(column.profile.filled)
    if column.words.quantity or not cells or column.profile.share("text") < 1:
        return column.words.quantity == "unit" and bool(cells)
    return all(w.has_flow_unit and not (w.rest or w.named) for w in map(parse, cells))


def _unit_elsewhere(layout: Layout) -> tuple[str, str] | None:
    """One that a column of units or a title gives, and where."""
    for column in filter(_holds_units, layout.free):
        units = {parse(text).unit for text in column.profile.filled}
        if len(units) > 1 or not flow_unit(unit := units.pop() or ""):
            shown = name_some(sorted(set(column.profile.filled)))
            raise layout.refusal(f"the column {column} has {shown}, and not one unit of flow")
        column.role = "unit"
        return unit, f"the column {column}"
    lines = [parse(line) for line in (*layout.sheet.titles[-60:], layout.sheet.name or "")]
    lines += [c.words for c in layout.free if c.words.quantity == "flow" and not c.profile.filled]
    stated = {unit for line in lines for unit in line.units if flow_unit(unit)}
    is_scaled = any("odd_unit" in line for line in lines if line.has_flow_unit)
    if len(stated) != 1 or is_scaled or stated == {"mm_day"}:
        return None
    return stated.pop(), "the title"


def _unit_in_heading(layout: Layout, column: Column, is_daily: bool) -> str | None:
    words = column.words
    flows = [unit for unit in words.units if flow_unit(unit)]
    # In a gauge's name, "10" or "Ha" is no part of a unit.
    is_long = len(words.rest) > 2 and words.quantity not in ("flow", "inflow", "value")
    is_name = column.gauge_id is not None and (is_long or not words.quantity) and "max" not in words
    if words.unit in flows or (is_name and flows and split_flow_unit(column.heading)[1]):
        return flows[-1]
    if column.own.name == "peak_va" and not layout.options.unit:
        layout.infer(f"{column} is read in ft³/s, as the USGS gives it")
        return "cfs"
    if words.unit in _OF_A_DAY and is_daily and words.quantity == "flow":
        shown, unit = _OF_A_DAY[words.unit]
        layout.infer(f"{column} is read as {shown} a day")
        return unit
    is_odd = bool(words.units or ("odd_unit" in words and not column.gauge_id))
    if is_odd and not (is_name and not flows) and not (column.is_told and layout.options.unit):
        role = column.role or "flow"
        raise layout.refusal(
            f"the column {column} has no unit that riada knows; name it {role}_m3s or "
            f"{role}_cfs, or give {column.option(role)} with --unit"
        )
    return None


def give_units(layout: Layout, columns: list[Column], is_daily: bool) -> None:
    for column in columns:
        column.unit = _unit_in_heading(layout, column, is_daily)
    bare, option = [column for column in columns if not column.unit], layout.options.unit
    unit = option and (parse(option).unit or normalise(option))
    is_settled = not bare or (option and all(column.is_told for column in bare))
    if not is_settled and (found := _unit_elsewhere(layout)):
        overruled = ", and not from --unit" * (unit not in (None, found[0]))
        layout.infer(f"the unit {found[0]} is taken from {found[1]}{overruled}")
        unit = found[0]
    if bare and not unit:
        raise layout.refusal(
            f"the column {bare[0]} has no unit; give --unit m3s, cfs, ls, ml_day or mm_day, "
            "or end its name in one"
        )
    for column in bare:
        column.unit = unit
