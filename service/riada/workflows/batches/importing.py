"""A batch of files becomes one data version, or nothing."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from riada.engine.floods.rules import EventRules
from riada.engine.numerics.progress import Progress, part_of
from riada.errors import FileProblemsError, InputError
from riada.formats.options import ReadOptions
from riada.results.batch import BatchResult
from riada.workflows.batches.batch import Batch, commit
from riada.workflows.batches.batch_files import read_batch
from riada.workflows.batches.gauge_changes import put_gauges
from riada.workflows.batches.gauge_rules import StoredRules
from riada.workflows.batches.interval_changes import put_intervals
from riada.workflows.batches.screening import screen_batch
from riada.workflows.batches.series_changes import SeriesChanges
from riada_db.database import Database
from riada_gis.in_memory import InMemory

_MOST_CAUSES = 20


def given_rules(rules: Mapping[str, Any] | None) -> dict[str, Any]:
    """Those that are not None, checked."""
    given = {name: value for name, value in (rules or {}).items() if value is not None}
    if unknown := given.keys() - EventRules.__dataclass_fields__.keys():
        raise InputError(f"there is no rule of extraction called {min(unknown)}")
    EventRules(**given)
    return given


def _first_month(database: Database, agency: str | None) -> int:
    if not database.exists():
        return EventRules().water_year_start
    with database.reading() as connection:
        return StoredRules(Batch(connection), agency).usual.water_year_start


def import_files(
    database: Database,
    paths: Sequence[Path | InMemory],
    reading: Mapping[str, Any],
    rules: Mapping[str, Any] | None,
    *,
    skip_invalid: bool,
    agency: str | None,
    progress: Progress,
    **record: Any,
) -> BatchResult:
    """`record` is `dry_run`, `note` and `author`."""
    overrides = given_rules({"water_year_start": reading.get("water_year_start"), **(rules or {})})
    first_month = overrides.get("water_year_start") or _first_month(database, agency)
    options = ReadOptions(**{**reading, "water_year_start": first_month})
    files = read_batch(paths, options, agency is not None, part_of(progress, 0.4))

    def plan(batch: Batch) -> None:
        batch.problems += files.problems
        batch.notices += files.notices
        admitted = put_gauges(batch, files, agency)
        changes = SeriesChanges(batch, files, admitted, overrides)
        changes.plan(part_of(progress, 0.5))
        put_intervals(batch, files, admitted.areas_km2)
        batch.problems = list(dict.fromkeys(batch.problems))
        if batch.problems and not (skip_invalid and batch.counts.total()):
            raise FileProblemsError(batch.problems)
        if not batch.counts.total():
            causes = "".join(f"\n{notice.message}" for notice in batch.notices[:_MOST_CAUSES])
            raise InputError(f"there is nothing to import: no gauge, flood or flow{causes}")
        screen_batch(batch, admitted.stored)
        progress("writing", 0)

    return commit(database, plan, files=files.files, **record)
