"""What differs between two models: gauges that changed region, and 100-year floods that moved."""

from collections import Counter
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from riada.regional.estimates.at_gauges import peaks_at_gauges
from riada.workflows.reading.network import StoredModel

MOST_MOVERS = 20
Peaks = dict[str, float]


def _successors(before: dict[str, int], after: dict[str, int]) -> dict[int, int]:
    """Regions are numbered anew in each fit; each is matched with the one that has most of it."""
    shared = Counter((region, after[name]) for name, region in before.items() if name in after)
    old, new = sorted({a for a, _ in shared}), sorted({b for _, b in shared})
    if not shared:
        return {}
    rows, columns = linear_sum_assignment([[-shared[a, b] for b in new] for a in old])
    return {old[i]: new[j] for i, j in zip(rows, columns, strict=True)}


def model_diff(
    old: StoredModel, new: StoredModel, peaks_m3s: tuple[Peaks, Peaks] | None = None
) -> dict[str, Any]:
    """`peaks_m3s` has each model's 100-year peaks as far as they are known, and gains the rest."""
    before, after = (
        dict(zip(one.model.gauge_ids, one.model.columns.regions.tolist(), strict=True))
        for one in (old, new)
    )
    names, successors = sorted(before.keys() & after.keys()), _successors(before, after)
    then, now = peaks_m3s or ({}, {})
    for stored, known in ((old, then), (new, now)):
        known |= peaks_at_gauges(stored.model, [name for name in names if name not in known], 100)
    moves: list[dict[str, Any]] = [
        {"gauge_id": name, "before_m3s": a, "after_m3s": b, "change": b / a - 1}
        for name in names
        if (a := then[name]) and (b := now[name]) and a != b
    ]
    sizes = np.abs([move["change"] for move in moves])
    return {
        "model_versions": [old.version, new.version],
        "n_compared": len(names),
        "gauges_added": sorted(after.keys() - before.keys()),
        "gauges_removed": sorted(before.keys() - after.keys()),
        "changed_region": [
            {"gauge_id": name, "before": before[name], "after": after[name]}
            for name in names
            if successors.get(before[name]) != after[name]
        ],
        "q100_moved_most": [moves[k] for k in np.argsort(-sizes, kind="stable")[:MOST_MOVERS]],
    }
