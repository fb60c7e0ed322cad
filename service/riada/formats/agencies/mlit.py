"""Japan's MLIT Water Information System: its yearly tables of daily flows."""

import re
from itertools import islice

import numpy as np

from riada.errors import InputError
from riada.formats.agencies import Document, figure, named_gauge, river_at
from riada.formats.agencies.flows import add_months
from riada.formats.content import Content

_STATION, _DAILY_FLOWS = "観測所記号", "日流量"
# The marks of a value that is missing, not entered, or of a closed station.
_NO_VALUE = ("$", "-", "#")
_MOST_MONTHS, _HEAD_ROWS = 12_000, 20


def encoding_of(data: bytes) -> str | None:
    return "cp932" if _STATION.encode("cp932") in data[:400] else None


def _delimiter(document: Document) -> str:
    found = re.search(rf'\n"?{_STATION}"?([,;\t])', document.head[:400])
    return found[1] if found else ""


def recognise(document: Document) -> bool:
    return bool(_delimiter(document))


def _month(cells: list[str]) -> list[tuple[float | None, str]]:
    """A flow and its code for each of 31 days."""
    cells = cells + [""] * 62
    return [
        (None if mark in _NO_VALUE else figure(flow), "provisional" * (mark == "*"))
        for flow, mark in zip(cells[:62:2], cells[1:62:2], strict=True)
    ]


def read(document: Document, content: Content) -> None:
    content.format, content.kind = "mlit", "daily"
    delimiter = _delimiter(document)
    about = {row[0]: "".join(row[1:2]) for _, row in islice(document.rows(delimiter), _HEAD_ROWS)}
    if _STATION not in about or not any(_DAILY_FLOWS in title for title in about):
        return content.pass_over(f"the table {next(iter(about))}")
    gauge_id, year, rows, months, days = named_gauge(about[_STATION], content), 0, [], [], []
    name = river_at(about.get("河川名"), about.get("観測所名"))
    content.add_gauge(content.label, gauge_id, name=name)
    for number, (label, *rest) in document.rows(delimiter):
        if found := re.match(r"([12]\d{3})年", label):
            year = int(found[1])
        elif year and (found := re.fullmatch(r"(0?[1-9]|1[0-2])月", label)):
            try:
                days.append(_month(rest))
            except ValueError as error:
                raise InputError(f"{content.label}, row {number}: {error}") from None
            rows.append(number)
            if len(rows) > _MOST_MONTHS:
                raise InputError(f"{content.label}: is past the limit of {_MOST_MONTHS:,} months")
            months.append((year, int(found[1])))
        elif year and label and not label.startswith("#"):
            raise InputError(f"{content.label}, row {number}: is neither a year nor a month")
    if not rows:
        raise InputError(f"{content.label}: has no table of values")
    cells, (years, numbers) = np.array(days, dtype=object), np.array(months).T
    flows, codes = cells[..., 0].astype(float), cells[..., 1]
    return add_months(content, gauge_id, (years, numbers), flows, codes, np.array(rows))
