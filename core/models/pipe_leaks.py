"""How much water a damaged pipe loses. The sizes of leaks are those of REWET (Naeimi and Davidson)."""

from __future__ import annotations

import numpy as np

GRAVITY = 9.81
# The diameter of a leak's hole in meters is 1.2 (αD² + βD + γ), for a pipe D meters wide.
_CAST_IRON = (-0.0038, 0.1096, 0.0196)
_DUCTILE_IRON = (-0.0079, 0.0805, 0.0411)


def leak_diameter_m(pipe_diameter_m: np.ndarray, ductile_iron: np.ndarray) -> np.ndarray:
    """The hole of an average leak. Every material but ductile iron leaks as cast iron does."""
    cast, ductile = np.polyval(_CAST_IRON, pipe_diameter_m), np.polyval(_DUCTILE_IRON, pipe_diameter_m)
    return 1.2 * np.where(ductile_iron, ductile, cast)


def orifice_coefficient(diameter_m: np.ndarray, discharge_coefficient: float = 1.0) -> np.ndarray:
    """C in q = C √h, for q in liters per second and h in meters: the orifice equation q = Cd A √(2gh)."""
    area_m2 = np.pi / 4 * diameter_m**2
    return 1000 * discharge_coefficient * area_m2 * np.sqrt(2 * GRAVITY)
