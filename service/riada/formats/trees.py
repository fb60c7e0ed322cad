"""A list of like records in JSON or XML, as a header and rows."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from riada.formats.frame import check_size

Record = Mapping[str, Any]
_LEAST_RECORDS, _DEEPEST = 3, 8


def as_rows(records: Sequence[Record], label: str) -> tuple[list[str], Iterator[list[Any]]]:
    """A record may lack some of the fields."""
    header = list(dict.fromkeys(key for record in records for key in record))
    check_size(label, len(records), len(header))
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
        flat = [e for e in parent if (len(e) or e.attrib) and not any(map(len, e))]
        # A schema describes the records, and is none of them.
        for tag in Counter(e.tag for e in flat if e.tag != "element"):
            yield tag, [fields_of(element) for element in flat if element.tag == tag]


def only_list(tree: Any) -> tuple[str, list[Record]] | None:
    """Its name and its records. Of several, nothing here could say which holds the flows."""
    is_json = isinstance(tree, list | dict)
    lists = list(_json_lists(tree, "", _DEEPEST) if is_json else _xml_lists(tree))
    long = [(name, records) for name, records in lists if len(records) >= _LEAST_RECORDS]
    if len(long) != 1 or sum(name == long[0][0] for name, _ in lists) > 1:
        return None
    return long[0] if len(long[0][1][0]) > 1 else None
