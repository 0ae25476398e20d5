"""One order for every list and rank: the highest first, ties by the next key and then by row."""

from __future__ import annotations

import numpy as np


def order(*keys: np.ndarray) -> np.ndarray:
    """The row numbers from the highest value to the lowest, with the unknown last. Later keys break ties."""
    return np.lexsort([-np.asarray(key, float) for key in reversed(keys)])


def highest(values: np.ndarray, limit: int) -> np.ndarray:
    """The numbers of at most `limit` rows with the highest values, leaving out those that are zero or unknown."""
    return order(values)[: min(limit, np.count_nonzero(values > 0))]


def ranks(*keys: np.ndarray) -> np.ndarray:
    """Each row's rank, from 1 for the highest, or None where the first key is unknown."""
    if np.isnan(keys[0]).all():  # a column of None alone would be written as text
        return keys[0]
    place = np.argsort(order(*keys)) + 1
    return np.where(np.isnan(keys[0]), None, place.astype(object))  # type: ignore[call-overload]
