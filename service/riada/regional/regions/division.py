"""From gauges to described regions, as tasks that need nothing but their arguments."""

import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from riada.engine.numerics.arrays import Floats
from riada.engine.numerics.crew import Crew, head_start_of
from riada.engine.numerics.parallel import Workers, map_in_order
from riada.engine.numerics.progress import Progress
from riada.errors import InputError, Notice, name_some
from riada.regional.gauges import VARIABLES, Gauge, having
from riada.regional.regions.clustering import Candidate, delineate, settle
from riada.regional.regions.dependence import (
    SIMULATION_SIGNIFICANCE,
    TWO_PARAMETER,
    CopulaChooser,
    Verdict,
)
from riada.regional.regions.evidence import describe_copula, describe_region, outlier_years
from riada.regional.reuse import Reuse, digest
from riada.regional.settings import Settings
from riada.results.base import Document

# What the tests of one gauge or region do not depend on.
_OTHER_SETTINGS = {
    *("regions", "exclude", "keep_flags", "descriptors", "regression", "neighbourhood"),
    *("borders", "process", "volume_floor", "drop_flags"),
}
Task = tuple[Candidate, dict[tuple[str, str, float], Verdict]]


def _study_gauge(settings: Settings, gauge: Gauge) -> Document:
    chooser = CopulaChooser(settings)
    return {
        "verdicts": {
            family: chooser.verdict(gauge, family, SIMULATION_SIGNIFICANCE)
            for family in (TWO_PARAMETER if gauge.pairs is not None else ())
        },
        "l_moments": {v: gauge.ratios(v) for v in VARIABLES if gauge.series(v).size},
        "outlier_years": outlier_years(gauge),
    }


def _settle(settings: Settings, described: bool, task: Task) -> Document:
    chooser = CopulaChooser(settings, task[1])
    record, found = settle(task[0], chooser)
    return {
        "record": record,
        "region": describe_region(found, settings) if found and described else found,
    }


def _supplied(
    gauges: Sequence[Gauge], points: Floats, given: dict[str, str], notices: list[Notice]
) -> dict[str, list[Gauge]]:
    placed = [row for row, gauge in enumerate(gauges) if gauge.gauge_id in given]
    if not placed:
        raise InputError("the regions given hold none of the gauges that can be fitted")
    members: dict[str, list[Gauge]] = {}
    known = points[placed]
    for gauge, point in zip(gauges, points, strict=True):
        like = gauge
        if gauge.gauge_id not in given:
            like = gauges[placed[np.square(known - point).sum(axis=1).argmin()]]
        members.setdefault(given[like.gauge_id], []).append(gauge)
    if strays := [gauge.gauge_id for gauge in gauges if gauge.gauge_id not in given]:
        message = "these gauges are in no region given, and join their nearest neighbour's: "
        notices.append(Notice("gauges_without_region", message + name_some(strays)))
    # Shorter names first puts numbers in their order.
    return {name: members[name] for name in sorted(members, key=lambda n: (len(n), n))}


class Division:
    """With no `reuse`, regions come as Assessments rather than described."""

    def __init__(
        self,
        gauges: Sequence[Gauge],
        settings: Settings,
        workers: Workers,
        progress: Progress,
        reuse: Reuse | None,
    ) -> None:
        # By each region's first gauge: the key of its copula, and a function that gives it.
        self._copulas: dict[str, tuple[str, Callable[[], Document]]] = {}
        self.gauges, self.workers, self.progress, self.reuse = gauges, workers, progress, reuse
        self.given, self.settings = settings.regions, settings.model_copy(update={"regions": {}})
        self.key = digest(settings.model_dump(exclude=_OTHER_SETTINGS))
        self.studies: list[Document] = (reuse or Reuse()).map(
            "gauges",
            partial(_study_gauge, self.settings),
            gauges,
            [digest(self.key, gauge.record_key) for gauge in gauges],
            workers,
            lambda _: progress("testing copulas at each gauge", 0.2 / len(gauges)),
        )
        self._study_of = dict(zip(gauges, self.studies, strict=True))

    def _key_of(self, candidate: Candidate, can_split: bool) -> str:
        names = (gauge.record_key for gauge in candidate.gauges)
        return digest(self.key, can_split, candidate.may_drop, *names)

    def _judge(self, candidates: list[Candidate]) -> list[tuple[Document, Any]]:
        tasks: list[Task] = [
            (
                candidate,
                {
                    (gauge.record_key, family, SIMULATION_SIGNIFICANCE): verdict
                    for gauge in candidate.gauges
                    for family, verdict in self._study_of[gauge]["verdicts"].items()
                },
            )
            for candidate in candidates
        ]
        run = partial(_settle, self.settings, self.reuse is not None)
        self.progress("forming regions", 0)
        if self.reuse is None:
            found = map_in_order(run, tasks, self.workers)
        else:
            keys = [self._key_of(candidate, candidate.can_split) for candidate in candidates]
            found = self.reuse.map("regions", run, tasks, keys, self.workers)
        for candidate, one in zip(candidates, found, strict=True):
            if one["region"]:
                self.progress("forming regions", 0.25 * len(candidate.gauges) / len(self.gauges))
                if self.reuse:
                    # A later fit may be told to keep this region whole.
                    self.reuse.results[self._key_of(candidate, False)] = one
                    self._begin_copula(one["region"], candidate.gauges, self.reuse)
        return [(one["record"], one["region"]) for one in found]

    def _begin_copula(self, region: Document, gauges: list[Gauge], reuse: Reuse) -> None:
        kept = set(region["gauge_ids"])
        if paired := having([gauge for gauge in gauges if gauge.gauge_id in kept], "joint"):
            key = digest(self.key, "copula", *(gauge.record_key for gauge in paired))
            work = partial(describe_copula, self.settings, paired)
            begun = work if key in reuse.earlier else head_start_of(self.workers)(work)
            self._copulas[region["gauge_ids"][0]] = key, begun

    def with_copulas(self, regions: list[Document], reuse: Reuse) -> list[Document]:
        names, whole = list(self._copulas), []
        found = reuse.map(
            "copulas",
            operator.call,
            [self._copulas[name][1] for name in names],
            [self._copulas[name][0] for name in names],
            # A crew has these in hand already.
            1 if isinstance(self.workers, Crew) else self.workers,
            lambda _: self.progress("choosing the regions' copulas", 0.2 / len(names)),
        )
        chosen = dict(zip(names, found, strict=True))
        for region in regions:
            more = chosen.get(region["gauge_ids"][0], {"decisions": {}})
            whole.append(region | more | {"decisions": region["decisions"] | more["decisions"]})
        return whole

    def regions(
        self, points: Floats, features: Floats, notices: list[Notice]
    ) -> tuple[list[tuple[str | None, list[Gauge], Any]], list[Document]]:
        """Each region's name, gauges and findings, and a record of every candidate tried."""
        if not self.given:
            parts, history = delineate(self.gauges, points, features, self.settings, self._judge)
            return [(None, *part) for part in parts], history
        supplied = _supplied(self.gauges, points, self.given, notices)
        found = self._judge([Candidate(members, False, False) for members in supplied.values()])
        return [(*named, one[1]) for named, one in zip(supplied.items(), found, strict=True)], []
