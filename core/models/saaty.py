"""Saaty's analytic hierarchy process: weights from pairwise judgments."""

from __future__ import annotations

import numpy as np

# The mean consistency index of random judgments, for 3 to 10 items (Saaty 1980).
RANDOM_INDEX = {3: 0.58, 4: 0.90, 5: 1.12, 6: 1.24, 7: 1.32, 8: 1.41, 9: 1.45, 10: 1.49}
MAX_ITEMS = max(RANDOM_INDEX)
ACCEPTABLE_RATIO = 0.1


def priorities(judgements: np.ndarray) -> tuple[np.ndarray, float]:
    """Weights that sum to 1, and the consistency ratio.

    `judgements[i, j]` is how many times as important item i is as item j, and the inverse of
    `judgements[j, i]`. One or two items cannot be inconsistent.
    """
    size = len(judgements)
    values, vectors = np.linalg.eig(judgements)
    principal = int(np.argmax(values.real))
    weights = np.abs(vectors[:, principal])
    excess = max(float(values[principal].real) - size, 0.0)
    ratio = excess / (size - 1) / RANDOM_INDEX[size] if size > 2 else 0.0
    return weights / weights.sum(), round(ratio, 12)
