"""Results as plain JSON values."""

import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np


def plain(value: Any) -> Any:
    """Arrays become lists, dataclasses dictionaries, and figures that are not finite None."""
    if isinstance(value, np.ndarray | np.generic):
        is_clean = value.dtype.kind in "biu" or (value.dtype == float and np.isfinite(value).all())
        return value.tolist() if is_clean else plain(value.tolist())
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in fields(value)}
    return value
