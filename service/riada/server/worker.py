"""Taking jobs from the queue, each by one worker at a time, and recording how they end."""

import errno
import logging
import time
import traceback
from contextlib import suppress

from riada.errors import FileProblemsError, RiadaError, StoreError
from riada.results.base import Document
from riada.server.batch_job import BatchJob, JobLostError
from riada.store import Store
from riada_db import jobs
from riada_db.locks import job_lock
from riada_db.versioned import now

MOST_ATTEMPTS = 3
_MOST_PROBLEMS = 1000
_POLL_SECONDS = 0.3
_log = logging.getLogger("riada.worker")


class Stop:
    """SQLite and Numba turn an exit that comes during their callbacks into errors of their own."""

    asked = False

    @classmethod
    def ask(cls, *_: object) -> None:
        cls.asked = True
        raise SystemExit(0)


def _take(store: Store, number: int) -> Document | None:
    """Called with the job's lock, so a job that says it is running has lost its worker."""
    with store.database.writing() as connection:
        (job,) = jobs.find_jobs(connection, id=number)
        if job["status"] == "running" and job["attempts"] >= MOST_ATTEMPTS:
            detail = f"the job was cut short {MOST_ATTEMPTS} times; the service's log may say why"
            jobs.finish_job(connection, job, {"detail": detail, "problems": []})
            return job | {"status": "failed"}
        begun = {"status": "running", "attempts": job["attempts"] + 1, "started_at": now()}
        return job | begun if jobs.update_job(connection, job, **begun) else None


def _failure(error: Exception, job: Document) -> Document:
    problems: list[str] = []
    if isinstance(error, FileProblemsError):
        problems = list(error.problems[:_MOST_PROBLEMS])
        others = len(error.problems) - 1
        detail = problems[0] + (f"; and {others:,} more" if others else "")
    elif isinstance(error, RiadaError):
        detail = str(error)
    elif isinstance(error, OSError) and error.errno == errno.ENOSPC:
        _log.error("disk full", extra={"job_id": job["job_id"], "cause": str(error)})
        detail = "the service's disk is full; send the batch again later"
    else:
        _log.error("job crashed", exc_info=error, extra={"job_id": job["job_id"]})
        detail = "riada itself failed; the service's log has the cause"
    if job["result"]:
        detail = f"the files are in the store, but the refit failed: {detail}"
    return {"detail": detail, "problems": problems}


def _hand_back(store: Store, job: Document, stop: BaseException) -> None:
    """Being told to stop is no fault of the job's."""
    # A stop can come between any two steps, and leave a transaction open in one of these frames.
    traceback.clear_frames(stop.__traceback__)
    with suppress(StoreError), store.database.writing() as connection:
        jobs.update_job(connection, job, status="queued", stage=None, progress=None)


def _run(store: Store, job: Document, threads: int | None) -> None:
    about = {"job_id": job["job_id"], "agency": job["agency"], "attempt": job["attempts"]}
    batch, failure = BatchJob(store, job), None
    try:
        _log.info("job started", extra=about)
        batch.run(threads)
    except JobLostError:
        _log.warning("job taken over by another worker", extra=about)
        return
    except BaseException as error:
        if Stop.asked or not isinstance(error, Exception):
            _hand_back(store, job, error)
            raise (SystemExit(0) if Stop.asked else error) from None
        if isinstance(error, StoreError):
            # The job stays as it is, and is taken again when the store is back.
            raise
        failure = _failure(error, job) | {"previews": batch.previews}
    with store.database.writing() as connection:
        jobs.finish_job(connection, job, failure)
    _log.info("job failed" if failure else "job done", extra=about)


def run_next_job(store: Store, threads: int | None = None) -> str | None:
    """The id of the job that was dealt with; None if there is none that is free."""
    with store.database.reading() as connection:
        waiting = jobs.next_of_each_agency(connection)
    for number in waiting:
        with job_lock(store.database, number) as locked:
            if locked and (job := _take(store, number)):
                if job["status"] == "running":
                    _run(store, job, threads)
                return str(job["job_id"])
    return None


def work(store: Store, threads: int | None = None) -> None:
    """Run jobs until the process is stopped, and wait out a store that has gone away."""
    trouble = None
    _log.info("waiting for jobs", extra={"store": store.database.label})
    while not Stop.asked:
        try:
            busy, trouble = run_next_job(store, threads), None
        except StoreError as error:
            if str(error) != trouble:
                _log.error("store unavailable", extra={"cause": str(error)})
            busy, trouble = None, str(error)
        if not busy:
            time.sleep(_POLL_SECONDS * (5 if trouble else 1))
