"""The script that `apart.py` runs. It imports nothing of riada's, so that it starts quickly."""

import json
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

# HEC's library wants this suffix, and the others do not mind.
_GIVEN = "given.dss"
Item = dict[str, Any]
_FLOW_NAME = (
    r"q|q_?obs\w*|obs_?q|dis|flow|runoff_mean|\w*(streamflow|discharge)\w*|\w*_flow|flow_\w*|debit"
)
_FLOW_STANDARD = "water_volume_transport_in_river_channel"
# Parts of a flow, and sums of it.
_NO_FLOW = r"CUM|BASE|DIRECT|UNIT|LOCAL|AQUIFER|RESID|LOSS|FREQ|DURATION|COMPUTED"


class Budget:
    """The values that may still be unpacked."""

    def __init__(self, most: int) -> None:
        self.most = self.left = most

    def take(self, count: float) -> None:
        self.left -= int(count)
        if self.left < 0:
            raise ValueError(f"it unpacks to over the limit of {self.most:,} values")


def _plain(value: Any) -> Any:
    """An attribute as a text or a list of numbers."""
    cells = np.asarray(value).ravel()[:100]
    if cells.dtype.kind in "iuf":
        return cells.astype(float).tolist()
    return " ".join(c.decode(errors="replace") if isinstance(c, bytes) else str(c) for c in cells)


def _variable(name: str, dimensions: list[str], about: Item, data: Any, budget: Budget) -> Item:
    """With its values if it may be a flow, or may say when or where one is."""
    about = {key: _plain(value) for key, value in about.items()}
    is_flow = (
        bool(re.fullmatch(_FLOW_NAME, name, re.I)) or about.get("standard_name") == _FLOW_STANDARD
    )
    is_text = data.dtype.kind in "OS"
    is_flow &= not is_text and not re.search("qual|flag|status|_cd$|_qc$", name, re.I)
    is_flow |= not is_text and name in json.loads(Path("named.json").read_text("utf-8"))
    item = {"name": name, "dimensions": dimensions, "about": about, "is_flow": is_flow}
    is_wide = sum(size > 1 for size in data.shape) > 2
    if is_wide or not (
        len(data.shape) <= 1 or is_flow or is_text or re.search("bnds|bounds", name)
    ):
        return item
    budget.take(np.prod(data.shape, dtype=float) * max(data.dtype.itemsize / 8, 1))
    values = np.array(data[()])
    if data.dtype == "S1" and values.ndim:
        values, item["dimensions"] = values.view(f"S{values.shape[-1]}")[..., 0], dimensions[:-1]
    if is_text:
        values = np.array([_plain(cell)[:500] for cell in values.ravel()]).reshape(values.shape)
    return item | ({"values": values} if values.dtype.kind in "iufU" else {})


def _netcdf4(budget: Budget) -> Iterator[Item]:
    import h5py

    def attributes(thing: Any) -> Item:
        return {key: thing.attrs[key] for key in thing.attrs if not key.endswith("_LIST")}

    with h5py.File(_GIVEN, "r") as file:
        yield {"name": "", "about": {key: _plain(v) for key, v in attributes(file).items()}}
        for name in file:
            # Links, and data that are stored elsewhere, name other files.
            if not isinstance(file.get(name, getlink=True), h5py.HardLink):
                raise ValueError(f"{name} is a link")
            if not isinstance(data := file[name], h5py.Dataset):
                continue
            if data.external or data.is_virtual:
                raise ValueError(f"{name} is kept in another file")
            if not _plain(data.attrs.get("NAME", "")).startswith("This is a netCDF dimension"):
                names = [axis[0].name.lstrip("/") if len(axis) else name for axis in data.dims]
                yield _variable(name, names, attributes(data), data, budget)


def _netcdf3(budget: Budget) -> Iterator[Item]:
    from scipy.io import netcdf_file

    with netcdf_file(_GIVEN, mmap=False) as file:
        yield {"name": "", "about": {key: _plain(v) for key, v in file._attributes.items()}}
        for name, one in file.variables.items():
            yield _variable(name, list(one.dimensions), one._attributes, one.data, budget)


def _dss(budget: Budget) -> Iterator[Item]:
    from hecdss import HecDss

    with HecDss(_GIVEN) as file:
        for path in [path for path in file.get_catalog() if path.is_time_series()]:
            item: Item = {"parts": [path.A, path.B, path.C, path.E, path.F]}
            if re.match(r"FLOW\b|DISCHARGE", path.C, re.I) and not re.search(
                _NO_FLOW, path.C, re.I
            ):
                series = file.get(str(path))
                budget.take(len(series.values))
                leads = [time.utcoffset() for time in series.times]
                clock = np.array(
                    [time.replace(tzinfo=None) for time in series.times], "datetime64[s]"
                )
                item |= {
                    "unit": series.units,
                    "type": series.data_type,
                    "seconds": clock.astype(np.int64),
                }
                item |= {
                    "values": np.asarray(series.values, float),
                    "quality": np.asarray(series.quality, np.int64),
                }
                if leads and None not in leads:
                    item["offset_min"] = np.array(leads, "timedelta64[m]").astype(np.int64)
            yield item


def main(library: str, most: str) -> None:
    found: Any
    try:
        found = list(
            {"h5py": _netcdf4, "scipy": _netcdf3, "hecdss": _dss}[library](Budget(int(most)))
        )
        arrays: Item = {}
        for k, item in enumerate(found):
            item["arrays"] = [key for key, value in item.items() if isinstance(value, np.ndarray)]
            arrays |= {f"{k}_{key}": item.pop(key) for key in item["arrays"]}
        np.savez("found.npz", **arrays)
    except Exception as error:  # the libraries raise whatever a damaged file trips
        found = str(error)[:200] or "it is damaged"
    Path("found.json").write_text(json.dumps(found), "utf-8")


if __name__ == "__main__":
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        # A damaged size must not take the machine's memory.
        room = 2_000_000_000 + 100 * int(sys.argv[2])
        hard = resource.getrlimit(resource.RLIMIT_DATA)[1]
        resource.setrlimit(resource.RLIMIT_DATA, (room if hard < 0 else min(room, hard), hard))
    main(*sys.argv[1:])
