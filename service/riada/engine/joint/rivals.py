"""The warning that a curve's design event is one of two that are about equally likely."""

from collections.abc import Iterable

from riada.errors import Notice
from riada.results.base import Document
from riada.results.parts import KIND_NAMES

_MOST_NAMED = 3


def _flood(event: Document) -> str:
    peak, volume = (float(f"{event[key]:.3g}") for key in ("peak_m3s", "volume_hm3"))
    return f"{peak:,g} m³/s with {volume:,g} hm³"


def rival_notices(rows: Iterable[tuple[float, Document | None]], whose: str = "") -> list[Notice]:
    """From each return period's curves by kind, as the results have them.

    `whose` names the curves where a result has several sets, as "first period's " does.
    """
    found = [
        f"on the {whose}{which}{period:,g}-year {name} curve, {_flood(curve['rival_event'])} is "
        f"about as likely as the design event, {_flood(curve['design_event'])}"
        for period, curves in rows
        for kind, name in KIND_NAMES.items()
        if curves
        for which, curve in (("", curves[kind]), ("expected ", curves[kind].get("expected", {})))
        if "rival_event" in curve
    ]
    if not found:
        return []
    more = len(found) - _MOST_NAMED
    rest = f"; the same holds on {more} more of the curves" if more > 0 else ""
    message = f"{'; '.join(found[:_MOST_NAMED])}{rest}; so check the structure against both"
    return [Notice("rival_design_event", message)]
