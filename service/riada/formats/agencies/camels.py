"""CAMELS-US daily flows: id, year, month, day, cfs and a flag, with no header."""

import re

from riada.formats.agencies import CFS, Document
from riada.formats.agencies.flows import decimals
from riada.formats.content import Content
from riada.formats.frame import Frame

_SPACED = r"\s*\d{7,15}[ \t]+\d{4}[ \t]+\d\d?[ \t]+\d\d?[ \t]+-?[\d.]+\s"
# By a spreadsheet. Only its flag tells it from anybody's table.
_SAVED = r'"?\d{7,15}"?([,;\t])"?\d{4}"?(\1"?\d\d?"?){2}\1"?-?[\d.,]+"?\1"?(A|A:[e<>]|M)"?\n'


def is_saved(document: Document) -> bool:
    return bool(re.match(_SAVED, document.head))


def recognise(document: Document) -> bool:
    return bool(re.match(_SPACED, document.head + "\n")) or is_saved(document)


def read(document: Document, content: Content) -> None:
    content.format, content.kind = "camels_us", "daily"
    header = ["gauge_id", "year", "month", "day", "flow", "flag"]
    if is_saved(document):
        frame = document.frame(r'"?\d', content, header)
    else:
        rows = ((number, line.split()) for number, line in document.lines())
        frame = Frame.of_rows(content.label, header, rows, content.problems)
    clocks = frame.clocks(frame.join("date", [1, 2, 3], "-"))
    flows = decimals(frame, 4, content)
    content.add_flows(frame, 0, clocks, flows, CFS, flags=5, daily=True, backwards=True)
