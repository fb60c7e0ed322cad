"""What only some estimates need, and takes long to load."""

from typing import TYPE_CHECKING

from riada.lazy import on_first_use

if TYPE_CHECKING:
    from riada.workflows.estimates.given_records import given_record
    from riada.workflows.estimates.placing import Placing
    from riada.workflows.estimates.siting import Siting, check_outlet, stored_catchment
    from riada_gis.vectors import read_polygons
else:
    __getattr__ = on_first_use(globals())
