"""The widest gap that fire crosses. Hamada's rates never stop a fire, so this is our assumption."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class GapLimit(NamedTuple):
    """Limits in calm air, and the share by which each m/s of wind along the link widens them."""

    wood_m: float = 12.0
    resistant_m: float = 8.0
    per_ms: float = 0.05

    def metres(self, resistant: ArrayLike, tailwind_ms: ArrayLike) -> np.ndarray:
        """Returns the limit for a pair of which a share resists fire. A headwind leaves the calm limit."""
        calm = self.wood_m + (self.resistant_m - self.wood_m) * np.asarray(resistant, dtype=float)
        return calm * (1 + self.per_ms * np.maximum(tailwind_ms, 0))

    def widest(self, wind_ms: float) -> float:
        """Returns the greatest limit of any pair in this wind."""
        return float(self.metres([0, 1], wind_ms).max())
