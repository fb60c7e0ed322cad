"""France's former Banque Hydro: its exports' lines QJO are daily means in litres a second."""

import re

from riada.formats.agencies import Document
from riada.formats.agencies.flows import add_columns
from riada.formats.columns import Unit
from riada.formats.content import Content
from riada.formats.frame import Frame

_HEADER = ["line", "station", "date", "flow", "mode", "validity"]
_VALIDITY = {"5": "estime", "8": "reconstitue", "I": "inconnu_faible", "S": "inconnu_fort"}


def _delimiter(document: Document) -> str:
    """A semicolon, unless a spreadsheet has saved it again."""
    head = re.sub('[" ]', "", document.head[:20_000])
    found = re.search(r"(?m)^(?:DEB|QJO)([;,\t])(BA-HYDRO|\w{8,10}\1\d{8})\1", head)
    return found[1] if found else ""


def recognise(document: Document) -> bool:
    return bool(_delimiter(document))


def read(document: Document, content: Content) -> None:
    content.format, content.kind, rows = "hydro2", "daily", []
    for number, row in document.rows(delimiter := _delimiter(document)):
        kind, *cells = row + [""] * len(_HEADER)
        if kind == "QJO":
            rows.append((number, [kind, *cells[:4], _VALIDITY.get(cells[4], "")]))
        elif re.fullmatch(r"[QH][A-Z]{2}|C", kind):
            content.pass_over(f"lines {kind}")
        elif not re.fullmatch(r"DEC|DEB|FIN|\d{3}", kind) and re.fullmatch(r"\d{8}", cells[1]):
            content.problems.append(f"{content.label}, row {number}: {kind[:20]!r} is not QJO")
    frame = Frame.of_rows(content.label, _HEADER, rows, content.problems, delimiter=delimiter)
    # A negative flow is a missing one.
    frame.replace_text(3, "^-.*", "")
    add_columns(content, frame, 1, 2, 3, Unit(1e-3), flags=5, daily=True)
