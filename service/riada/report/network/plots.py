"""The maps and plots of a regional model."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from riada.engine.numerics.parallel import one_blas_thread
from riada.regional.estimates.model import Model
from riada.regional.index_flood.regression import Regression
from riada.report.axes import fill_polygons, lmoment_diagram, periods_up_to
from riada.report.figures import Plot, colours_of, panels, plot, wrapped_panels
from riada.results.drawing import LABELS, gumbel_scale, lon_near, return_period_axis
from riada.results.units import measure_of, shown_key


def _colour(region_id: int) -> Any:
    # Dark shades first, so that a few regions get colours that differ.
    k = (region_id - 1) % 20
    return colours_of("tab20")(2 * k % 20 + k // 10)


def _map_axes(axes: Any, model: Model) -> None:
    axes.set(xlabel="longitude", ylabel="latitude")
    axes.set_aspect(1 / model.plane.shrink, adjustable="datalim")


def region_map(model: Model, outlines: Mapping[int, Any]) -> Plot:
    drawing, (axes,) = panels(1, 1, 4.8)
    for number, outline in outlines.items():
        if outline.is_empty:
            continue
        hatch = "///" if model.regions[number]["heterogeneous_in"] else None
        style = {"facecolor": _colour(number), "edgecolor": "white", "hatch": hatch}
        fill_polygons(axes, model.plane.central_lon, outline, **style)
        centre = max(outline.geoms, key=lambda part: part.area).representative_point()
        box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "linewidth": 0, "alpha": 0.85}
        axes.text(
            lon_near(model.plane.central_lon, centre.x),
            centre.y,
            str(number),
            ha="center",
            va="center",
            fontsize=9,
            bbox=box,
            zorder=4,
        )
    axes.plot(lon_near(model.plane.central_lon, model.lon), model.lat, "k.", markersize=3, zorder=3)
    _map_axes(axes, model)
    return plot(drawing, "The regions and their gauges. Hatched regions are heterogeneous.")


def lmoment_diagrams(model: Model) -> Plot:
    drawing, axes = panels(1, len(model.variables), 4)
    for one, variable in zip(axes, model.variables, strict=True):
        gauges = [gauge for gauge in model.gauges if variable in gauge["l_moments"]]
        ratios = np.array([gauge["l_moments"][variable] for gauge in gauges])
        one.scatter(
            ratios[:, 2],
            ratios[:, 3],
            s=8,
            color=[_colour(gauge["region"]) for gauge in gauges],
            alpha=0.6,
            linewidths=0,
        )
        lmoment_diagram(one, ratios[:, 2])
        for region in (region for region in model.regions.values() if region[variable]):
            one.plot(
                *region["l_moments"][variable][1:],
                "o",
                color=_colour(region["id"]),
                markeredgecolor="black",
            )
        one.set_title(variable)
    axes[0].legend(fontsize=8, loc="upper left")
    return plot(
        drawing,
        "L-moment diagrams: dots are gauges and circles their regions, in the map's colours.",
    )


def growth_curves(model: Model) -> Plot:
    drawing, axes = panels(1, len(model.variables), 3.6)
    periods = periods_up_to(1000)
    for one, variable in zip(axes, model.variables, strict=True):
        for number, curve in model.regional_curves(variable).items():
            one.plot(
                gumbel_scale(periods), curve.flood(periods), color=_colour(number), linewidth=1.2
            )
        return_period_axis(one, 1000)
        one.set(ylabel=f"{variable} over its mean", title=variable, ylim=(0, None))
    return plot(drawing, "Each region's growth curve, in the map's colours.")


def partial_residuals(variable: str, regression: Regression) -> Plot:
    drawing, axes = wrapped_panels(len(regression.names), 4, 1.9)
    for one, name, slope in zip(axes, regression.names, regression.coefficients[1:], strict=True):
        x, y = np.array(regression.partial_residuals[name])
        is_logged, scale = name in regression.logged, measure_of(name).per_metric
        shown = x + np.log10(scale) if is_logged else x * scale
        one.plot(shown, y, ".", markersize=3, color="0.3")
        one.plot([shown.min(), shown.max()], [slope * x.min(), slope * x.max()], color="C0")
        one.set_xlabel("log10 " * is_logged + shown_key(name), fontsize=9)
    return plot(
        drawing, f"Partial residuals of the {variable}. A bend shows a term that is not linear."
    )


@one_blas_thread()
def residuals(model: Model) -> Plot:
    drawing, axes = panels(len(model.document["regression"]), 2, 3)
    observed = np.array([gauge["figures"][:2] for gauge in model.gauges], dtype=float)
    if not model.settings.thesis:
        predicted = np.empty_like(observed)
        for rows in model.gauges_by_tile():
            beliefs = model.surface.without_own_records(rows, weights=False)
            predicted[rows] = [belief.mean[:2] for belief in beliefs]
    for v, (variable, stored) in enumerate(model.document["regression"].items()):
        if model.settings.thesis:
            own = Regression(**stored).predict(
                model.descriptors.restore(model.descriptors.complete)
            )[0]
        else:
            own = predicted[:, v]
        scatter, where = axes[2 * v : 2 * v + 2]
        ends = np.exp([np.nanmin(observed[:, v]), np.nanmax(observed[:, v])])
        scatter.loglog(np.exp(observed[:, v]), np.exp(own), ".", color="0.3", markersize=4)
        scatter.plot(ends, ends, color="C0", linewidth=1)
        scatter.set(
            xlabel=f"observed mean {LABELS[variable]}", ylabel=f"estimated {LABELS[variable]}"
        )
        dots = where.scatter(
            lon_near(model.plane.central_lon, model.lon),
            model.lat,
            c=own - observed[:, v],
            cmap="RdBu",
            vmin=-1,
            vmax=1,
            s=14,
            edgecolors="0.5",
            linewidths=0.3,
        )
        drawing.colorbar(dots, ax=where, label="ln(estimated / observed)", extend="both")
        _map_axes(where, model)
    source = (
        "the pooled regression"
        if model.settings.thesis
        else "the Gaussian process, with each gauge's own record left out"
    )
    return plot(drawing, f"Residuals of {source}.")
