"""Regular lines of delimited text as Arrow columns, in which each distinct cell stands once."""

import re
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from riada.formats.arrow import to_arrow, to_numpy

# A piece's cells are let go before the next is read, as fresh memory costs as much as parsing.
PIECE_BYTES = 1 << 22
# So many bytes stay in the processor's cache between two passes.
_CACHED = 1 << 18
_LINE_END = re.compile(rb"\n")


def count_lines(body: bytes | memoryview) -> int:
    letters = np.frombuffer(body, dtype=np.uint8)
    breaks = sum(
        np.count_nonzero(letters[k : k + _CACHED] == 10) for k in range(0, letters.size, _CACHED)
    )
    return int(breaks + (letters.size > 0 and letters[-1] != 10))


def _pieces(body: memoryview) -> Iterator[memoryview]:
    while len(body):
        end = found.end() if (found := _LINE_END.search(body, PIECE_BYTES)) else len(body)
        yield body[:end]
        body = body[end:]


class Lines:
    """UTF-8 text, in pieces of whole lines."""

    def __init__(self, body: bytes | memoryview) -> None:
        view = memoryview(body)
        # Arrow parts lines faster if it need not look for quotes.
        self._quote = '"' if not isinstance(view.obj, bytes) or b'"' in view.obj else False
        self._pieces = list(_pieces(view))
        self._starts = np.cumsum([0, *map(count_lines, self._pieces)]).tolist()
        self.count: int = self._starts[-1]

    def columns(self, width: int, delimiter: str) -> list[Any] | None:
        """None unless each line is a row of that many cells."""
        names, starts = list(map(str, range(width))), self._starts
        options = (
            pyarrow.csv.ReadOptions(
                column_names=names, block_size=2 * PIECE_BYTES, use_threads=False
            ),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter, quote_char=self._quote, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), check_utf8=False
            ),
        )
        codes = np.empty((width, self.count), dtype=np.int32)

        def read(k: int) -> list[Any]:
            """Sets the piece's codes, and gives the cells that they stand for."""
            table = pyarrow.csv.read_csv(pa.BufferReader(self._pieces[k]), *options)
            if table.num_rows != starts[k + 1] - starts[k]:
                raise pa.ArrowInvalid("a row is not a line")
            coded = [column.dictionary_encode() for column in table.columns]
            for column, into in zip(coded, codes[:, starts[k] : starts[k + 1]], strict=True):
                np.concatenate([to_numpy(chunk.indices) for chunk in column.chunks], out=into)
            return [column.chunk(0).dictionary for column in coded]

        threads = ThreadPoolExecutor(pa.cpu_count())
        try:
            cells = list(threads.map(read, range(len(self._pieces))))
            return list(threads.map(self._unified, codes, zip(*cells, strict=True))) or None
        except pa.ArrowInvalid:
            return None
        finally:
            threads.shutdown(cancel_futures=True)

    def _unified(self, codes: Any, cells: tuple[Any, ...]) -> Any:
        """One column, from each piece's own codes and cells."""
        if len(cells) == 1:
            return pa.DictionaryArray.from_arrays(to_arrow(codes), cells[0], safe=False)
        whole = pa.chunked_array(cells).dictionary_encode()
        for chunk, low, high in zip(whole.chunks, self._starts, self._starts[1:], strict=False):
            codes[low:high] = to_numpy(chunk.indices).take(codes[low:high])
        return pa.DictionaryArray.from_arrays(to_arrow(codes), chunk.dictionary, safe=False)
