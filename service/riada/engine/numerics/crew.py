"""The caller and its hands share a list of tasks, and fill their waits with work for later."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from functools import partial
from threading import Condition, Thread
from typing import Any, NamedTuple, Protocol, TypeVar

from riada.engine.numerics.arrays import check_count
from riada.engine.numerics.parallel import MOST_WORKERS, Workers

Result = TypeVar("Result")
Work = Callable[[], Any]
HeadStart = Callable[[Work], Work]
# Tasks go to a process several at a time while many are left, as each message costs a wait.
_MOST_AT_ONCE, _TURNS_LEFT = 16, 16


class Elsewhere(Protocol):
    """Another process."""

    def wait_until_ready(self) -> None: ...

    def run(self, works: list[Work]) -> list[Any]:
        """The results of the first few, or of none: those that it could do."""


class _Task(NamedTuple):
    work: Work
    outcome: Future[Any]

    def do(self) -> None:
        try:
            self.outcome.set_result(self.work())
        except BaseException as error:
            self.outcome.set_exception(error)
            if not isinstance(error, Exception):
                raise


class Crew:
    """`threads` workers, of which the caller is one. Each of the rest is a thread.

    A thread that has a process hands its tasks on to it, and itself does those that come back
    undone. So a process that dies costs only time, and an error is always raised from here.
    """

    def __init__(self, threads: int, processes: Sequence[Elsewhere] = ()) -> None:
        check_count(threads, "workers", 1, MOST_WORKERS)
        self.threads, self._dismissed, self._changed = threads, False, Condition()
        self._now: deque[_Task] = deque()
        self._later: deque[_Task] = deque()
        try:
            for process in [*processes, *[None] * threads][: threads - 1]:
                Thread(target=self._serve, args=(process,)).start()
        except BaseException:
            self.dismiss()
            raise

    def __enter__(self) -> "Crew":
        return self

    def __exit__(self, *_: object) -> None:
        self.dismiss()

    def dismiss(self) -> None:
        """The threads end once their present tasks do. They are not waited for."""
        with self._changed:
            self._dismissed = True
            self._changed.notify_all()

    def _take(self, most: int) -> list[_Task]:
        count = min(max(len(self._now) // (_TURNS_LEFT * self.threads), 1), most)
        waiting = self._now or self._later
        return [waiting.popleft() for _ in range(count)] if waiting else []

    def _serve(self, process: Elsewhere | None) -> None:
        if process:
            process.wait_until_ready()
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._dismissed or self._now or self._later)
                if self._dismissed:
                    return
                tasks = self._take(_MOST_AT_ONCE if process else 1)
            results = process.run([task.work for task in tasks]) if process else []
            for task, result in zip(tasks, results, strict=False):
                task.outcome.set_result(result)
            for task in tasks[len(results) :]:
                if not self._dismissed:
                    task.do()

    def _add(self, works: Sequence[Work], waiting: deque[_Task]) -> list[_Task]:
        tasks = [_Task(work, Future()) for work in works]
        with self._changed:
            waiting.extend(tasks)
            self._changed.notify_all()
        return tasks

    def _result(self, task: _Task) -> Any:
        while not task.outcome.done():
            with self._changed:
                taken = self._take(1)
            if not taken:
                break
            taken[0].do()
        return task.outcome.result()

    def map(
        self, function: Callable[[Any], Any], items: Sequence[Any], done: Callable[[Any], None]
    ) -> list[Any]:
        results, tasks = [], self._add([partial(function, item) for item in items], self._now)
        for item, task in zip(items, tasks, strict=True):
            results.append(self._result(task))
            done(item)
        return results

    def begin(self, work: Callable[[], Result]) -> Callable[[], Result]:
        """Leaves work for whoever is idle first. Gives a function that gives its result."""
        (task,) = self._add([work], self._later)

        def result() -> Result:
            with self._changed, suppress(ValueError):
                self._later.remove(task)
                self._now.appendleft(task)
            found: Result = self._result(task)
            return found

        return result


def when_asked(work: Callable[[], Result]) -> Callable[[], Result]:
    return work


@contextmanager
def crew_of(workers: Workers) -> Iterator[Workers]:
    """A number of threads becomes a crew. A crew, or a cluster, stays as it is."""
    if hasattr(workers, "map"):
        yield workers
    else:
        with Crew(workers) as crew:
            yield crew


def head_start_of(workers: Workers) -> HeadStart:
    """A cluster is elsewhere, and has no idle time to fill."""
    return workers.begin if isinstance(workers, Crew) else when_asked
