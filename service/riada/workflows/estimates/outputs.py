"""The files that an estimate may also write: a GIS layer, a page and a design hydrograph."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from riada.engine.numerics.plain import plain
from riada.errors import InputError
from riada.report.request import as_report
from riada.results.estimate import Estimate, Estimates
from riada.results.hydrograph import DesignHydrograph
from riada.workflows.estimates import deferred_writers as deferred
from riada.workflows.estimates.layers import estimate_layers
from riada.workflows.reading.network import StoredModel
from riada.workflows.writing.destination import optional_destination
from riada.workflows.writing.files import PathLike
from riada.workflows.writing.study_files import check_outputs, staged_outputs
from riada_db.database import Database
from riada_gis.in_memory import InMemory


class EstimateOutputs:
    """Checked when made, so that a long run does not end in a refusal. `read` is an input file."""

    def __init__(
        self,
        read: Path | InMemory | None,
        out: PathLike | None,
        crs: str | None,
        report: PathLike | None = None,
        hydrograph: PathLike | None = None,
        choice: "deferred.HydrographChoice | None" = None,
    ) -> None:
        self.hydrograph, self.report = check_outputs(hydrograph, report, [read])
        self.choice, self.destination = choice, None
        if self.hydrograph:
            self.choice = choice or deferred.HydrographChoice()
            if report:
                self.choice = replace(self.choice, return_period=as_report(report).design_period)
        elif choice and choice != deferred.HydrographChoice():
            raise InputError("the options that choose a design hydrograph need --hydrograph")
        if out is not None or crs:
            self.destination = optional_destination(out, crs, read)
        if self.destination and self.hydrograph and self.destination.claims(self.hydrograph):
            raise InputError(f"{self.hydrograph}: is also written by --out; choose another name")

    def write_list(self, estimates: Sequence[Estimate]) -> Estimates:
        """Hands the estimates on, with any warning about the file."""
        if not self.destination:
            return Estimates(estimates)
        notices = plain(self.destination.write(estimate_layers(estimates))[1])
        return Estimates(
            Estimate.of(one | {"warnings": one.warnings + notices}) for one in estimates
        )

    def write_one(self, database: Database, stored: StoredModel, estimate: Estimate) -> Estimate:
        """All the files, or none."""
        blocks, written = [], None
        if self.hydrograph and self.choice:
            flood = deferred.design_hydrograph(database, stored, estimate, self.choice)
            written = DesignHydrograph.of(flood)
            warnings = estimate["warnings"] + flood.pop("warnings")
            estimate = Estimate.of(estimate | {"hydrograph": flood, "warnings": warnings})
            blocks.append(deferred.inflow_table(flood))
        page = partial(deferred.estimate_report, database, stored, estimate, written=written)
        with staged_outputs(self.hydrograph, blocks, self.report, page):
            return self.write_list([estimate])[0]
