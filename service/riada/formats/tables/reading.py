"""A file's plain tables, each handed to its reader."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from riada.errors import FileProblemsError, InputError, Notice, name_some
from riada.formats import cells
from riada.formats.content import Content
from riada.formats.options import ReadOptions
from riada.formats.sources import Source, is_document, source_of, unpacked
from riada.formats.tables import frames, intervals, parquet
from riada.formats.tables.choosing import name_tables, tables_to_read
from riada.formats.tables.coordinates import axes_of
from riada.formats.tables.floods import read_floods
from riada.formats.tables.flows import read_flows
from riada.formats.tables.gauges import leave_out_unplaced, read_gauges
from riada.formats.tables.grids import text_grid, workbook_grids
from riada.formats.tables.layouts import Layout
from riada.formats.tables.lines import regular
from riada.formats.tables.locating import sheets_in
from riada.formats.tables.previews import preview
from riada.formats.tables.reservoirs import reservoir_in
from riada.formats.tables.roles import layout_of
from riada.formats.tables.sheets import Grid, NoTableError, Sheet
from riada.formats.tables.table import Table
from riada.formats.values import shows_swapped_dates
from riada_gis.in_memory import InMemory

_MOST_RETRIED_BYTES = 5_000_000


def no_table(label: str, content: bytes) -> InputError:
    cause = (
        "is no format that riada knows: it has no header with columns such as gauge_id, lon, "
        "date or peak_m3s, and no column of dates or years"
    )
    return InputError(f"{label}: {cause if content.strip() else 'is empty'}")


def _sheets(grid: Grid, options: ReadOptions) -> list[Sheet]:
    if sheet := intervals.sheet_in(grid):
        return [sheet]
    return sheets_in(grid, options.told, options.decimal)


def _check_dates(sheet: Sheet) -> None:
    for k, heading in enumerate(sheet.header):
        if shows_swapped_dates([row[k] for _, row in sheet.rows if k < len(row)]):
            raise InputError(
                f"{sheet.label}: in {heading!r} only the days up to the 12th are dates, and the "
                "rest are text, so the spreadsheet has swapped their day and month; "
                "import the file from which it was made"
            )


def _workbook_sheets(
    grids: list[Grid], source: Source, options: ReadOptions, notices: list[Notice]
) -> list[Sheet]:
    sheets: list[Sheet] = []
    refusals = []
    for grid in grids:
        try:
            found = _sheets(grid, options)
        except NoTableError as error:
            refusals.append(error)
            notices.append(Notice("sheet_ignored", f"{error}. It is not read"))
            continue
        if not found:
            message = f"{source.label}: the sheet {grid.name} holds no table that riada knows"
            notices.append(Notice("sheet_ignored", message))
        sheets += found
    if refusals and all(layout_of(sheet, options).trouble for sheet in sheets):
        raise refusals[0]
    for sheet in sheets:
        _check_dates(sheet)
    return sheets


def sheets_of(
    source: Source, options: ReadOptions, notices: list[Notice], grids: list[Grid] | None = None
) -> list[Sheet]:
    """`grids` are a workbook's, if it has been opened already."""
    if source.content.startswith(b"PAR1"):
        return [parquet.sheet_of(source.content, source.label)]
    if cells.is_binary(source.content):
        grids = grids or workbook_grids(source.content, source.label, options.sheet)
        return _workbook_sheets(grids, source, options, notices)
    text = cells.as_utf8(source.content, source.label, options.encoding, notices)
    return _sheets(text_grid(regular(text), source.label), options)


def read_layout(layout: Layout, content: Content, *, one_site: bool) -> None:
    """Gauges or floods, or both, with the gauge's columns repeated on each flood's row."""
    if layout.kind == "flows":
        return read_flows(frames.of_sheet(layout, content), layout, content)
    if layout.kind == "intervals":
        content.kind = content.kind or "annual_peaks"
        return intervals.read_intervals(layout, content, one_site=one_site)
    table = Table(layout, content.problems, content.notices)
    if layout.kind == "reservoir":
        content.reservoir = reservoir_in(table)
        content.kind = content.kind or "reservoir"
        return None
    is_floods = layout.kind == "floods"
    if content.kind in ("", "reservoir"):
        content.kind = "annual_peaks" if is_floods else "sites"
    if is_floods:
        content.floods += read_floods(table, with_ids=not one_site)
        content.lesser_peaks += table.lesser_peaks
    else:
        leave_out_unplaced(table)
    is_placed = axes_of(table) and "area_km2" in table and table.id_column in table
    if not is_floods or (is_placed and not one_site):
        content.gauges += read_gauges(table)
    return table.report_unused()


