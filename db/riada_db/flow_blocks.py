"""A gauge's flows of one calendar year, as one compressed block.

In an LZ4 frame lie, little-endian and one after another: each value's seconds since the one before
(the first since 1970) as int64, the flows in m³/s as float64, the offsets from UTC in minutes as
int16, each value's place in the list of flags as uint32, and that list as JSON. The block starts
with the unpacked length as uint64.
"""

import json
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from riada.errors import StoreError
from riada_db.versioned import Row

ENCODING = "lz4-1"
_TYPES = ("<i8", "<f8", "<i2", "<u4")
# Where each column ends, in bytes for each value.
_ENDS = (8, 16, 18, 22)
Columns = tuple[NDArray[Any], NDArray[Any], NDArray[Any], NDArray[Any]]


@cache
def _codec() -> Any:
    import pyarrow

    return pyarrow.Codec("lz4")


@lru_cache(256)
def _as_json(labels: tuple[str, ...]) -> bytes:
    return json.dumps(labels).encode()


@lru_cache(256)
def _blanks(count: int) -> NDArray[Any]:
    return np.broadcast_to(np.array("", dtype=object), count)


def _coded(flags: NDArray[Any]) -> bytes:
    """Each value's place in the list of flags, and that list."""
    # Where a file has no flags, one blank stands for them all.
    if not flags.strides[0]:
        return bytes(4 * len(flags)) + _as_json((flags[0],))
    listed = flags.tolist()
    labels, codes = tuple(sorted(set(listed))), bytes(4 * len(flags))
    if len(labels) > 1:
        places = map({label: k for k, label in enumerate(labels)}.get, listed)
        codes = np.array(list(places), dtype=_TYPES[3]).tobytes()
    return codes + _as_json(labels)


def encode(columns: Columns, spans: Sequence[tuple[int, int]]) -> Iterator[Row]:
    """A block for each span of rows, none empty, of the seconds, flows, offsets and flags."""
    seconds, flow_m3s, offset_min, flags = columns
    steps, firsts = seconds.copy(), [low for low, _ in spans]
    steps[1:] -= seconds[:-1]
    steps[firsts] = seconds[firsts]
    numbers = zip((steps, flow_m3s, offset_min), _TYPES, strict=False)
    views = [np.ascontiguousarray(column, kind).data for column, kind in numbers]
    for low, high in spans:
        raw = b"".join([*[view[low:high] for view in views], _coded(flags[low:high])])
        block = len(raw).to_bytes(8, "little") + _codec().compress(raw, asbytes=True)
        yield {"n_values": high - low, "encoding": ENCODING, "block": block}


def _unpacked(row: Row) -> tuple[list[bytes], NDArray[Any] | None]:
    """The bytes of the three columns of numbers, and the flags, unless they are all blank."""
    if row["encoding"] != ENCODING:
        raise ValueError(f"the encoding {row['encoding']} is not known")
    size, count = int.from_bytes(row["block"][:8], "little"), row["n_values"]
    raw = _codec().decompress(row["block"][8:], size, asbytes=True)
    a, b, c, d = (count * width for width in _ENDS)
    if not 0 < d < len(raw):
        raise ValueError(f"the block cannot hold {count} values")
    flags = None
    if raw[c:] != bytes(d - c) + _as_json(("",)):
        flags = np.array(json.loads(raw[d:]), dtype=object)[np.frombuffer(raw[c:d], _TYPES[3])]
    return [raw[:a], raw[a:b], raw[b:c]], flags


def decode(rows: Sequence[Row]) -> Columns:
    """The columns of these blocks, one after another."""
    blocks = []
    for row in rows:
        try:
            blocks.append(_unpacked(row))
        except (OSError, ValueError, IndexError) as error:
            raise StoreError(
                f"the stored flows of gauge {row['gauge_id']} in {row['year']} are damaged: {error}"
            ) from None
    seconds, flow_m3s, offset_min = (
        np.frombuffer(bytearray().join([numbers[k] for numbers, _ in blocks]), kind)
        for k, kind in enumerate(_TYPES[:3])
    )
    flags, edges = _blanks(seconds.size), [0, *accumulate(row["n_values"] for row in rows)]
    # Each block's first time counts from 1970, and so not from the last of the block before.
    seconds[edges[1:-1]] -= np.add.reduceat(seconds, edges[:-1])[:-1]
    seconds.cumsum(out=seconds)
    if any(own is not None for _, own in blocks):
        flags = flags.copy()
        for low, (_, own) in zip(edges, blocks, strict=False):
            if own is not None:
                flags[low : low + own.size] = own
    return seconds, flow_m3s, offset_min, flags
