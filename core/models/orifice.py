"""The discharge of methane through an opening: steady, isentropic flow of an ideal gas, with no losses."""

from __future__ import annotations

import numpy as np

AIR_KPA = 101.325
GAMMA = 1.31  # the ratio of methane's specific heats
RT = 8.314462 / 0.016043 * 288.15  # J/kg, at 15 °C


def discharge_kg_s(diameter_m: np.ndarray, gauge_kpa: float) -> np.ndarray:
    """Below the critical ratio of pressures the flow is choked, and follows the pipe's pressure alone."""
    ratio = max(AIR_KPA / (gauge_kpa + AIR_KPA), (2 / (GAMMA + 1)) ** (GAMMA / (GAMMA - 1)))
    expansion = 2 * GAMMA / (GAMMA - 1) * (ratio ** (2 / GAMMA) - ratio ** (1 + 1 / GAMMA))
    return np.pi * diameter_m**2 / 4 * 1000 * (gauge_kpa + AIR_KPA) * np.sqrt(expansion / RT)
