"""A list of like records in JSON or XML, as a header and rows."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from riada.errors import InputError
from riada.formats.frame import check_size

Record = Mapping[str, Any]
_LEAST_RECORDS, _DEEPEST = 3, 8
# Cells for each field that is given, or a small file would fill the memory with blanks.
_MOST_BLANKS, _FEW_CELLS = 20, 1_000_000


def as_rows(records: Sequence[Record], label: str) -> tuple[list[str], Iterator[list[Any]]]:
    """A record may lack some of the fields."""
    header = list(dict.fromkeys(key for record in records for key in record))
    check_size(label, len(records), len(header))
    if len(records) * len(header) > max(_MOST_BLANKS * sum(map(len, records)), _FEW_CELLS):
        raise InputError(f"{label}: its records share too few of their fields to be a table")
    return header, ([record.get(key) for key in header] for record in records)


def fields_of(element: Any) -> Record:
    """An XML element's attributes, and the texts of its children."""
    return {**element.attrib, **{child.tag: (child.text or "").strip() for child in element}}


def _is_flat(item: Any) -> bool:
    return isinstance(item, dict) and not any(isinstance(v, list | dict) for v in item.values())


def _json_lists(tree: Any, name: str, depth: int) -> Iterator[tuple[str, list[Record]]]:
    if isinstance(tree, list) and tree and all(map(_is_flat, tree)):
        yield name, tree
        return
    inner: Iterable[Any] = ()
    if depth and isinstance(tree, list | dict):
        inner = tree.items() if isinstance(tree, dict) else ((name, item) for item in tree)
    for key, value in inner:
        yield from _json_lists(value, key, depth - 1)


def _xml_lists(root: Any) -> Iterator[tuple[str, list[Record]]]:
    for parent in root.iter():
        alike = defaultdict(list)
        for element in parent:
            is_flat = (len(element) or element.attrib) and not any(map(len, element))
            # A schema's elements describe the records, and are none of them.
            if is_flat and element.tag != "element":
                alike[element.tag].append(fields_of(element))
        yield from alike.items()


def only_list(tree: Any) -> tuple[str, list[Record]] | None:
    """Its name and its records. Of several, nothing here could say which holds the flows."""
    is_json = isinstance(tree, list | dict)
    lists = list(_json_lists(tree, "", _DEEPEST) if is_json else _xml_lists(tree))
    long = [(name, records) for name, records in lists if len(records) >= _LEAST_RECORDS]
    if len(long) != 1 or sum(name == long[0][0] for name, _ in lists) > 1:
        return None
    return long[0] if len(long[0][1][0]) > 1 else None
