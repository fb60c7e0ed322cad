"""A model as layers: regions, gauges, catchments and growth curves."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from riada.engine.numerics.arrays import DEFAULT_RETURN_PERIODS, Floats
from riada.engine.numerics.parallel import one_blas_thread
from riada.regional.estimates.at_gauges import quantiles_at_gauges
from riada.regional.estimates.fitted import margin_from
from riada.regional.estimates.model import Model
from riada.regional.estimates.question import Request
from riada.regional.gauges import VARIABLES
from riada.regional.index_flood.regression import Regression
from riada.regional.index_flood.sampling import TAU
from riada.results.base import KEYS, Document
from riada.results.drawing import points_of
from riada.results.parts import as_warnings, period_label, warning_fields
from riada.results.region import Region
from riada.results.shown import spread
from riada.workflows.reading.network import StoredModel
from riada.workflows.writing.layer_rows import layer_of
from riada_gis import globe
from riada_gis.layers import Layer

GAUGE_FIELDS = ("gauge_id", "name", "agency", "lon", "lat", "n_floods")
_RATIOS = ("l_cv", "l_skew", "l_kurt")
# Enough to draw a curve by.
_CURVE_PERIODS = (1.1, 1.25, 1.5, 2, 2.33, 3, 5, 10, 20, 25, 50, 100, 200, 500, 1000, 5000, 10000)


def _growth(region: Document, variable: str, period: float) -> float | None:
    law = region[variable]
    return max(float(margin_from(law).flood(period)), 0.0) if law else None


def region_row(region: Document) -> Document:
    return Region.of(region).as_row() | {
        f"{variable}_growth_{period_label(period)}": _growth(region, variable, period)
        for variable in VARIABLES
        for period in DEFAULT_RETURN_PERIODS
    }


def _region_of(gauge_id: str, model: Model) -> int | None:
    return model.gauges[model.row_of[gauge_id]]["region"] if gauge_id in model.row_of else None


def gauge_row(gauge: Document, model: Model) -> Document:
    """What the model keeps of a gauge."""
    name = gauge["gauge_id"]
    fitted = model.gauges[model.row_of[name]] if name in model.row_of else {}
    region = model.regions[fitted["region"]] if fitted else {}
    row = {key: gauge[key] for key in GAUGE_FIELDS}
    row |= {"region_id": fitted.get("region"), "note": model.document["notes"].get(name)}
    for variable, key in KEYS.items():
        names = (f"mean_{key}", *(f"{variable}_{ratio}" for ratio in _RATIOS))
        row |= dict(zip(names, fitted.get("l_moments", {}).get(variable, [None] * 4), strict=True))
    row["kendall_tau"] = fitted["figures"][TAU] if fitted else None
    test = region["tests"][region["h_test"]] if region.get("h_test") else {"discordancy": {}}
    row["discordancy"] = test["discordancy"].get(name)
    row["discordant"] = None if row["discordancy"] is None else name in test["discordant"]
    return row


def _residuals(model: Model, row: int | None) -> Document:
    """log10 of the gauge's mean flood over that of the network's regression equation."""
    found = dict.fromkeys(f"{variable}_residual_log10" for variable in VARIABLES)
    if row is not None:
        descriptors = model.descriptors.restore(model.descriptors.complete[row : row + 1])
        for variable, equation in model.document["regression"].items():
            if moments := model.gauges[row]["l_moments"].get(variable):
                expected = Regression(**equation).predict(descriptors)[0][0]
                found[f"{variable}_residual_log10"] = float(
                    (np.log(moments[0]) - expected) / np.log(10)
                )
    return found


def _quantiles(model: Model, request: Request) -> dict[str | None, Document]:
    """Those of an estimate at each of the model's gauges; and under None, the same fields blank."""
    found: dict[str | None, Document] = {}
    labels = list(map(period_label, request.periods.tolist()))
    for name, floods in quantiles_at_gauges(model, model.row_of, request).items():
        row = found.setdefault(name, {})
        for key, quantiles in zip(KEYS.values(), floods, strict=True):
            for label, quantile in zip(labels, quantiles, strict=True):
                row |= spread(f"{key}_{label}", quantile)
        row["level"] = request.level
    return found | {None: dict.fromkeys(row)}


def region_shapes(outlines: Iterable[Any]) -> list[Any]:
    """None for a region with no land: its gauges share their places with another region's."""
    return [None if outline.is_empty else outline for outline in outlines]


def _what_it_is(stored: StoredModel) -> Document:
    """The fields that end every row of figures. A file is often read with no word of its making."""
    warnings = warning_fields({"warnings": as_warnings(stored.kind_notices)})
    return {**stored.model.document["kinds"], **warnings, **stored.versions}


def regions_layer(stored: StoredModel, outlines: Mapping[int, Any]) -> Layer:
    regions = stored.model.regions
    rows = [region_row(regions[number]) | _what_it_is(stored) for number in outlines]
    return layer_of("MultiPolygon", region_shapes(outlines.values()), rows)


@one_blas_thread()
def gauges_layer(stored: StoredModel, gauges: list[Document], periods: Floats) -> Layer:
    model, rows = stored.model, []
    quantiles = _quantiles(model, Request(return_periods=periods, curves=False))
    for gauge in gauges:
        own = quantiles.get(gauge["gauge_id"], quantiles[None])
        figures = _residuals(model, model.row_of.get(gauge["gauge_id"])) | own
        rows.append(gauge_row(gauge, model) | figures | _what_it_is(stored))
    return layer_of("Point", points_of(gauges), rows, [gauge["descriptors"] for gauge in gauges])


def catchments_layer(stored: StoredModel, catchments: list[Document]) -> Layer:
    rows = [
        {
            "gauge_id": catchment["gauge_id"],
            "region_id": _region_of(catchment["gauge_id"], stored.model),
            "area_km2": globe.area_km2(catchment["geom"]),
            "source": catchment["source"],
            **stored.versions,
        }
        for catchment in catchments
    ]
    return layer_of("MultiPolygon", [catchment["geom"] for catchment in catchments], rows)


def growth_curves_layer(stored: StoredModel, periods: Floats) -> Layer:
    rows = [
        {
            "region_id": number,
            "return_period": float(period),
            **{f"{variable}_growth": _growth(region, variable, period) for variable in VARIABLES},
            **_what_it_is(stored),
        }
        for number, region in stored.model.regions.items()
        for period in sorted({*_CURVE_PERIODS, *periods.tolist()})
    ]
    return layer_of(None, [None] * len(rows), rows)
