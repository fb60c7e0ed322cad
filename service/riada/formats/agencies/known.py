"""Every agency's reader, and the choice among them."""

from collections.abc import Sequence
from dataclasses import replace
from types import ModuleType

from riada.errors import InputError, name_some
from riada.formats.agencies import (
    Document,
    ana,
    bom,
    camels,
    camels_europe,
    caravan,
    cedex,
    dss,
    dws,
    ea,
    eccc,
    ehyd,
    empty,
    feh,
    gkd,
    grdc,
    hiflows,
    hubeau,
    hydat,
    hydro2,
    imgw,
    kiwis,
    mlit,
    netcdf,
    nrfa,
    nrfa_daily,
    nrfa_json,
    nve,
    psf,
    smhi,
    usgs_json,
    usgs_rdb,
    usgs_tables,
    waterml,
    watstore,
    wsc,
    zrxp,
)
from riada.formats.agencies.peaks import take_yearly_flows_as_peaks
from riada.formats.cells import as_utf8, damaged, without_page
from riada.formats.content import Content
from riada.formats.frame import Frame, check_size
from riada.formats.sheet_text import as_text
from riada.formats.sources import Source
from riada.formats.tables.sheets import Grid, Row, Sheet
from riada.formats.values import text_of

# The first that recognises a file reads it.
TEXT_FORMATS = (
    *(empty, psf, usgs_tables, usgs_json, hubeau, waterml, feh, nrfa, nrfa_daily, nrfa_json, grdc),
    *(kiwis, bom, wsc, eccc, cedex, caravan, camels, camels_europe, watstore, ehyd, gkd, zrxp),
    *(ana, nve, imgw, ea, hiflows, smhi, dws, hydro2, mlit),
)
# These are told from a `Source`, and read one.
BINARY_FORMATS = (hydat, netcdf, dss)
# These agencies write Latin-1, so there is nothing to warn of.
_LATIN = (cedex, grdc, ehyd, gkd, zrxp, ana, nve)
_TELLING_ROWS = 300
# Among other sheets, one with just these agencies' headings may well be its user's own.
_ONLY_HEADINGS = (usgs_json, hubeau, eccc, caravan, camels_europe, cedex)
# Tables that people filter and save again.
_RESAVED = ("usgs_csv_daily", "wsc_csv", "wsc_table")


def _account(content: Content) -> None:
    """Of what was read in another sense than the format's own, and what was passed over."""
    if content.format in _RESAVED:
        take_yearly_flows_as_peaks(content)
    if not (others := name_some(list(content.passed_over))):
        return
    has_sites = content.kind == "sites"
    if not (content.flows or content.floods or content.intervals or content.problems or has_sites):
        raise InputError(
            f"{content.label}: holds {others}, and no discharge that floods can be taken from"
        )
    content.say("series_ignored", f"also holds {others}, which are not read")


def _usgs_frame_as_text(source: Source) -> Source | None:
    """A data frame that the USGS's Python package gave, which reaches us as Parquet."""
    import pyarrow.parquet

    with damaged(source.label, "Parquet"):
        file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(source.content))
        names = [f.name for f in file.schema_arrow if not pyarrow.types.is_binary(f.type)]
        header = Document(source, ",".join(names).encode(errors="replace"))
        if not (usgs_tables.recognise(header) or usgs_json.recognise(header)):
            return None
        check_size(source.label, file.metadata.num_rows, len(names))
        table = file.read(names).to_pandas(ignore_metadata=True)
    text = table.to_csv(index=False).encode()
    return replace(source, content=text)


def read_binary(source: Source, content: Content) -> bool:
    """Whether it was an agency's."""
    if source.content.startswith(b"PAR1") and (saved := _usgs_frame_as_text(source)):
        return read_text(Document(saved, saved.content), content)
    if agency := next((one for one in BINARY_FORMATS if one.recognise(source)), None):
        agency.read(source, content)
        _account(content)
    return bool(agency)


def _as_document(rows: Sequence[Row], source: Source) -> Document:
    """What was pasted into a sheet need not start in its first column."""
    starts = [next((k for k, cell in enumerate(row) if text_of(cell)), 0) for _, row in rows]
    blank = min(starts[len(rows) // 2 :])
    text = as_text((n, row[min(k, blank) :]) for (n, row), k in zip(rows, starts, strict=True))
    return Document(replace(source, content=text), text)


def _is_saved_text(grid: Grid, source: Source, content: Content, *, is_alone: bool) -> bool:
    document = _as_document(grid.rows[:_TELLING_ROWS], source)
    agency = _reader(document, content)
    # Rows of bare numbers may be anybody's.
    if agency in (None, empty, watstore, psf) or (
        agency is camels and not camels.is_saved(document)
    ):
        return False
    if agency is usgs_tables:
        return is_alone or bool(usgs_rdb.delimiter_of(document))
    return is_alone or agency not in _ONLY_HEADINGS


def read_grids(grids: Sequence[Grid], source: Source, content: Content) -> list[Grid] | None:
    """Agencies' text files in a workbook. Gives its other sheets; None if it has no such file."""
    filled = [grid for grid in grids if grid.rows]
    theirs = [g for g in filled if _is_saved_text(g, source, content, is_alone=not filled[1:])]
    sheets = [
        Content(label=g.label if filled[1:] else content.label, options=content.options)
        for g in theirs
    ]
    for grid, own in zip(theirs, sheets, strict=True):
        if not read_text(_as_document(grid.rows, source), own):
            return None
    for own in sheets:
        content.take_in(own)
    return [grid for grid in filled if not any(grid is one for one in theirs)] if theirs else None


def read_sheet(sheet: Sheet, source: Source, content: Content) -> bool:
    """Whether it was a USGS table, saved in a workbook."""
    if is_usgs := not content.options.columns and usgs_tables.is_saved(sheet.header):
        frame = Frame.of_rows(content.label, sheet.header, sheet.rows, content.problems)
        usgs_tables.read_frames(iter([frame]), "csv", source, content)
    return is_usgs


def document_of(source: Source, content: Content) -> Document:
    data = source.content
    encoding = content.options.encoding or imgw.encoding_of(data) or mlit.encoding_of(data)
    return Document(source, without_page(as_utf8(data, source.label, encoding, content.notices)))


def _reader(document: Document, content: Content) -> ModuleType | None:
    # A user who names the columns has a table of their own, whatever it looks like.
    is_told = content.options.columns and not document.is_json
    plain = (usgs_tables, camels_europe, imgw, eccc, hubeau) if is_told else ()
    agency = next((one for one in TEXT_FORMATS if one.recognise(document)), None)
    return None if agency in plain and usgs_rdb.delimiter_of(document) != "\t" else agency


def _names_its_flows(document: Document, content: Content) -> bool:
    """Whether --column gives flows or peaks that this file may have."""
    told = [column for role, column in content.options.told if role in ("flow", "peak")]
    start = document.head[:20_000].casefold()
    return not document.is_json and any(
        str(c).isdigit() or str(c).casefold() in start for c in told
    )


def read_text(document: Document, content: Content) -> bool:
    """Whether it was an agency's. One that its user has reworked, and explains, is not."""
    if not (agency := _reader(document, content)):
        return False
    notices = [*content.notices]
    if agency in _LATIN:
        content.notices.clear()
    try:
        agency.read(document, content)
        _account(content)
    except (InputError, KeyError):
        if not _names_its_flows(document, content):
            raise
        content.start_anew(notices)
        return False
    return True
