"""Sums over records of unequal lengths, which lie end to end in one array."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from riada.engine.numerics.arrays import Floats


class Runs:
    """Of these records, none of them empty. No record's result depends on those beside it.

    >>> records = [np.array([1.0, 2, 6]), np.array([5.0])]
    >>> Runs(records).means(np.concatenate(records)).tolist()
    [3.0, 5.0]
    """

    def __init__(self, records: Sequence[Any]) -> None:
        self.lengths = np.array([len(record) for record in records], dtype=np.int64)
        self.starts = self.lengths.cumsum() - self.lengths
        # For each value, the number of its record.
        self.whose = np.repeat(np.arange(len(records)), self.lengths)

    def sums(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.starts)

    def means(self, values: Floats) -> Floats:
        return np.asarray(self.sums(values) / self.lengths)

    def departures(self, values: Floats) -> Floats:
        """Each value less the mean of its record."""
        return np.asarray(values - self.means(values)[self.whose])

    def apart(self, values: Floats) -> list[Floats]:
        spans = zip(self.starts.tolist(), self.lengths.tolist(), strict=True)
        return [values[start : start + length] for start, length in spans]
