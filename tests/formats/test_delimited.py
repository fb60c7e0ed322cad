"""Long text is read in pieces, which must not show."""

import csv
import io
import random

import pytest

from riada.formats import delimited
from riada.formats.frame import Frame


@pytest.mark.parametrize("seed", range(12))
def test_pieces_give_the_cells_and_row_numbers_of_the_whole(seed, monkeypatch):
    draw = random.Random(seed)
    monkeypatch.setattr(delimited, "PIECE_BYTES", draw.choice([20, 70, 400]))
    words = ["1", "2.5", "", "Río", "a,b", 'say "so"', *["two\nlines"] * (seed % 3 == 0)]
    rows = [[f"g{k // 9}", draw.choice(words), draw.choice(words)] for k in range(60)]
    csv.writer(text := io.StringIO(), lineterminator=draw.choice(["\n", "\r\n"])).writerows(rows)
    body = text.getvalue().encode()
    frame = Frame.of_text("f", ["id", "a", "b"], body.rstrip() if seed % 2 else body, ",", 2, [])
    assert [list(row) for row in zip(*map(frame.texts, range(3)), strict=True)] == rows
    assert frame.rows[-1] == 61 + sum("".join(row).count("\n") for row in rows[:-1])
    assert frame.labels(0)[0] == [f"g{k}" for k in range(7)]
