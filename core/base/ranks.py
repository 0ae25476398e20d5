"""One order for every list and rank: the highest first, ties by the next key and then by row."""

from __future__ import annotations

import numpy as np


def order(*keys: np.ndarray) -> np.ndarray:
    """All rows, with the unknown last."""
    return np.lexsort([-np.asarray(key, float) for key in reversed(keys)])


def highest(values: np.ndarray, limit: int) -> np.ndarray:
    """The first rows, of those above zero."""
    return order(values)[: min(limit, np.count_nonzero(values > 0))]


def ranks(*keys: np.ndarray) -> np.ndarray:
    """From 1, with None where the first key is unknown."""
    if np.isnan(keys[0]).all():  # a column of None alone would be written as text
        return keys[0]
    place = np.argsort(order(*keys)) + 1
    return np.where(np.isnan(keys[0]), None, place.astype(object))  # type: ignore[call-overload]
