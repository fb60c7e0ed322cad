"""Any file's content, with its format told from its bytes."""

import itertools
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from riada.errors import FileProblemsError, InputError, RiadaError
from riada.formats import cells, gauge_shapes, markup, trees, vectors
from riada.formats.agencies import Document, known, usgs_rdb
from riada.formats.columns import meaning_of
from riada.formats.content import Content
from riada.formats.options import ReadOptions
from riada.formats.sheet_text import as_text
from riada.formats.sources import Source, is_document, is_sidecar, is_zip, unpacked
from riada.formats.tables import reading
from riada.formats.tables.grids import workbook_format, workbook_grids
from riada.formats.tables.roles import layout_of
from riada.formats.tables.sheets import Grid
from riada_gis.features import Features, read_geoparquet


def _read_features(features: Features, content: Content, one_site: bool) -> None:
    """Gauges; or floods, each at its gauge's point."""
    roles = {meaning_of(name).name for name in features.columns}
    if "peak_m3s" not in roles or not roles & {"year", "date"}:
        return gauge_shapes.read_shapes(features, content)
    sheet = vectors.point_sheet(features, content.label, content.options)
    layout = layout_of(sheet, replace(content.options, crs=None))
    return reading.read_layout(layout, content, one_site=one_site)


def _read_records(document: Document, content: Content, one_site: bool) -> None:
    """JSON or XML of no agency that we know, if all that it holds is one table."""
    source, is_xml = document.source, document.head.lstrip()[0] == "<"
    found = trees.only_list(document.xml if is_xml else document.json)
    if not found or is_document(source.name):
        cause = "is JSON, but not GeoJSON or an agency's answer that riada knows"
        if is_xml:
            cause = f"is XML ({document.xml.tag}), but not WaterML or FEH descriptors"
        raise InputError(f"{source.label}: {cause}, and is not one list of records")
    header, rows = trees.as_rows(found[1], source.label)
    text = as_text(enumerate(itertools.chain([header], rows), 1))
    content.say(
        "inferred",
        f"its {len(found[1]):,} records are read as the rows of a table, and nothing else in it",
    )
    if not known.read_text(Document(source, text), content):
        content.format = "xml" if is_xml else "json"
        reading.read_text(text, source, content, one_site)


def _read_text(source: Source, content: Content, one_site: bool) -> None:
    document = known.document_of(source, content)
    if known.read_text(document, content):
        return
    if not is_document(source.name) and (found := markup.table_in(document)):
        if not known.read_text(Document(source, found[1]), content):
            content.format = found[0]
            reading.read_text(found[1], source, content, one_site)
        return
    text = usgs_rdb.without_widths(document)
    if re.match(r"\s*[{[<]", document.head) and re.search(
        r"[]}>]\s*$", text[-100:].decode(errors="ignore")
    ):
        tree = None if document.head.lstrip()[0] == "<" else document.json
        if not isinstance(tree, dict) or "Feature" not in str(tree.get("type")):
            _read_records(document, content, one_site)
            return
        content.format = "geojson"
        _read_features(vectors.from_geojson(document.json, content.options.crs), content, one_site)
    else:
        content.format = "csv"
        reading.read_text(text, source, content, one_site)


def _read_gauges_beside(grids: list[Grid], source: Source, content: Content) -> None:
    """The other sheets of an agency's workbook are mostly workings, which repeat its flows."""
    for grid in grids:
        own = Content(label=source.label, options=replace(content.options, columns={}))
        with suppress(InputError):
            sheets = reading.sheets_of(source, own.options, own.notices, [grid])
            reading.read_sheets(sheets, source, own, False)
        if own.gauges and not (own.floods or own.flows or own.problems):
            content.take_in(own)
        else:
            message = f"the sheet {grid.name} is read only with --sheet, as another is an agency's"
            content.say("sheet_ignored", message)


def _read(source: Source, content: Content, self_contained: bool, one_site: bool) -> None:
    data = source.content
    if known.read_binary(source, content):
        return None
    if suffix := vectors.gdal_suffix(source):
        # GDAL follows paths and addresses that it finds inside a file.
        if self_contained:
            raise InputError(
                f"{source.label}: of vector files, only GeoJSON and GeoParquet can be sent"
            )
        content.format = suffix[1:]
        return _read_features(vectors.through_gdal(source, suffix, ["gauges"]), content, one_site)
    if not cells.is_binary(data):
        return _read_text(source, content, one_site)
    grids = None
    if data.startswith(b"PAR1"):
        content.format = "parquet"
        if reading.read_parquet(source, content):
            return None
        if features := read_geoparquet(data):
            return _read_features(features, content, one_site)
    else:
        grids = workbook_grids(data, source.label, content.options.sheet)
        if (others := known.read_grids(grids, source, content)) is not None:
            return _read_gauges_beside(others, source, content)
        content.format = workbook_format(data)
    sheets = reading.sheets_of(source, content.options, content.notices, grids)
    if len(sheets) == 1 and known.read_sheet(sheets[0], source, content):
        return None
    return reading.read_sheets(sheets, source, content, one_site)


def read_contents(
    file: Source, options: ReadOptions, *, self_contained: bool = False, one_site: bool = False
) -> Iterator[Content]:
    """A content for the file, or for each one inside it. One that is refused has only problems.

    With `one_site`, a table of floods needs neither ids nor years.
    """
    if options.self_contained:
        file, self_contained = Source(label=file.label, name=file.name, content=file.content), True
    try:
        for source in unpacked(file):
            if is_sidecar(source):
                continue
            content = Content(label=source.label, options=options)
            try:
                _read(source, content, self_contained, one_site)
            except MemoryError:
                raise
            except Exception as error:
                content = _refused(source, content, error)
            if options.area_km2:
                content.convert_depths(options.area_km2)
            yield content
    except InputError as error:
        rest = "; the rest of the archive is not read" if is_zip(file) else ""
        yield Content(label=file.label, options=options, problems=[f"{error}{rest}"])


def _refused(source: Source, content: Content, error: Exception) -> Content:
    refused = Content(label=source.label, options=content.options, tables=content.tables)
    if is_document(source.name) and not (content.gauges or content.floods or content.flows):
        refused.say("file_ignored", "is a document, and is not read")
    elif isinstance(error, FileProblemsError):
        refused.problems = list(dict.fromkeys([*content.problems, *error.problems]))
    elif isinstance(error, RiadaError):
        refused.problems = [*content.problems, str(error)]
    else:
        # A key, column or element that the format promises is absent, or of another type.
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)[:200]
        refused.problems = [
            f"{source.label}: is not laid out as a {content.format or 'known'} file is: {cause}"
        ]
    return refused
