"""A model's floods at many of its own gauges, without the rest of an estimate at each."""

from collections.abc import Iterable, Iterator

import numpy as np

from riada.engine.numerics.parallel import one_blas_thread
from riada.regional.estimates.evidence import GAUGES_AT_ONCE, Known
from riada.regional.estimates.figures import quantiles_of
from riada.regional.estimates.model import Model
from riada.regional.estimates.question import Request
from riada.results.parts import Quantile


def _in_batches(model: Model, names: Iterable[str]) -> Iterator[tuple[list[str], list[int]]]:
    """The ids and rows of those that are in the model."""
    wanted, ids = set(names), model.gauge_ids
    rows = [row for tile in model.gauges_by_tile() for row in tile.tolist() if ids[row] in wanted]
    for first in range(0, len(rows), GAUGES_AT_ONCE):
        some = rows[first : first + GAUGES_AT_ONCE]
        yield [ids[row] for row in some], some


def _known(model: Model, rows: list[int]) -> list[Known]:
    return model.process_laws.evidence.work_out_gauges(rows, donors=False)


@one_blas_thread()
def quantiles_at_gauges(
    model: Model, names: Iterable[str], request: Request
) -> dict[str, tuple[list[Quantile], list[Quantile]]]:
    """The peaks and the volumes that an estimate at each would give."""
    found = {}
    for ids, rows in _in_batches(model, names):
        margins = (
            ((law.peak, law.volume) for law in map(model.law_at_gauge, rows))
            if model.settings.thesis
            else map(model.process_laws.margins, _known(model, rows))
        )
        for name, (peak, volume) in zip(ids, margins, strict=True):
            found[name] = quantiles_of(peak, volume, model.least_hm3_per_m3s, request)
    return found


@one_blas_thread()
def peaks_at_gauges(model: Model, names: Iterable[str], return_period: float) -> dict[str, float]:
    """Only the median estimate of one peak, in m³/s, which needs no members."""
    found: dict[str, float] = {}
    for ids, rows in _in_batches(model, names):
        if model.settings.thesis:
            peaks = np.array([model.law_at_gauge(k).peak.fitted.flood(return_period) for k in rows])
        else:
            peaks = model.process_laws.medians(_known(model, rows), np.array([return_period]))
            peaks = peaks[:, 0, 0]
        found.update(zip(ids, np.maximum(peaks, 0).tolist(), strict=True))
    return found
