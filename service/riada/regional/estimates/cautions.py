"""What an estimate's user should beware of."""

import numpy as np

from riada.engine.joint.rivals import rival_notices
from riada.errors import Notice, name_some
from riada.regional.estimates.accounts import LIKELY
from riada.regional.estimates.evidence import Known
from riada.regional.estimates.model import Model
from riada.regional.estimates.predictive import SiteLaw
from riada.regional.estimates.question import Site
from riada.results.base import Document

_FEW_GAUGES = 10
# An expected flood over this many times the median estimate is mostly the doubt's doing.
_MOST_EXPECTED_RATIO = 2.0
# In standard deviations, of a record's mean from the regional one.
_SURPRISING = 3.0


def site_notices(model: Model, site: Site, region: Document, distance_km: float) -> list[Notice]:
    notices = []
    if failed := region["heterogeneous_in"]:
        how = (
            f"(H = {region['h']:.1f})"
            if region["h_test"] in failed
            else "in its "
            + " and ".join(f"{kind}s (H = {region['tests'][kind]['h']:.1f})" for kind in failed)
        )
        notices.append(
            Notice(
                "heterogeneous_region",
                f"region {region['id']} is heterogeneous {how}: "
                "its gauges do not share one growth curve",
            )
        )
    if region["h"] is None:
        notices.append(
            Notice("untested_region", f"region {region['id']} has one gauge, so it has no H")
        )
    for scale in model.scales:
        if (
            not scale.least
            <= (value := site.descriptors.get(scale.name, scale.least))
            <= scale.greatest
        ):
            message = (
                f"{scale.name} is {value:g}, outside the gauges' range of "
                f"{scale.least:g} to {scale.greatest:g}"
            )
            notices.append(Notice("descriptor_out_of_range", message))
    names = [scale.name for scale in model.scales]
    if inferred := [name for name in names if name not in site.descriptors]:
        notices.append(
            Notice(
                "descriptors_inferred",
                f"inferred from the gauges, which widens the intervals: {name_some(inferred, 4)}",
            )
        )
    if not site.gauge_id and (unused := [name for name in site.descriptors if name not in names]):
        notices.append(Notice("descriptors_unused", f"the model does not use: {name_some(unused)}"))
    if distance_km > model.remote_km:
        notices.append(
            Notice(
                "remote_point",
                f"the nearest gauge is {distance_km:.0f} km away, "
                "further than 95% of the gauges are from theirs",
            )
        )
    if len(model.gauges) < _FEW_GAUGES:
        notices.append(
            Notice(
                "few_gauges",
                f"the model rests on {len(model.gauges)} gauges, "
                "so the intervals themselves are rough",
            )
        )
    return notices


def _record_notices(model: Model, site: Site, known: Known | None) -> list[Notice]:
    notices, name = [], site.gauge_id
    note = name and model.sections["notes"].get(
        name, None if name in model.row_of else "it is newer than the model"
    )
    weighed = known.weighed if known else {}
    if known and known.about_history:
        notices.append(known.about_history)
        if not weighed:
            return notices
    if name and note and not weighed:
        return [Notice("record_not_used", f"gauge {name}: {note}; the other gauges stand in")]
    if name and name not in model.row_of:
        message = f"gauge {name} lends nothing to other sites ({note}), but its floods count here"
        notices.append(Notice("record_not_fitted", message))
    elif name and note and "volume" not in weighed:
        message = f"gauge {name}: {note}; its volumes follow from its peaks and the other gauges"
        notices.append(Notice("record_not_used", message))
    for variable, one in weighed.items():
        if abs(one.surprise) > _SURPRISING:
            message = (
                f"the site's own {variable}s are {np.exp(one.log_mean - one.regional):.2g} times "
                "what the gauges imply, which is seldom chance; they are believed, so check "
                "their unit and the area"
            )
            notices.append(Notice("record_far_from_region", message))
    if known and known.record and not (known.record.years.size and model.years("peak")):
        why = "this model does not keep its gauges' years; `riada fit` makes one that does"
        why = why if known.record.years.size else "it names no years"
        message = f"the record is not corrected for wet or dry years, as {why}"
        notices.append(Notice("record_not_corrected", message))
    return notices


