"""The rules that each gauge of a batch takes, with the bounds that are told from its flows."""

import json
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from riada.engine.floods.flows import FlowSeries
from riada.engine.floods.regime import YEARS_TO_TELL, melt_notice, tell_regime
from riada.engine.floods.rules import EventRules
from riada.errors import Notice, name_some
from riada.workflows.batches.batch import Batch
from riada.workflows.reading.flow_rows import KeptRules
from riada_db import tables
from riada_db.jobs import versions_of_jobs
from riada_db.versioned import Row, counts_by_gauge, values_at

DEFAULT_MONTH = EventRules().water_year_start
_WARNINGS = {
    "regime_unsettled": (
        f"the regime of {{}} is told from fewer than {YEARS_TO_TELL} years of flows, and is told "
        "anew with each batch until there are that many; --bounds melt settles it now"
    ),
    "regime_changed": (
        "the flows of {} now tell another regime than their first few years did, so the floods "
        "that were stored are cut anew; --bounds baseflow or melt settles it"
    ),
    "regime_kept": (
        "the early flows of {} have changed, and would now tell another regime; the floods are "
        "still cut as before, until `riada extract --bounds auto`"
    ),
    "older_rules": (
        "gauges stored by riada 0.1.0 still have all their floods cut as rain floods, so the "
        "volumes of any melt rivers among them do not compare with those of {}; "
        "`riada extract --bounds auto` tells the regime of every gauge"
    ),
}


def _commonest(counts: Counter[Any]) -> Any:
    return max(sorted(counts), key=counts.__getitem__)


def _examples(batch: Batch, agency: str | None, rules: Mapping[str, Row]) -> set[str]:
    """The gauges whose rules a new one follows: never those that another agency has set.

    An agency follows its own gauges, or while it has none, those of no agency. The operator
    follows the gauges whose rules did not come through the service.
    """
    assert batch.connection
    columns = "gauge_id", "agency", "valid_from"
    gauges = values_at(batch.connection, tables.gauges, batch.version, None, columns)
    if agency is not None:
        own = {name for name, owner, _ in gauges if owner == agency}
        return own or {name for name, owner, _ in gauges if owner is None}
    sent = versions_of_jobs(batch.connection)
    since = {name: row["valid_from"] for name, row in rules.items()}
    return {name for name, _, version in gauges if since.get(name, version) not in sent}


class StoredRules:
    """Each gauge's rules. One with no flows, in the default water years, has no row.

    `agency` sends the batch; None is the store's operator.
    """

    def __init__(self, batch: Batch, agency: str | None = None) -> None:
        self.rows = {key[0]: row for key, row in batch.stored(tables.event_rules, None).items()}
        self._kept = {
            text: KeptRules.read(text) for text in {r["rules"] for r in self.rows.values()}
        }
        examples = _examples(batch, agency, self.rows) if self.rows else set()
        texts = Counter(self.rows[name]["rules"] for name in examples & self.rows.keys())
        months: Counter[int] = Counter()
        asked: Counter[str] = Counter()
        for text, count in texts.items():
            months[self._kept[text].rules.water_year_start] += count
            asked[json.dumps(asdict(self._kept[text].asked))] += count
        self.in_default_years: set[str] = set()
        all_months = {kept.rules.water_year_start for kept in self._kept.values()}
        if batch.connection and all_months - {DEFAULT_MONTH}:
            with_floods = counts_by_gauge(batch.connection, tables.floods, batch.version)
            self.in_default_years = with_floods.keys() - self.rows.keys()
        months[DEFAULT_MONTH] += len(self.in_default_years & examples)
        # What was asked for most gauges, which a new gauge takes; never another river's regime.
        usual = KeptRules.read(_commonest(asked)).rules if asked else EventRules()
        self.usual = replace(usual, water_year_start=_commonest(months))
        self._of_new_gauges = KeptRules.asked_for(self.usual)
        self.has_old_default = any(kept.is_old_default for kept in self._kept.values())

    def of(self, name: str) -> KeptRules:
        if name in self.rows:
            return self._kept[self.rows[name]["rules"]]
        if name in self.in_default_years:
            return KeptRules.asked_for(replace(self.usual, water_year_start=DEFAULT_MONTH))
        return self._of_new_gauges


def overridden(kept: KeptRules, overrides: Mapping[str, Any]) -> KeptRules:
    if not overrides:
        return kept
    rules = replace(kept.rules, **overrides)
    if ("bounds" in overrides and rules.bounds != kept.asked.bounds) or rules.bounds == "auto":
        return KeptRules.asked_for(rules)
    return replace(kept, rules=rules)


class Regimes:
    """Tells the gauges' regimes, and gathers what the batch must say of them."""

    def __init__(self, stored: StoredRules) -> None:
        self.stored = stored
        self.gauges: dict[str, list[str]] = defaultdict(list)

    def tell(
        self, name: str, kept: KeptRules, flows: Sequence[FlowSeries], had_floods: bool
    ) -> KeptRules:
        """From the gauge's whole record. A regime that is settled stays.

        `had_floods` if any stored flood was cut from its flows.
        """
        regime, before = tell_regime(flows, kept.rules), self.stored.of(name)
        if kept.settled_in is not None:
            if regime.is_settled and regime.bounds != kept.rules.bounds:
                self.gauges["regime_kept"].append(name)
            return kept
        told = replace(
            kept,
            rules=replace(kept.rules, bounds=regime.bounds),
            settled_in=regime.last_year if regime.is_settled else None,
        )
        is_new = regime.bounds != before.rules.bounds
        happened = {
            "melt": told.rules.cuts_melt and is_new,
            "regime_unsettled": told.rules.cuts_melt and not regime.is_settled,
            "regime_changed": is_new and had_floods and before.is_unsettled,
            "older_rules": told.rules.cuts_melt and name not in self.stored.rows,
        }
        for code in (code for code, holds in happened.items() if holds):
            self.gauges[code].append(name)
        return told

    def notices(self) -> list[Notice]:
        names = {code: name_some(gauges) for code, gauges in self.gauges.items()}
        if not self.stored.has_old_default:
            names.pop("older_rules", None)
        return [
            melt_notice(some) if code == "melt" else Notice(code, _WARNINGS[code].format(some))
            for code, some in names.items()
        ]
