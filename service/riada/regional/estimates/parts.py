"""A model cut into parts, so that an estimate reads only those that its site needs.

| Part | Holds | Is read |
| --- | --- | --- |
| the head | every short section of the document, and a checksum of each part | always |
| "columns", "summary" | what `Contents` derives from all the gauges and regions | always |
| "tile N" | the gauges of one tile, with their floods | for a gauge or a record there |
| "other records" | the floods of the gauges that were not fitted | for such a gauge |
| "region N" | one region | for a site in it or near it |
| a section's name | that section, if it is long | when it is asked for |

Each part is compressed. The arrays are in NumPy's format, and the rest is JSON.
"""

import io
import json
import marshal
import zlib
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import orjson

from riada.engine.numerics.arrays import Floats, Ints
from riada.regional.estimates.contents import Columns, Contents
from riada.results.base import Document

Key = TypeVar("Key")
# From the names of some parts, to their bytes.
Reader = Callable[[Collection[str]], Mapping[str, bytes]]
PARTS = "parts"
_COLUMNS, _SUMMARY, _OTHER_RECORDS, _LOCAL = "columns", "summary", "other records", "local"
_LONGEST_IN_HEAD = 4_000
# Every estimate asks for these.
_ALWAYS = (
    *(_COLUMNS, _SUMMARY, "settings", "scales", "descriptor_field", "surface"),
    *("findings", "places_left_out"),
)


def _json(value: Any) -> bytes:
    return json.dumps(value, allow_nan=False, separators=(",", ":")).encode()


def _shortened(sections: Document, prefix: str, parts: dict[str, bytes]) -> Document:
    """With None in place of each long section, which is added to `parts`."""
    texts = {prefix + key: _json(value) for key, value in sections.items()}
    parts |= {name: text for name, text in texts.items() if len(text) > _LONGEST_IN_HEAD}
    return {key: None if prefix + key in parts else value for key, value in sections.items()}


def in_parts(contents: Contents, tiles: Sequence[Ints]) -> tuple[Document, dict[str, bytes]]:
    """The head and the parts. `tiles` has the rows of the gauges that are to lie together."""
    document, tile_of = contents.document, np.zeros(len(contents.row_of), dtype=np.int64)
    local, parts = dict(document[_LOCAL]), dict[str, bytes]()
    records = dict(local.get("records", {}))
    for tile, rows in enumerate(tiles):
        tile_of[rows] = tile
        gauges = {g["gauge_id"]: g for g in map(document["gauges"].__getitem__, rows.tolist())}
        own = {name: records.pop(name) for name in gauges if name in records}
        parts[f"tile {tile}"] = _json({"gauges": gauges, "records": own})
    parts[_OTHER_RECORDS] = _json({"records": records})
    parts |= {f"region {number}": _json(one) for number, one in contents.regions.items()}
    arrays = vars(contents.columns) | {"tile_of": tile_of, "tail_shapes": contents.tail_shapes}
    packed = io.BytesIO()
    for array in arrays.values():
        np.lib.format.write_array(packed, array, allow_pickle=False)
    parts[_COLUMNS] = packed.getvalue()
    parts[_SUMMARY] = _json(contents.summary | {_COLUMNS: list(arrays)})
    head = _shortened(document | dict.fromkeys(("gauges", "regions", _LOCAL)), "", parts)
    head[_LOCAL] = _shortened(local | {"records": None} if local else {}, f"{_LOCAL} ", parts)
    parts = {name: zlib.compress(content, 1) for name, content in parts.items()}
    head[PARTS] = {name: checksum(content) for name, content in parts.items()}
    return head, parts


def checksum(content: bytes) -> int:
    return zlib.crc32(content)


class _Lazy(Mapping[Key, Any]):
    """`before_all` reads at once what going through the whole would read bit by bit."""

    def __init__(
        self,
        keys: Collection[Key],
        value_of: Callable[[Key], Any],
        before_all: Callable[[], None] = lambda: None,
    ) -> None:
        self._keys, self._value_of, self._before_all = keys, value_of, before_all

    def __getitem__(self, key: Key) -> Any:
        if key not in self._keys:
            raise KeyError(key)
        return self._value_of(key)

    def __contains__(self, key: object) -> bool:
        return key in self._keys

    def __iter__(self) -> Iterator[Key]:
        self._before_all()
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)


