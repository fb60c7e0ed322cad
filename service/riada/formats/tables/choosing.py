"""Which of a file's tables are read, and whose gauge each is."""

import re
from collections import Counter
from dataclasses import replace

from riada.errors import InputError, Notice, name_some
from riada.formats.content import Content
from riada.formats.tables.headings import parse, vocabulary, words_of
from riada.formats.tables.layouts import Layout
from riada.formats.tables.sheets import NoTableError

_FEWEST_TO_COMPARE = 5


def _lacks_told(layout: Layout) -> bool:
    """Whether it is a series without the column of flows that the user has named."""
    told = [given for role, given in layout.options.told if role in ("peak", "flow")]
    is_found = any(map(layout.called, told))
    is_by_heading = not any(str(given).isdigit() for given in told)
    is_other_kind = {"floods": "peak", "flows": "flow"}.get(layout.kind) not in dict(
        layout.options.told
    )
    is_series = layout.kind in ("floods", "flows") and (is_by_heading or is_other_kind)
    return bool(told) and not is_found and bool(is_series or layout.trouble)


def _figures(layout: Layout) -> Counter[float]:
    """Of a table of one gauge's peaks or flows."""
    columns = layout.having("peak", "flow")
    is_one = len(columns) == 1 and not layout.get("gauge_id", "site_id")
    return Counter(filter(None, columns[0].profile.numbers if is_one else ()))


def _is_copy(layout: Layout, of: Layout) -> bool:
    """A record is ranked, or copied to the sheet of each distribution that is fitted to it."""
    own, other = _figures(layout), _figures(of)
    is_within = len(own) >= _FEWEST_TO_COMPARE and own <= other
    # Sheets that are alike in every cell, and named as gauges are, are left to the checks.
    is_twin = (layout.sheet.header, layout.sheet.rows) == (of.sheet.header, of.sheet.rows)
    is_within &= not is_twin or any(
        "derived" in parse(one.sheet.name or "") for one in (layout, of)
    )
    is_within &= not of.trouble
    return is_within and layout.kind == of.kind == "floods" and not layout.sheet.gauge_id


def tables_to_read(layouts: list[Layout], content: Content) -> list[Layout]:
    """Beside a table that can be read, one that holds no record, or the same, is passed over."""
    passed: dict[Layout, str] = {}
    if not all(map(_lacks_told, layouts)):
        for layout in filter(_lacks_told, layouts):
            passed[layout] = f"{layout.sheet.label}: has no column that --column names"
    has_series = any(one.kind in ("floods", "flows") and not one.trouble for one in layouts)
    for layout in (one for one in layouts if has_series and one.kind == "descriptors"):
        # Beside a record, such a table more often holds the results of its study.
        if not any(c.is_told or (c.role == "area" and c.unit) for c in layout.columns):
            passed[layout] = (
                f"{layout.sheet.label}: has neither a record nor gauges' places or areas"
            )
    kept: list[Layout] = []
    for layout in sorted(layouts, key=lambda one: not one.get("year", "date")):
        if isinstance(layout.trouble, NoTableError):
            passed[layout] = str(layout.trouble)
        elif first := next((one for one in kept[:50] if _is_copy(layout, one)), None):
            place = first.sheet.label.removeprefix(content.label).lstrip(", ")
            passed[layout] = f"{layout.sheet.label}: repeats the peaks of the table ({place})"
        elif layout not in passed:
            kept.append(layout)
    if not kept:
        return layouts
    content.notices += [
        Notice("sheet_ignored", f"{why}. It is not read") for why in passed.values()
    ]
    return [layout for layout in layouts if layout not in passed]


def _is_part(layout: Layout) -> bool:
    """Whether a sheet's name is that of a stretch of years, or none at all."""
    name, times = layout.sheet.name or "", layout.get("date", "year")
    first = " ".join(times.profile.filled[:1]) if times else ""
    years = [int(year) for year in re.findall(r"\d{4}", first)]
    is_new = re.sub(r"\d", "", "".join(words_of(name))) in vocabulary().rows["sheet"]
    return is_new or any(abs(int(a) - b) < 2 for a in re.findall(r"\d{4}", name) for b in years)


def name_tables(layouts: list[Layout], content: Content) -> None:
    """Several tables of one kind that name no gauge are a gauge each."""
    for kind in ("floods", "flows"):
        nameless = [
            layout
            for layout in layouts
            if layout.kind == kind
            and not layout.get("gauge_id", "site_id")
            and not any(column.gauge_id for column in layout.columns)
        ]
        starts = Counter(
            tuple(c.profile.filled[:1]) for one in nameless for c in one.having("date", "year")
        )
        is_disjoint = max(starts.values(), default=0) < 2
        if not nameless[1:] or (
            is_disjoint
            and (content.options.gauge_id or all(map(_is_part, nameless)))
            and not any(one.sheet.gauge_id for one in nameless)
        ):
            continue
        sheets = Counter(layout.sheet.name for layout in nameless)
        for layout in nameless:
            sheet = layout.sheet
            is_alone = sheet.name and sheets[sheet.name] == 1
            block = f"{sheet.name or ''} {layout.having('peak', 'flow')[0].heading}".strip()
            layout.sheet = replace(
                sheet, gauge_id=sheet.gauge_id or (sheet.name if is_alone else block)
            )
        names = [str(layout.sheet.gauge_id).strip() for layout in nameless]
        if len(set(names)) < len(names) or not all(names):
            raise InputError(
                f"{content.label}: has tables side by side with the same headings and years, and "
                "nothing names their gauges; write each gauge's name over its table"
            )
        content.say("inferred", f"each table is read as a gauge: {name_some(names)}")
