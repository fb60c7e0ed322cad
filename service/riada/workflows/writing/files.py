"""Files that are written whole or not at all, and never over a store."""

import errno
import os
import shutil
import sqlite3
import sys
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager, nullcontext, suppress
from pathlib import Path, PurePath
from urllib.parse import quote

from riada.errors import InputError
from riada.workflows.writing.reading_back import check_written, flush_folder, not_as_written

PathLike = str | os.PathLike[str]
Files = PathLike | Sequence[PathLike]
_SCRATCH_PREFIX, _SET_ASIDE = ".riada-", "old"
_ABANDONED_SECONDS = 7 * 24 * 3600
_TRIES_FOR_A_TURN, _TRY_SECONDS = 3000, 0.01
_NEARLY_FULL_BYTES = 1_000_000
_DEVICES = {"CON", "PRN", "AUX", "NUL", *(f"{p}{k}" for p in ("COM", "LPT") for k in range(1, 10))}


def file_names(files: Files) -> tuple[str, ...]:
    listed = [files] if isinstance(files, str | os.PathLike) else files
    return tuple(os.fspath(file) for file in listed)


def sqlite_uri(path: PurePath) -> str:
    r"""Of an absolute path. SQLite refuses the `file://host/` that `as_uri` makes of a share.

    >>> from pathlib import PureWindowsPath
    >>> sqlite_uri(PureWindowsPath(r"\\host\share\a b.gpkg"))
    'file:////host/share/a%20b.gpkg'
    """
    text = path.as_posix().removeprefix("//?/")
    text = "/" + text.removeprefix("UNC") if text.startswith("UNC/") else text
    return "file://" + quote(os.fsencode(text if text.startswith("/") else f"/{text}"), safe="/:")


def _check_no_store(path: Path) -> None:
    """In doubt, it refuses. Only SQLite opens the file: any other close would drop its locks."""
    uri = f"{sqlite_uri(path.absolute())}?mode=ro&immutable=1"
    query = "SELECT 1 FROM sqlite_master WHERE name IN ('alembic_version', 'data_versions')"
    try:
        with closing(sqlite3.connect(uri, uri=True)) as connection:
            if connection.execute(query).fetchone():
                raise InputError(f"{path}: is a riada store; choose another name")
    except sqlite3.Error as error:
        if getattr(error, "sqlite_errorcode", None) != sqlite3.SQLITE_NOTADB:
            raise InputError(
                f"{path}: may be a riada store, as it cannot be looked into ({error}); "
                "delete it if it is none, or choose another name"
            ) from None


def windows_refuses(name: str) -> bool:
    """Whether Windows takes a file's name for a device or a stream, or would change it.

    >>> [windows_refuses(name) for name in ("nul.csv", "a:b.csv", "a.csv.", "null.csv")]
    [True, True, True, False]
    """
    is_device = name.partition(".")[0].rstrip(" ").upper() in _DEVICES
    return is_device or name.endswith((".", " ")) or any(c in '<>:"|?*' for c in name)


def check_replaceable(path: Path) -> None:
    try:
        if not path.parent.is_dir():
            raise InputError(f"{path}: the folder {path.parent} does not exist")
        if path.is_dir():
            raise InputError(f"{path}: is a folder; choose another name")
        if os.name == "nt" and windows_refuses(path.name):
            raise InputError(f"{path}: Windows allows no file of this name; choose another")
        if path.is_file():
            _check_no_store(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def check_output(path: Path, suffixes: Sequence[str]) -> None:
    """Called before the work, so that a long run does not end in a refusal."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the name must end in {' or '.join(suffixes)}")
    check_replaceable(path)


def check_not_read(path: Path, inputs: Iterable[object]) -> None:
    """An input that is None, or in memory, cannot be written over."""
    files = [Path(read) for read in inputs if isinstance(read, str | os.PathLike)]
    if path.exists() and any(read.exists() and path.samefile(read) for read in files):
        raise InputError(f"{path}: is also read by this command; choose another name")


def _clear_abandoned(folder: Path) -> None:
    """What killed commands left, unless the last whole export may lie there."""
    with suppress(OSError):
        for left in folder.glob(f"{_SCRATCH_PREFIX}????????/"):
            is_old = time.time() - left.stat().st_mtime > _ABANDONED_SECONDS
            if is_old and not (left / _SET_ASIDE).exists():
                shutil.rmtree(left)


def _why_not_written(error: OSError, folder: Path) -> str:
    cause = error.strerror or str(error)
    if isinstance(error, PermissionError) and os.name == "nt":
        return f"{cause}; close any program that has it open"
    with suppress(OSError):
        if error.errno != errno.ENOSPC and shutil.disk_usage(folder).free < _NEARLY_FULL_BYTES:
            return f"{cause}; the disk is full"
    return cause


@contextmanager
def scratch_beside(path: Path) -> Iterator[Path]:
    """A folder from which files can be moved to `path` in one step."""
    _clear_abandoned(path.parent)
    # Not by mkdtemp, whose folder on Windows hands on rights that shut out every other user.
    folder = path.parent.absolute() / f"{_SCRATCH_PREFIX}{os.urandom(4).hex()}"
    try:
        folder.mkdir()
        yield folder
    except OSError as error:
        cause = _why_not_written(error, path.parent)
        raise InputError(f"{path}: cannot be written: {cause}") from None
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch file beside `path` that takes its place if all goes well, and it reads back."""
    with scratch_beside(path) as folder:
        yield (scratch := folder / f"part{path.suffix.lower()}")
        swap_in(folder, {scratch: path}, [])


def swap_in(scratch: Path, new: Mapping[Path, Path], stale: Sequence[Path]) -> None:
    """Moves files to their places and takes `stale` ones away; or, failing, puts all back.

    The first file leaves first and comes last, so that wherever it is found, the set is whole.
    """
    for part in new:
        check_written(part)
    # One move is whole by itself.
    with _in_turn(scratch.parent) if len(new) > 1 or stale else nullcontext():
        _move_all(scratch, new, stale)
    flush_folder(scratch.parent)


@contextmanager
def _in_turn(folder: Path) -> Iterator[None]:
    """Two commands that replace one set of files must not mix them. Windows locks no folder."""
    with ExitStack() as held:
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                held.callback(os.close, descriptor := os.open(folder, os.O_RDONLY))
                for _ in range(_TRIES_FOR_A_TURN):
                    with suppress(BlockingIOError):
                        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                        break
                    time.sleep(_TRY_SECONDS)
                else:
                    raise InputError(
                        f"{folder}: another program has kept this folder locked for "
                        f"{_TRIES_FOR_A_TURN * _TRY_SECONDS:g} s, so no file in it was replaced; "
                        "try again when that has ended, or write to another folder"
                    )
        yield


def _move_all(scratch: Path, new: Mapping[Path, Path], stale: Sequence[Path]) -> None:
    leaving = [path for path in dict.fromkeys([*new.values(), *stale]) if os.path.lexists(path)]
    if len(new) == 1 and set(leaving) <= set(new.values()):
        # One move replaces it, so that a reader never finds it absent.
        leaving = []
    if leaving:
        (scratch / _SET_ASIDE).mkdir()
    moves = [(path, scratch / _SET_ASIDE / path.name) for path in leaving]
    done = []
    try:
        for source, target in (*moves, *reversed(list(new.items()))):
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        raise


def write_text(scratch: Path, text: str) -> None:
    """As UTF-8, with the same line ends on every system."""
    scratch.write_bytes(content := text.encode())
    if scratch.read_bytes() != content:
        raise not_as_written()
