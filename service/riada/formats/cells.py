"""A file's bytes within the limits, and its text in any encoding."""

import codecs
import hashlib
import html
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from riada.errors import InputError, Notice

MOST_BYTES = 2_000_000_000
# Of tables that are read a row at a time: all but flows in text or Parquet.
MOST_ROWS = 2_000_000
MOST_COLUMNS = 16_384
# Tables of flows pack some thirty to one. Small files may pack as they like.
MOST_EXPANSION, _SMALL_BYTES = 200, 50_000_000
OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _read_stream(file: io.BufferedReader) -> bytes:
    content = bytearray()
    while len(content) <= MOST_BYTES and (part := file.read(1 << 24)):
        content += part
    return bytes(content)


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > MOST_BYTES
            content = b"" if too_large else file.read() if path.is_file() else _read_stream(file)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if too_large or len(content) > MOST_BYTES:
        raise InputError(f"{path}: is over the limit of {MOST_BYTES // 1_000_000} MB")
    return content


def check_expansion(label: str, packed_bytes: int, size_bytes: int, most_bytes: int) -> None:
    if size_bytes > most_bytes:
        raise InputError(f"{label}: unpacks to over the limit of {most_bytes // 1_000_000} MB")
    if size_bytes > max(MOST_EXPANSION * packed_bytes, _SMALL_BYTES):
        raise InputError(f"{label}: unpacks to over the limit of {MOST_EXPANSION} times its size")


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def decode(content: bytes, label: str, encoding: str | None, notices: list[Notice]) -> str:
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    start = content[:400]
    declared = re.match(rb"<\?xml[^>]* encoding=[\"'](?!utf)([\w-]+)", start, re.I)
    encoding = encoding or (declared[1].decode() if declared else None)
    if not marked and not encoding and start.count(0) > len(start) // 3:
        marked = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        try:
            text = content.decode(marked or encoding or "utf-8")
        except UnicodeDecodeError:
            # Text with whole UTF-8 letters in it is damaged UTF-8, not a code page.
            if marked or encoding or re.search(rb"[\xc2-\xc5][\x80-\xbf]", content):
                raise
            text = content.decode("cp1252")
            notices.append(
                Notice(
                    "encoding_assumed",
                    f"{label}: is not UTF-8 and was read as Windows-1252; if names look wrong, "
                    "give --encoding",
                )
            )
    except LookupError:
        raise InputError(f"{label}: unknown encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        row = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{label}, row {row}: has a byte that does not fit the file's encoding; mend it, "
            "or give --encoding"
        ) from None
    return text.lstrip("\ufeff").rstrip("\x1a")


def as_utf8(content: bytes, label: str, encoding: str | None, notices: list[Notice]) -> bytes:
    """The text with no mark, and a line feed in every line end. ASCII is not copied."""
    if encoding or not content.isascii() or 0 in content[:400] or content.endswith(b"\x1a"):
        content = decode(content, label, encoding, notices).encode(errors="replace")
    if b"\0" in content:
        raise InputError(f"{label}: is not a text, workbook, Parquet or vector file")
    if b"\r" in content and content.count(b"\r") != content.count(b"\r\n"):
        content = re.sub(rb"\r+\n|\r", b"\n", content)
    return content


def without_page(text: bytes) -> bytes:
    """A browser may save a text file as a page that holds nothing else."""
    start = re.match(
        rb"(?is)\s*(<!DOCTYPE[^>]*>\s*)?<html.{0,2000}?<body[^>]*>\s*<pre[^>]*>", text[:3000]
    )
    end = start and re.search(rb"(?i)</pre>\s*</body>\s*</html>\s*$", text[-100:])
    if not (start and end) or b"</pre" in (inner := text[start.end() : -len(end[0])]):
        return text
    return b"\n" * start[0].count(b"\n") + html.unescape(inner.decode()).encode()


def is_binary(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"PAR1", OLD_EXCEL))


@contextmanager
def damaged(label: str, kind: str) -> Iterator[None]:
    """The libraries raise whatever a damaged file trips."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"{label}: cannot be read as {kind}: {error}") from None
