"""A store in one file.

At rest it is a plain SQLite file, which can be copied, or opened from a read-only folder. While
riada writes, it has a write-ahead log, so that readers go on. Whoever closes it last takes the log
away again.
"""

import shutil
import sqlite3
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePath
from typing import Any
from weakref import WeakSet

import sqlalchemy as sa

import riada_migrations
from riada.errors import StoreError
from riada_db.catalogue import LANDMARKS, Contents, DamagedStoreError
from riada_db.geometry import register_functions
from riada_db.waiting import Wait

VERSION_TABLE = "alembic_version"
# SQLite's own waiting cannot be interrupted, so it waits a little at a time.
_TRY_SECONDS = 0.2
_BUSY = (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_PROTOCOL)
_LOCAL_SYSTEMS = ("ext2", "ext3", "ext4", "xfs", "btrfs", "zfs", "f2fs", "tmpfs", "overlay")
_SPARE_BYTES = 16_000_000


def is_on_this_machine(path: PurePath) -> bool:
    """Of a resolved path. A log needs shared memory, which a network share does not give."""
    if path.drive:
        # Windows resolves a mapped drive to its \\host\share.
        return path.drive.endswith(":")
    if sys.platform != "linux":
        return not path.is_relative_to("/Volumes")
    systems = {}
    with suppress(OSError):
        for line in Path("/proc/self/mounts").read_text("utf-8", "replace").splitlines():
            _, folder, system, *_ = line.split(" ")
            systems[PurePath(folder.replace("\\040", " "))] = system
    return (
        next((systems[up] for up in (path, *path.parents) if up in systems), "") in _LOCAL_SYSTEMS
    )


class _File(sqlite3.Connection):
    """A query that an error has cut short keeps its lock for as long as the error is kept."""

    def __init__(self, *given: Any, **named: Any) -> None:
        super().__init__(*given, **named)
        self._cursors: WeakSet[sqlite3.Cursor] = WeakSet()

    def cursor(self, *given: Any) -> Any:
        self._cursors.add(cursor := super().cursor(*given))
        return cursor

    def end_queries(self) -> None:
        for cursor in list(self._cursors):
            with suppress(sqlite3.Error):
                cursor.close()

    def close(self) -> None:
        self.end_queries()
        super().close()


