"""A web service's records, which may come as CSV, JSON or GeoJSON."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from riada.formats.agencies import Document, warn_of_more_pages, with_cell
from riada.formats.content import Content
from riada.formats.frame import Frame
from riada.formats.trees import Record, as_rows, fields_of
from riada.formats.values import is_missing


def fields_beside(document: Document, name: str) -> set[str]:
    """In lower case, the headings or the first keys, if `name` is among them."""
    if not document.is_json:
        return document.headings(name)
    keys = {key.lower() for key in re.findall(r'"(\w+)"\s*:', document.head[:20_000])}
    return keys if name in keys else set()


def _frame(records: list[Record], content: Content) -> Frame:
    header, rows = as_rows(records, content.label)
    return Frame.of_rows(content.label, header, enumerate(rows, 1), content.problems, noun="record")


def records_with(document: Document, name: str, content: Content) -> Frame:
    """A feature's point becomes x and y."""
    if not document.is_json:
        return document.frame(with_cell(name), content)
    items = tree = document.json
    if isinstance(tree, dict):
        items = tree.get("features", tree.get("data", tree.get("items", [tree])))
        if tree.get("next") or any(link.get("rel") == "next" for link in tree.get("links") or ()):
            warn_of_more_pages(content)
    records = [
        dict(zip("xy", (item.get("geometry") or {}).get("coordinates") or (), strict=False))
        | item.get("properties", item)
        for item in items
    ]
    return _frame(records, content)


def xml_frame(elements: Iterable[Any], content: Content) -> Frame:
    return _frame(list(map(fields_of, elements)), content)


def filled_rows(frame: Frame, *names: str) -> Iterator[tuple[int, dict[str, str]]]:
    """Its records, without the cells that are blank or NA."""
    for k, row in frame.records(*names):
        yield k, {name: cell for name, cell in row.items() if not is_missing(cell)}
