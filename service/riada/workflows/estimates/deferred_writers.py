"""What an estimate needs only to write a hydrograph or a report, and takes long to load."""

from typing import TYPE_CHECKING

from riada.lazy import on_first_use

if TYPE_CHECKING:
    from riada.workflows.estimates.design_hydrograph import (
        HydrographChoice,
        design_hydrograph,
        inflow_table,
    )
    from riada.workflows.estimates.page import estimate_report
else:
    __getattr__ = on_first_use(globals())
