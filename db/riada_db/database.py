"""Opening a store, and transactions on it."""

import os
import sqlite3
import struct
from collections.abc import Iterator
from contextlib import contextmanager

import sqlalchemy as sa
from shapely.errors import ShapelyError

import riada_migrations
from riada.errors import RiadaError, StoreError
from riada_db import checksums, guards
from riada_db.catalogue import LANDMARKS, Contents, DamagedStoreError, all_tables, latest_ids
from riada_db.geopackage import GeoPackage
from riada_db.postgis import PostGis
from riada_db.verifying import Problem, is_damage, prove
from riada_db.waiting import StoreBusyError, wait_seconds

# What code raises when rows are not as it wrote them.
_SURPRISES = (LookupError, ValueError, TypeError, AttributeError, struct.error, ShapelyError)
_LOCK_NOT_AVAILABLE = "55P03"


class Database:
    """A GeoPackage path or a postgresql:// URL. Nothing is created until the first write.

    No wait for it is longer than `most_seconds`.
    """

    def __init__(self, location: str | os.PathLike[str], most_seconds: float | None = None) -> None:
        text = os.fspath(location)
        self.back_end = (PostGis if "://" in text else GeoPackage)(
            text, most_seconds or wait_seconds()
        )
        self.path = self.back_end.path if isinstance(self.back_end, GeoPackage) else None
        self.label, self._engine = self.back_end.label, self.back_end.engine
        # With its guards down: the store's stamp when it was last proved, and any damage then.
        self._verdict: tuple[object, str | None] = None, None

    def close(self) -> None:
        self._engine.dispose()

    def _explained(self, error: BaseException, write: bool) -> StoreError:
        # The driver's first line says why; the rest can repeat the statement and its values.
        cause = (str(error).strip() or type(error).__name__).splitlines()[0]
        if is_damage(error):
            return DamagedStoreError(self.label, cause)
        if getattr(error, "sqlstate", None) == _LOCK_NOT_AVAILABLE:
            return StoreBusyError(
                f"gave up waiting for another program's lock on a table of {self.label}; "
                "RIADA_WAIT_SECONDS sets the limit"
            )
        if "timeout expired" in cause:
            return StoreBusyError(f"gave up waiting for a connection to the database {self.label}")
        if hint := getattr(getattr(error, "diag", None), "message_hint", None):
            cause += f". {hint}"
        return StoreError(
            f"the store {self.label} cannot be {'written' if write else 'read'}: {cause}"
        )

    @contextmanager
    def _transaction(self, *, write: bool) -> Iterator[tuple[sa.Connection, Contents]]:
        """On a store that this riada knows, or where there is room for a new one."""
        try:
            with self.back_end.transaction(write=write) as (connection, contents):
                self._check_format(contents)
                yield connection, contents
        except (sa.exc.DBAPIError, sa.exc.TimeoutError, sqlite3.Error) as error:
            # A connection that was given up fails once more, as it is rolled back.
            earlier: BaseException | None = error
            while earlier and not isinstance(earlier, StoreBusyError):
                earlier = earlier.__context__
            raise earlier or self._explained(getattr(error, "orig", None) or error, write) from None

    def _check_format(self, contents: Contents) -> None:
        known = riada_migrations.revisions()
        if contents.revision is None:
            if contents.tables >= LANDMARKS:
                raise DamagedStoreError(self.label, "the table that names its format is gone")
            if cause := self.back_end.in_the_way(contents):
                raise StoreError(f"{cause}; choose another with --db")
        elif contents.revision not in known:
            raise StoreError(
                f"the store {self.label} has format {contents.revision}, from a newer riada; "
                f"this one knows up to {known[0]}. Upgrade riada. The store is untouched"
            )
        elif contents.revision == known[0]:
            # PostgreSQL would otherwise look for it in the next schema.
            for table in all_tables():
                if table.name not in contents.tables:
                    raise DamagedStoreError(self.label, f"the table {table.name} is gone")

    def check_whole(self, connection: sa.Connection) -> None:
        """Reads every row."""
        if problems := prove(connection).problems:
            more = f" (and {len(problems) - 1:,} more)" if problems[1:] else ""
            raise DamagedStoreError(self.label, problems[0].message + more) from None

    def _check_unguarded(self, connection: sa.Connection) -> None:
        """Anyone may have edited it, so it is proved again whenever it has changed."""
        if (stamp := self.back_end.stamp(connection)) != self._verdict[0]:
            try:
                self.check_whole(connection)
                self._verdict = stamp, None
            except DamagedStoreError as error:
                self._verdict = stamp, error.cause
        if cause := self._verdict[1]:
            raise DamagedStoreError(self.label, cause)

    def accept_edits(self) -> list[Problem]:
        """Seals edited tables anew, and gives the edits. Nothing changes if damage would remain."""
        with self.inspecting():
            pass
        with self._transaction(write=True) as (connection, contents), guards.lifted(connection):
            edits = prove(connection).problems
            checksums.unseal(connection, {problem.table for problem in edits})
            checksums.seal_migrated(connection)
            self.check_whole(connection)
            guards.install(connection, contents)
        return edits

    @contextmanager
    def _blaming_damage(self, connection: sa.Connection) -> Iterator[None]:
        try:
            yield
        except _SURPRISES as error:
            if not isinstance(error, RiadaError):
                self.check_whole(connection)
            raise

    def exists(self) -> bool:
        if self.back_end.is_absent():
            return False
        with self._transaction(write=False) as (_, contents):
            return contents.revision is not None

    def _bring_up_to_date(self, connection: sa.Connection, contents: Contents) -> None:
        if contents.revision != riada_migrations.revisions()[0]:
            self.back_end.migrate(connection, contents)
            checksums.seal_migrated(connection)
            guards.install(connection, self.back_end.contents(connection))
        elif guards.unguarded(connection, contents):
            self.check_whole(connection)
            guards.install(connection, contents)

    @contextmanager
    def writing(self, *, seal: bool = True) -> Iterator[sa.Connection]:
        """One transaction, with no other writer beside it. A copy brings its own seals."""
        with self._transaction(write=True) as (connection, contents), guards.lifted(connection):
            # A guard slows every insert, so a new store gets them last.
            if is_new := contents.revision is None:
                self.back_end.migrate(connection, contents)
                checksums.seal_migrated(connection)
            else:
                self._bring_up_to_date(connection, contents)
            before = latest_ids(connection)
            yield connection
            if seal:
                checksums.seal_new_rows(connection, before)
            if is_new:
                guards.install(connection, self.back_end.contents(connection))

    @contextmanager
    def inspecting(self) -> Iterator[tuple[sa.Connection, Contents]]:
        """As `reading`, but also of a store whose rows have been edited."""
        for migrated in (False, True):
            if self.back_end.is_absent():
                break
            with self._transaction(write=False) as (connection, contents):
                if contents.revision == riada_migrations.revisions()[0]:
                    yield connection, contents
                    return
            if contents.revision is None or migrated:
                break
            self._migrate()
        raise StoreError(
            f"there is no store at {self.label}; `riada import` makes one, and --db names another"
            + self.back_end.others()
        )

    def _migrate(self) -> None:
        try:
            with self.writing():
                pass
        except (StoreBusyError, DamagedStoreError):
            raise
        except StoreError as error:
            raise StoreError(
                f"{error}. It is from an earlier riada, and must be opened once by its owner, who "
                "may write to it, so that it is brought up to date"
            ) from None

    @contextmanager
    def reading(self) -> Iterator[sa.Connection]:
        """One unchanging view of the store."""
        with self.inspecting() as (connection, contents):
            if guards.unguarded(connection, contents):
                self._check_unguarded(connection)
            with self._blaming_damage(connection):
                yield connection
