"""Cells as a file has them, and a table that was found among them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from riada.errors import InputError
from riada.formats.values import text_of

# A row's number in the file, and its cells.
Row = tuple[int, Sequence[Any]]
# How many of a table's first rows tell what it is.
SAMPLE_ROWS = 400
SPACES = " "
# The columns that the user has named, each after its role.
Told = Sequence[tuple[str, str | int]]


class NoTableError(InputError):
    """A sheet holds nothing that riada reads. Beside one that does, that is no fault."""


@dataclass(frozen=True, kw_only=True)
class Grid:
    """A text file, or a workbook's sheet called `name`. Blank rows are gone."""

    label: str
    rows: list[Row]
    delimiter: str | None = None
    name: str | None = None
    is_whole: bool = True
    # The first lines parted by two spaces or more, for headings of several words.
    aligned: Sequence[list[str]] = ()


@dataclass(frozen=True, kw_only=True)
class Sheet:
    """Cells under a header, whose headings are empty if the file has none."""

    label: str
    header: list[str]
    rows: list[Row]
    delimiter: str | None = None
    name: str | None = None
    # The lines above the header.
    titles: tuple[str, ...] = ()
    # What was inferred in finding it, as codes and sentences.
    notes: tuple[tuple[str, str], ...] = ()
    # Whether it is one stretch of the file's own lines, with all their cells in place.
    is_verbatim: bool = False
    # The number, less one, of its first column in the file.
    offset: int = 0
    # The gauge, where the file tells it by where the table lies.
    gauge_id: str | None = None
    # The rows that a header of several was joined from.
    header_rows: Sequence[Sequence[Any]] = ()
    # Whether a person laid it out, so that a word among its figures is a remark and no fault.
    is_loose: bool = False
    # Whether its headings were the names of the file's rows.
    is_turned: bool = False

    def noting(self, code: str, sentence: str, **changes: Any) -> Self:
        """With these changes to its cells, and a note of what they rest on."""
        notes = (*self.notes, (code, sentence))
        return replace(self, **{"is_verbatim": False, **changes}, notes=notes)

    def rewritten(self, k: int, headings: list[str], new: Callable[[str], list[Any]]) -> Self:
        """With new cells for one column. Further ones go last, so the rest keep their numbers."""
        rows, width = list[Row](), len(self.header)
        for number, cells in self.rows:
            first, *more = new(text_of(cells[k] if k < len(cells) else None))
            padded = [*cells, *[None] * (width - len(cells))] if more else cells
            rows.append((number, [*padded[:k], first, *padded[k + 1 :], *more]))
        header = [*self.header[:k], headings[0], *self.header[k + 1 :], *headings[1:]]
        return replace(self, header=header, rows=rows, is_verbatim=False)