def read_sheets(sheets: Sequence[Sheet], source: Source, content: Content, one_site: bool) -> None:
    if not sheets:
        raise no_table(source.label, source.content)
    layouts = []
    for sheet in sheets:
        if "model_version" in sheet.header and "lon" not in sheet.header and sheets[1:]:
            content.say("sheet_ignored", f"sheet {sheet.name} holds results, and is not read")
        else:
            layouts.append(layout_of(sheet, content.options))
    ours = tables_to_read(layouts, content)
    try:
        for layout in ours:
            if layout.trouble:
                choice = "; or read one sheet, with --sheet" * (
                    layout.sheet.name is not None and len(layouts) > 1
                )
                raise InputError(f"{layout.trouble}{choice}")
        name_tables(ours, content)
        for layout in ours:
            read_layout(layout, content, one_site=one_site)
    finally:
        content.tables += map(preview, layouts)


def _read_verbatim(text: bytes, layout: Layout, content: Content, *, may_retry: bool) -> bool:
    """False, with nothing read, if its middle has odd rows that may be captions or remarks."""
    own = Content(label=content.label, options=content.options) if may_retry else content
    own.tables.append(preview(layout))
    if layout.trouble:
        content.tables += own.tables * may_retry
        raise layout.trouble
    read_flows(frames.of_text(text, layout, own), layout, own)
    if may_retry and own.problems:
        return False
    if may_retry:
        content.kind = content.kind or own.kind
        content.named |= own.named
        for part in ("tables", "gauges", "flows", "notices"):
            getattr(content, part).extend(getattr(own, part))
    return True


def read_text(text: bytes, source: Source, content: Content, one_site: bool) -> None:
    """A long table of flows is judged by its ends, and read by Arrow."""
    text = regular(text)
    ends = text_grid(text, source.label, ends_only=True)
    try:
        sheets = _sheets(ends, content.options)
    except InputError:
        sheets = []
    if len(sheets) == 1 and sheets[0].is_verbatim and sheets[0].rows:
        layout = layout_of(sheets[0], content.options)
        if layout.kind == "flows":
            may_retry = layout.is_loose and not ends.is_whole and len(text) < _MOST_RETRIED_BYTES
            if _read_verbatim(text, layout, content, may_retry=may_retry):
                return None
    if not sheets or not ends.is_whole:
        sheets = _sheets(text_grid(text, source.label), content.options)
    return read_sheets(sheets, source, content, one_site)


def read_parquet(source: Source, content: Content) -> bool:
    """Whether it was a table of flows, which is then read."""
    layout = layout_of(
        parquet.sheet_of(source.content, source.label, start_only=True), content.options
    )
    if layout.kind != "flows" or isinstance(layout.trouble, NoTableError):
        return False
    content.tables.append(preview(layout))
    if layout.trouble:
        raise layout.trouble
    read_flows(parquet.frame_of(source.content, content), layout, content)
    return True


@dataclass
class Reading:
    """For a command that wants one table of one file; collects every problem in it."""

    options: ReadOptions
    problems: list[str] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)

    def layouts_in(self, file: Source, kind: str) -> list[Layout]:
        sheets = [
            sheet
            for source in unpacked(file)
            if source is file or not is_document(source.name)
            for sheet in sheets_of(source, self.options, self.notices)
        ]
        if not sheets:
            raise no_table(file.label, file.content)
        return [layout_of(sheet, self.options, kind) for sheet in sheets]

    def one_table(self, path: Path | InMemory, kind: str, role: str) -> Table:
        """The table of that kind, in the one sheet that has a column of that role."""
        return self.one_of(self.layouts_in(source_of(path), kind), path, role)

    def one_of(self, layouts: list[Layout], path: Path | InMemory, role: str) -> Table:
        if len(fitting := [layout for layout in layouts if layout.get(role)]) > 1:
            names = name_some([str(layout.sheet.name or layout.sheet.label) for layout in fitting])
            raise InputError(
                f"{path}: {len(fitting)} sheets have a column {role}; choose with --sheet: {names}"
            )
        return Table((fitting or layouts)[0], self.problems, self.notices)

    def check(self) -> None:
        if self.problems:
            raise FileProblemsError(self.problems)


def read_regions(
    path: Path | InMemory, options: ReadOptions
) -> tuple[dict[str, str], list[Notice]]:
    """Each gauge's region, from the columns gauge_id and region."""
    reading = Reading(options)
    table = reading.one_table(path, "regions", "region")
    table.require(table.id_column, "region")
    regions: dict[str, str] = {}
    names, given = (table.texts(name, required=True) for name in (table.id_column, "region"))
    for k, (name, region) in enumerate(zip(names, given, strict=True)):
        if name and region and regions.setdefault(name, region) != region:
            table.complain(k, f"gauge {name} is in the regions {regions[name]} and {region}")
    reading.check()
    return regions, reading.notices