def evidence_notices(model: Model, site: Site, known: Known | None) -> list[Notice]:
    """Of the site's own record, and of the gauges on its river."""
    notices = _record_notices(model, site, known)
    ties = [tie for tie in known.ties if tie.chance >= LIKELY] if known else []
    if inferred := [model.gauge_ids[tie.row] for tie in ties if not tie.is_stated]:
        message = (
            f"taken to be on the site's river, from their places and areas: {name_some(inferred)}; "
            "if they are not, give the site's catchment"
        )
        notices.append(Notice("river_inferred", message))
    for tie in ties:
        if model.surface.trust(tie.row) < 1:
            message = (
                f"gauge {model.gauge_ids[tie.row]}, on this river, has a mean peak "
                f"{np.exp(model.surface.residual(tie.row)):.2g} times what the others imply, so it "
                "counts in full only on its own reach; check its unit and area"
            )
            notices.append(Notice("wild_gauge", message))
    named = [name for name in (site.downstream_id, *(site.upstream_ids or ())) if name]
    if named and not model.settings.local_evidence:
        message = "this model does not use the links along a river; `riada fit` makes one that does"
        notices.append(Notice("river_links_unused", message))
    elif not site.gauge_id and (unknown := [n for n in named if not model.knows(n)]):
        message = f"the model has no such gauges on a river: {name_some(unknown)}"
        notices.append(Notice("river_links_unused", message))
    return notices


def _tail_notices(quantiles: list[Document]) -> list[Notice]:
    ratios = [
        (row["return_period"], flood["expected"] / flood["value"])
        for row in quantiles
        for flood in (row["peak_m3s"], row["volume_hm3"])
        if flood["value"] and flood["expected"] > _MOST_EXPECTED_RATIO * flood["value"]
    ]
    if not ratios:
        return []
    periods = ", ".join(dict.fromkeys(f"{period:g}" for period, _ in ratios))
    message = (
        f"at T = {periods} the expected flood is up to {max(r for _, r in ratios):.1f} times the "
        "median estimate: it rests on the far tail of what is not known of the site, which the "
        "gauges cannot confirm; more descriptors, more gauges or a few floods there would settle it"
    )
    return [Notice("expected_unsupported", message)]


def _floor_notices(law: SiteLaw, periods: list[float]) -> list[Notice]:
    if not (law.volume and law.volume.floor):
        return []
    chance = 1 / np.array(periods)
    short = law.volume.floor.best_floods(chance) > law.volume.best_floods(chance)
    raised = ", ".join(f"{period:g}" for period in np.compress(short, periods))
    message = (
        f"at T = {raised} the volume's growth curve gives less than one day of the peak, which is "
        "a daily mean; the volume is raised to that"
    )
    return [Notice("volume_raised", message)] if raised else []


def figure_notices(
    law: SiteLaw, region: Document, quantiles: list[Document], station_years: int
) -> list[Notice]:
    notices = []
    if law.volume is None:
        notices.append(
            Notice(
                "no_volumes",
                "too few gauges have flood volumes, so volumes, tau and the joint figures are null",
            )
        )
    elif law.copula is None:
        notices.append(
            Notice(
                "no_pairs",
                "too few gauges have peaks and volumes of the same years, "
                "so tau and the joint figures are null",
            )
        )
    elif not region["copula"]:
        notices.append(
            Notice(
                "volumes_borrowed",
                "no gauge in this region has peaks with volumes; those come from further away",
            )
        )
    dry = [
        f"{row['return_period']:g}"
        for row in quantiles
        if any(row[key]["lower"] == 0 for key in ("peak_m3s", "volume_hm3"))
        or (
            law.copula
            and any(j["design_event"]["peak_m3s"] is None for j in (row["joint"] or {}).values())
        )
    ]
    if dry:
        notices.append(
            Notice(
                "no_flow",
                f"at T = {', '.join(dry)} the river may not flow at all: "
                "a figure there may be 0 and a design event null",
            )
        )
    notices += _floor_notices(law, [row["return_period"] for row in quantiles])
    notices += _tail_notices(quantiles)
    notices += rival_notices((row["return_period"], row["joint"]) for row in quantiles)
    if (longest := max(row["return_period"] for row in quantiles)) > 5 * station_years:
        notices.append(
            Notice(
                "extrapolation",
                f"T = {longest:,.0f} is far beyond the region's {station_years:,} years of record; "
                "it rests on the chosen law",
            )
        )
    return notices
