"""A long table that names each row's quantity or statistic, cut down to the wanted rows."""

from collections.abc import Callable

from riada.errors import name_some
from riada.formats.tables.edges import profile_of
from riada.formats.tables.headings import Heading, parse
from riada.formats.tables.profiles import cell_at
from riada.formats.tables.sheets import Sheet
from riada.formats.values import text_of

_MOST_KINDS = 8


def _by_quantity(said: dict[str, Heading]) -> list[str]:
    if not all(words.quantity in ("flow", "stage", "weather") for words in said.values()):
        return list(said)
    return [text for text, words in said.items() if words.quantity == "flow"]


def _by_statistic(said: dict[str, Heading], wanted: str) -> list[str]:
    if any(w.rest or not w.qualifiers & {"max", "min", "mean"} for w in said.values()):
        return list(said)
    return [text for text, words in said.items() if wanted in words]


def _kept(sheet: Sheet, k: int, choose: Callable[[dict[str, Heading]], list[str]]) -> Sheet:
    texts = [text_of(cell_at(cells, k)) for _, cells in sheet.rows]
    if not 1 < len(kinds := sorted(set(texts))) <= _MOST_KINDS:
        return sheet
    chosen = choose({text: parse(text) for text in kinds})
    if not chosen or len(chosen) == len(kinds):
        return sheet
    others = name_some([text for text in kinds if text not in chosen])
    note = f"only the rows of {name_some(chosen)} are read, and not those of {others}"
    rows = [row for row, text in zip(sheet.rows, texts, strict=True) if text in chosen]
    return sheet.noting("rows_chosen", note, rows=rows)


def with_wanted_rows(sheet: Sheet) -> Sheet:
    """Flows and not levels; each year's maximum and not its mean or minimum."""
    headings = [parse(heading) for heading in sheet.header[:50]]
    if not any(words.quantity == "value" or "max" in words for words in headings):
        return sheet
    quantities = {words.quantity for words in headings}
    is_annual = "year" in quantities and not quantities & {"month", "day", "doy"}
    for k, words in enumerate(headings):
        if words.quantity not in ("name", "gauge_id") and profile_of(sheet, k).share("text") == 1:
            sheet = _kept(sheet, k, _by_quantity)
            sheet = _kept(sheet, k, lambda said: _by_statistic(said, "max")) if is_annual else sheet
    return sheet