class _Values(Sequence[Document]):
    """The values of a mapping, in the order of `keys`."""

    def __init__(self, keys: Sequence[Any], mapping: Mapping[Any, Document]) -> None:
        self._keys, self._mapping = keys, mapping

    def __getitem__(self, at: Any) -> Any:
        if isinstance(at, slice):
            return [self._mapping[key] for key in self._keys[at]]
        return self._mapping[self._keys[at]]

    def __iter__(self) -> Iterator[Document]:
        return iter(self._mapping.values())

    def __len__(self) -> int:
        return len(self._keys)


class InParts(Contents):
    """What `in_parts` wrote. Threads may share it, as a part that is read twice does no harm."""

    def __init__(self, head: Document, read: Reader, held: Mapping[str, bytes]) -> None:
        self._head, self._read, self._held = head, read, dict(held)
        self._parsed: dict[str, Any] = {}
        self._packed: dict[str, dict[str, bytes]] = {}
        self.sections = _Lazy([key for key in head if key != PARTS], self._section)

    @staticmethod
    def first_needed(head: Document) -> list[str]:
        return [name for name in _ALWAYS if name in head[PARTS]]

    def _fetch(self, names: Iterable[str]) -> None:
        if new := [name for name in names if not (name in self._held or name in self._parsed)]:
            self._held |= self._read(new)

    def _named(self, start: str) -> list[str]:
        return [name for name in self._head[PARTS] if name.startswith(start)]

    def _bytes(self, name: str) -> bytes:
        """They are not kept, as the caller keeps what it makes of them."""
        return zlib.decompress(self._held.pop(name, b"") or self._read([name])[name])

    def _part(self, name: str) -> Any:
        if name not in self._parsed:
            self._parsed.setdefault(name, orjson.loads(self._bytes(name)))
        return self._parsed[name]

    def _section(self, key: str) -> Any:
        if key == "gauges":
            return self._gauges
        if key == "regions":
            return _Values(range(1, len(self.regions) + 1), self.regions)
        if key == _LOCAL:
            return _Lazy(self._head[_LOCAL], self._local_section)
        return self._part(key) if key in self._head[PARTS] else self._head[key]

    def _local_section(self, key: str) -> Any:
        if key == "records":
            self._fetch(names := [*self._named("tile "), _OTHER_RECORDS])
            found = {k: v for name in names for k, v in self._part(name)["records"].items()}
            return dict(sorted(found.items()))
        name = f"{_LOCAL} {key}"
        return self._part(name) if name in self._head[PARTS] else self._head[_LOCAL][key]

    @cached_property
    def _arrays(self) -> dict[str, Any]:
        packed = io.BytesIO(self._bytes(_COLUMNS))
        return {name: np.lib.format.read_array(packed) for name in self.summary[_COLUMNS]}

    def _tile_with(self, gauge_id: str) -> str:
        return f"tile {self._arrays['tile_of'][self.row_of[gauge_id]]}"

    @cached_property
    def _gauges(self) -> Sequence[Document]:
        by_id = _Lazy(
            self.row_of,
            lambda name: self._part(self._tile_with(name))["gauges"][name],
            lambda: self._fetch(self._named("tile ")),
        )
        return _Values(self.summary["gauge_ids"], by_id)

    @cached_property
    def document(self) -> Document:
        self._fetch(self._head[PARTS].keys() - {_COLUMNS})
        whole = dict(self.sections)
        return whole | {
            "gauges": list(whole["gauges"]),
            "regions": list(whole["regions"]),
            _LOCAL: dict(whole[_LOCAL]),
        }

    @cached_property
    def columns(self) -> Columns:
        return Columns(**{name: self._arrays[name] for name in Columns.__annotations__})

    @cached_property
    def summary(self) -> Document:
        return dict(self._part(_SUMMARY))

    @cached_property
    def regions(self) -> Mapping[int, Document]:
        names = self._named("region ")
        return _Lazy(
            range(1, len(names) + 1),
            lambda number: self._part(f"region {number}"),
            lambda: self._fetch(names),
        )

    @cached_property
    def tail_shapes(self) -> Floats:
        return np.asarray(self._arrays["tail_shapes"])

    def record(self, gauge_id: str) -> Document | None:
        name = self._tile_with(gauge_id) if gauge_id in self.row_of else _OTHER_RECORDS
        if name not in self._parsed and name not in self._packed:
            # An estimate takes a few records from each of several tiles. As bytes, the rest take
            # an eighth of the memory of a parsed tile.
            records = orjson.loads(self._bytes(name))["records"]
            self._packed[name] = {key: marshal.dumps(one) for key, one in records.items()}
        if name in self._packed:
            packed = self._packed[name].get(gauge_id)
            return marshal.loads(packed) if packed else None
        found: Document | None = self._parsed[name]["records"].get(gauge_id)
        return found