class GeoPackage:
    version_table = VERSION_TABLE

    def __init__(self, text: str, most_seconds: float) -> None:
        self.label, self.most_seconds = text, most_seconds
        self.path = Path(text).expanduser().absolute()
        self.engine = sa.create_engine("sqlite://", creator=self._connect, poolclass=sa.NullPool)
        # Only a file that is known for a store is ever changed.
        self._is_store = False

    def _connect(self) -> sqlite3.Connection:
        connection = _File(str(self.path), timeout=_TRY_SECONDS, isolation_level=None)
        register_functions(connection)
        return connection

    def is_absent(self) -> bool:
        try:
            return not self.path.exists()
        except (OSError, ValueError) as error:
            raise StoreError(f"the store {self.label} cannot be read: {error}") from None

    def check_no_journal(self) -> None:
        """SQLite would play another file's journal into a new file of this name, or delete it."""
        real = self.path.resolve()
        journals = [real.with_name(real.name + end) for end in ("-journal", "-wal")]
        if (left := [path for path in journals if path.exists()]) and not real.exists():
            raise StoreError(
                f"the journal {left[0]} was left by a write that was cut short, and its store has "
                "been moved or deleted. Put the journal beside that store, under the store's new "
                "name, as the store is not whole without it; or delete it, if the store is gone"
            )

    def _patiently(self, file: sqlite3.Connection, statement: str, holder: str) -> None:
        wait = Wait(f"{holder} {self.label}", self.most_seconds)
        while True:
            try:
                file.execute(statement).fetchall()
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode & 0xFF not in _BUSY:
                    raise
                wait.go_on()
                # Lets in those whom the attempt has kept out.
                time.sleep(_TRY_SECONDS / 2)
            else:
                return

    def _can_keep_a_log(self) -> bool:
        """With little room, a change could fit in the log and then not in the file itself."""
        with suppress(OSError):
            real = self.path.resolve()
            needed = real.stat().st_size + _SPARE_BYTES
            return shutil.disk_usage(real.parent).free > needed and is_on_this_machine(real)
        return False

    def _take_log_away(self, file: sqlite3.Connection, wrote: bool) -> None:
        """Fails, and does no harm, while another has the file open."""
        with suppress(sqlite3.Error):
            file.rollback()
            file.execute(f"PRAGMA busy_timeout = {round(1000 * _TRY_SECONDS * wrote)}")
            if file.execute("PRAGMA journal_mode").fetchone()[0] == "wal":
                file.execute(f"PRAGMA wal_checkpoint({'TRUNCATE' if wrote else 'PASSIVE'})")
                file.execute("PRAGMA busy_timeout = 0")
                file.execute("PRAGMA journal_mode = DELETE")

    @contextmanager
    def transaction(self, *, write: bool) -> Iterator[tuple[sa.Connection, Contents]]:
        if write and self.is_absent():
            self.check_no_journal()
        with self.engine.connect() as connection:
            file = connection.connection.driver_connection
            assert isinstance(file, _File)
            try:
                with connection.begin():
                    yield connection, self._begin(connection, file, write)
                    self._patiently(file, "COMMIT", "another program to finish reading")
            finally:
                file.end_queries()
                if self._is_store:
                    self._take_log_away(file, write)

    def _begin(self, connection: sa.Connection, file: sqlite3.Connection, write: bool) -> Contents:
        file.execute("PRAGMA foreign_keys = ON")
        file.execute("BEGIN")
        self._patiently(file, "SELECT 1 FROM sqlite_master LIMIT 1", "another program's lock on")
        contents = self.contents(connection)
        self._is_store = contents.revision in riada_migrations.revisions()
        if self._is_store:
            self._check_length(file)
        if not write:
            return contents
        file.execute("COMMIT")
        # Where there is no log, a writer then shuts readers out only while it commits.
        self._patiently(file, "PRAGMA cache_spill = OFF", "another program's lock on")
        if self._is_store and self._can_keep_a_log():
            self._patiently(file, "PRAGMA journal_mode = WAL", "another program to finish with")
        self._patiently(file, "BEGIN IMMEDIATE", "another program to finish writing to")
        return self.contents(connection)

    def _check_length(self, file: sqlite3.Connection) -> None:
        """SQLite takes the missing end of a last page for zeros."""
        if file.execute("PRAGMA journal_mode").fetchone()[0] == "wal":
            return
        pages, size = (file.execute(f"PRAGMA page_{n}").fetchone()[0] for n in ("count", "size"))
        with suppress(OSError):
            if (lacking := pages * size - self.path.stat().st_size) > 0:
                raise DamagedStoreError(self.label, f"the file lacks its last {lacking:,} bytes")

    def contents(self, connection: sa.Connection) -> Contents:
        # Past SQLAlchemy, which would take longer over this than the query does.
        file: Any = connection.connection.driver_connection
        rows = file.execute("SELECT type, name FROM sqlite_master").fetchall()
        names = frozenset(name for kind, name in rows if kind in ("table", "view"))
        revision = None
        if VERSION_TABLE in names and names & LANDMARKS:
            revision = file.execute(f"SELECT max(version_num) FROM {VERSION_TABLE}").fetchone()[0]
        return Contents(names, frozenset(n for kind, n in rows if kind == "trigger"), revision)

    def in_the_way(self, contents: Contents) -> str | None:
        if not contents.tables:
            return None
        return f"{self.label} is not a riada store, and holds the table {min(contents.tables)}"

    def others(self) -> str:
        return ""

    def migrate(self, connection: sa.Connection, contents: Contents) -> None:
        if contents.revision is None:
            riada_migrations.create_geopackage(connection)
        else:
            riada_migrations.upgrade(connection)

    def stamp(self, connection: sa.Connection) -> object:
        """Changes whenever the store does."""
        real, found = self.path.resolve(), []
        for path in (real, real.with_name(f"{real.name}-wal")):
            with suppress(OSError):
                status = path.stat()
                found.append((status.st_ino, status.st_size, status.st_mtime_ns))
        return found
