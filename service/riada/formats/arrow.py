"""Values into and out of Arrow, by their buffers.

Arrow's own conversions load pandas, which takes longer than reading most files.
"""

from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray


def to_arrow(values: NDArray[Any]) -> Any:
    """Of numbers or booleans."""
    data = np.packbits(values, bitorder="little") if values.dtype == bool else values
    buffers = [None, pa.py_buffer(np.ascontiguousarray(data))]
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), values.size, buffers)


def text_scalar(text: str) -> Any:
    data = text.encode()
    buffers = [None, pa.py_buffer(np.array([0, len(data)], dtype=np.int32)), pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.string(), 1, buffers)[0]


def to_numpy(cells: Any) -> NDArray[Any]:
    """Of numbers or booleans, with no nulls. It may be a view, and cannot be written."""
    if pa.types.is_boolean(cells.type):
        return np.from_dlpack(cells.cast(pa.uint8())).view(bool)
    return np.from_dlpack(cells)


def filled(cells: Any, blank: float, kind: Any = None) -> NDArray[Any]:
    """Of numbers, in chunks or not: a copy, with `blank` for each null."""
    parts = cells.chunks if isinstance(cells, pa.ChunkedArray) else [cells]
    parts = [part for part in parts if len(part)] or [pa.nulls(0, cells.type)]
    if cells.null_count:
        scalar = to_arrow(np.array([blank])).cast(cells.type)[0]
        parts = [part.fill_null(scalar) for part in parts]
    return np.concatenate([to_numpy(part) for part in parts], dtype=kind)
